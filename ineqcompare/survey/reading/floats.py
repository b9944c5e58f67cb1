"""Numbers stored with few digits, restored to the decimals that were typed."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ineqcompare.arrays import Floats, Ints, Mask


def _shortest(values: Floats, digits: range, stored_as: Callable[[Floats, Ints], Mask]) -> Floats:
    """Each value as the decimal of the fewest digits that would be stored as it."""
    result = values.copy()
    # Beyond these sizes the powers of ten are not exact.
    rows = np.flatnonzero((np.abs(values) > 1e-12) & (np.abs(values) < 1e22))
    first = np.floor(np.log10(np.abs(values[rows]))).astype(np.int64)
    powers = 10.0 ** np.arange(40)
    for count in digits:
        places = count - 1 - first
        up, down = powers[np.maximum(places, 0)], powers[np.maximum(-places, 0)]
        short = np.rint(values[rows] * up / down) * down / up
        found = stored_as(short, rows)
        result[rows[found]] = short[found]
        rows, first = rows[~found], first[~found]
    return result


def widened(values: NDArray[Any]) -> Floats:
    """As doubles. A float32 6.85 is 6.8499999, which would lie below a line of 6.85."""
    wide = values.astype(np.float64, copy=False)
    if values.dtype.kind != "f" or values.itemsize >= 8:
        return wide
    least = np.finfo(values.dtype).precision
    with np.errstate(over="ignore"):
        return _shortest(
            wide,
            range(least, least + 3),
            lambda short, rows: short.astype(values.dtype) == values[rows],
        )


def uncut(values: Floats, bits: int, base_bits: int = 1) -> Floats:
    """Doubles of which SAS kept only the first `bits`, in a base of 2 ** `base_bits`."""
    exponents = -(-np.frexp(values)[1] // base_bits) * base_bits
    steps = np.ldexp(1.0, exponents - bits)

    def stored_as(short: Floats, rows: Ints) -> Mask:
        lost: Floats = np.abs(short) - np.abs(values[rows])
        return (lost >= 0) & (lost < steps[rows])

    digits = int((bits - base_bits) * np.log10(2))
    return _shortest(values, range(digits, digits + 1), stored_as)
