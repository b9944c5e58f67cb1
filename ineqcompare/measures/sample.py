"""A set of incomes, with all that can be worked out once and reused in every draw."""

from collections.abc import Callable
from functools import cached_property

import numpy as np

from ineqcompare.arrays import Floats, Ints
from ineqcompare.errors import counted
from ineqcompare.measures.estimate import Undefined

Transform = Callable[..., Floats]

# F(x) >= p must hold when it fails only by the rounding of a long sum of weights.
REACHES = 1 - 1e-10


def quantiles(ascending: Floats, weight: Floats, shares: list[float]) -> Floats:
    """Q(p) = inf{x: F(x) >= p} for each share p."""
    cumulative = np.cumsum(weight)
    ranks: Ints = np.searchsorted(cumulative, np.array(shares) * cumulative[-1] * REACHES)
    return ascending[ranks]


class Sample:
    """Incomes in any order, and their survey weights (None if all are equal)."""

    def __init__(self, income: Floats, weight: Floats | None = None) -> None:
        self.income = income
        self.weight = weight
        self._transformed: dict[tuple[Transform, tuple[float, ...]], Floats] = {}

    def transformed(self, transform: Transform, *arguments: float) -> Floats:
        key = (transform, arguments)
        if key not in self._transformed:
            self._transformed[key] = transform(self.income, *arguments)
        return self._transformed[key]

    @cached_property
    def _order(self) -> Ints | None:
        if (self.income[1:] >= self.income[:-1]).all():
            return None
        return np.argsort(self.income)

    @cached_property
    def _rank(self) -> Ints | None:
        if self._order is None:
            return None
        rank = np.empty_like(self._order)
        rank[self._order] = np.arange(len(rank))
        return rank

    def to_ascending(self, values: Floats) -> Floats:
        """Values given by row, put in the order of rising income."""
        return values if self._order is None else values.take(self._order, -1, mode="wrap")

    def to_rows(self, values: Floats) -> Floats:
        return values if self._rank is None else values.take(self._rank, -1, mode="wrap")

    @cached_property
    def ascending(self) -> Floats:
        return self.to_ascending(self.income)

    @cached_property
    def gaps(self) -> Floats:
        return np.diff(self.ascending)

    @cached_property
    def unit(self) -> float:
        """A typical income. Powers are taken of income / unit, so that they do not overflow."""
        return float(np.average(np.abs(self.income), weights=self.weight)) or 1.0

    @cached_property
    def negatives(self) -> int:
        return int(np.count_nonzero(self.income < 0))

    @cached_property
    def zeros(self) -> int:
        return int(np.count_nonzero(self.income == 0))

    @cached_property
    def bandwidth(self) -> float:
        """Silverman's rule on the effective sample size. Draws keep the sample's bandwidth."""
        x = self.ascending
        if x[0] == x[-1]:
            return 0.0
        weight = np.ones(len(x)) if self.weight is None else self.to_ascending(self.weight)
        sd = np.sqrt(np.average((x - np.average(x, weights=weight)) ** 2, weights=weight))
        low, high = quantiles(x, weight, [0.25, 0.75])
        spread = min(sd, (high - low) / 1.349) if high > low else sd
        return float(0.9 * spread * (weight.sum() ** 2 / (weight @ weight)) ** -0.2)

    def require_incomes(self, *, above_zero: bool) -> None:
        if above_zero and (offending := self.negatives + self.zeros):
            raise Undefined(
                "it needs incomes above zero, but finds zero or less in "
                f"{counted(offending, 'row')}; "
                "use --drop nonpositive, or another index"
            )
        if self.negatives:
            raise Undefined(
                "it needs incomes of zero or more, but finds a negative one in "
                f"{counted(self.negatives, 'row')}; use --drop negative, or gini-abs"
            )
