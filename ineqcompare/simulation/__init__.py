"""Data-generating processes, the coverage study and the sample survey."""
