"""The command line."""

from ineqcompare.cli.app import main

__all__ = ["main"]
