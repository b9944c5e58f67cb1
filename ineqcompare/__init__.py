"""Did inequality or poverty really change between two overlapping survey waves?"""

from ineqcompare.advice import Message
from ineqcompare.api import compare, curve, describe, indices, sample, series, simulate
from ineqcompare.errors import IneqcompareError, InputError, OutputError
from ineqcompare.report.result import Result
from ineqcompare.version import __version__

__all__ = [
    "IneqcompareError",
    "InputError",
    "Message",
    "OutputError",
    "Result",
    "__version__",
    "compare",
    "curve",
    "describe",
    "indices",
    "sample",
    "series",
    "simulate",
]
