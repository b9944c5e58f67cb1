"""One number a row and a draw, kept as factors until it is needed in full."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ineqcompare.arrays import Floats, Ints


@dataclass(frozen=True)
class Gradient:
    """coefficients @ values, plus patches: what differs from draw to draw in some or all rows."""

    coefficients: Floats  # (draws, terms)
    values: Floats  # (terms, rows)
    patches: Sequence[tuple[Ints | None, Floats]]

    def weighted(self, weight: Floats | None) -> "Gradient":
        if weight is None:
            return self
        patches = [(at, p * (weight if at is None else weight[at])) for at, p in self.patches]
        return Gradient(self.coefficients, self.values * weight, patches)

    def within(self, rows: Ints | None, size: int) -> "Gradient":
        """The same as these `rows` of a larger sample, in whose other rows it is zero."""
        if rows is None:
            return self
        values = np.zeros((len(self.values), size))
        values[:, rows] = self.values
        patches = [(rows if at is None else rows[at], patch) for at, patch in self.patches]
        return Gradient(self.coefficients, values, patches)

    def plus(self, other: "Gradient", times: Floats | float) -> "Gradient":
        factor = np.reshape(times, (-1, 1))
        return Gradient(
            np.hstack([self.coefficients, other.coefficients * factor]),
            np.vstack([self.values, other.values]),
            [*self.patches, *((rows, patch * factor) for rows, patch in other.patches)],
        )

    def in_full(self) -> Floats:
        full: Floats = self.coefficients @ self.values
        for rows, patch in self.patches:
            full[:, slice(None) if rows is None else rows] += patch
        return full

    def among(self, rows: Ints) -> "Gradient":
        """Only these rows, which are sorted and include those of every patch."""
        patches = [(at if at is None else np.searchsorted(rows, at), p) for at, p in self.patches]
        return Gradient(self.coefficients, self.values.take(rows, axis=1), patches)
