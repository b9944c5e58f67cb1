"""Array types, and a product that threads can share."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Mask = NDArray[np.bool_]


def row_dots(first: Floats, second: Floats | Mask) -> Floats:
    """np.vecdot, which is faster alone but blocks the other threads while it runs."""
    dots: Floats = np.einsum("ij,ij->i", first, second)
    return dots
