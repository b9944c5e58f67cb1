"""Which files, rows and columns a run needs."""
