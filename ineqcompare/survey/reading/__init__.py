"""One module a kind of file. `dispatch.read_table` is the way in."""
