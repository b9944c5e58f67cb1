"""Two waves joined into a panel by their keys."""
