"""`series`: `compare` for each pair of waves."""

from ineqcompare.commands.compare import run

__all__ = ["run"]
