"""Each command's plot."""
