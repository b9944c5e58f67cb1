"""One module a command: from checked options to a `Record`."""
