"""One sample under a batch of weight vectors, and the primitives that indices are made of.

A bootstrap draw is only another weight vector, so nothing is sorted per draw, and what one
index works out (cumulative sums, moments, densities) serves the next.
"""

import math
from collections.abc import Callable

import numpy as np

from ineqcompare.arrays import Floats, Mask
from ineqcompare.errors import counted
from ineqcompare.measures.estimate import LINE, Basis, Estimate
from ineqcompare.measures.sample import REACHES, Sample, Transform

# Beyond this many bandwidths the Gaussian kernel is below the rounding error.
_KERNEL_REACH = 8.5


def _same(income: Floats) -> Floats:
    return income


def accumulate(steps: Floats, out: Floats) -> Floats:
    """The cumulative sums of each draw."""
    if steps.shape[1] < 2000:
        return np.cumsum(steps, axis=1, out=out)
    # numpy lets other threads run during a one-dimensional sum, but not during one along an axis.
    for row, sums in zip(steps, out, strict=True):
        np.add.accumulate(row, out=sums)
    return out


class Distribution:
    """`counts` has one row a draw, and says how often each of the sample's rows was drawn."""

    def __init__(
        self, sample: Sample, counts: Floats, line: Callable[[], Estimate] | None = None
    ) -> None:
        self.sample = sample
        self.counts = counts
        self.weights = counts if sample.weight is None else counts * sample.weight
        self.size: Floats = counts.sum(axis=1)
        self.total: Floats = self.size if sample.weight is None else self.weights.sum(axis=1)
        self._line = line
        # Not functools.cached_property: on Python 3.11 it holds one lock for all threads.
        self._ascending: Floats | None = None
        self._cumulative: Floats | None = None
        self._moments: dict[tuple[Transform, tuple[float, ...]], Estimate] = {}
        self._cuts: dict[float, Floats] = {}

    def ascending_weights(self) -> Floats:
        if self._ascending is None:
            self._ascending = self.sample.to_ascending(self.weights)
        return self._ascending

    def cumulative(self) -> Floats:
        """The weight at or below each rank."""
        if self._cumulative is None:
            self._cumulative = accumulate(self.ascending_weights(), np.empty(self.weights.shape))
        return self._cumulative

    def share_above(self) -> Floats:
        """1 - F between each rank and the next."""
        cumulative = self.cumulative()
        return 1 - cumulative[:, :-1] / cumulative[:, -1:]

    def line(self) -> Estimate:
        """The poverty line, which comes from the wave's whole population."""
        assert self._line is not None
        return self._line()

    def average(self, values: Floats | Mask, cut: Floats | None = None) -> Estimate:
        """The weighted mean of values given by row, taking those values as known."""
        mean = np.vecdot(self.weights, values) / self.total
        return Estimate(mean, {Basis(values, mean, cut): 1.0})

    def moment(self, transform: Transform, *arguments: float) -> Estimate:
        """E transform(X, *arguments)."""
        key = (transform, arguments)
        if key not in self._moments:
            self._moments[key] = self.average(self.sample.transformed(transform, *arguments))
        return self._moments[key]

    def running_sum(self, steps: Floats) -> Estimate:
        """The mean of a function that is 0 at the lowest rank and rises by `steps`."""
        sums = np.empty(self.weights.shape)
        sums[:, 0] = 0
        accumulate(steps, sums[:, 1:])
        return self.average(self.sample.to_rows(sums))

    def mean(self) -> Estimate:
        return self.moment(_same)

    def positive(self, amount: Estimate, name: str, remedy: str) -> Estimate:
        """An amount of money that must be above zero, by more than rounding."""
        met = amount.value > 1e-13 * self.sample.unit
        if met.all():
            return amount
        rows = counted(self.sample.negatives + self.sample.zeros, "row")
        return amount.needing(met, f"{name} is not above zero ({rows} of zero or less); {remedy}")

    def positive_mean(self) -> Estimate:
        return self.positive(
            self.mean(), "the mean", "use gini-abs or lorenz-signed, or --drop nonpositive"
        )

    def _cut(self, p: float) -> Floats:
        if p not in self._cuts:
            reached = self.cumulative() >= (self.total * (p * REACHES))[:, None]
            self._cuts[p] = self.sample.ascending[reached.argmax(axis=1)]
        return self._cuts[p]

    def quantile(self, p: float) -> Estimate:
        cut = self._cut(p)
        density = self.density(cut)
        slope = np.divide(-1, density, out=np.zeros_like(density), where=density > 0)
        return self.average(self.sample.income <= cut[:, None], cut).chain(cut, slope)

    def glorenz(self, p: float) -> Estimate:
        """The integral of the quantile function up to p, linear inside an observation."""
        if p <= 0 or p >= 1:
            return self.mean() * float(p >= 1)
        cut = self._cut(p)
        return self.average(np.minimum(self.sample.income, cut[:, None]), cut) - (1 - p) * cut

    def density(self, at: Floats) -> Floats:
        """The Gaussian kernel estimate at one point a draw; 0 if all incomes are equal."""
        width, x = self.sample.bandwidth, self.sample.ascending
        if width == 0:
            return np.zeros(len(at))
        reach = _KERNEL_REACH * width
        ends = [np.fmin.reduce(at) - reach, np.fmax.reduce(at) + reach]
        near = slice(np.searchsorted(x, ends[0]), np.searchsorted(x, ends[1], side="right"))
        kernel = x[near] - at[:, None]
        kernel *= kernel
        kernel *= -0.5 / width**2
        np.exp(kernel, out=kernel)
        mass: Floats = np.vecdot(self.ascending_weights()[:, near], kernel)
        return mass / (self.total * width * math.sqrt(2 * math.pi))

    def gradient(self, estimate: Estimate) -> Floats:
        """The derivative in each row's weight, psi / total weight, with the line held fixed."""
        slopes = {b: s / self.total for b, s in estimate.slopes.items() if b is not LINE}
        fixed = [basis for basis in slopes if basis.values.ndim == 1]
        coefficients = np.zeros((len(self.total), len(fixed) + 1))
        values = np.ones((len(fixed) + 1, len(self.sample.income)))
        for position, basis in enumerate(fixed):
            coefficients[:, position] = slopes[basis]
            values[position] = basis.values
        for basis, slope in slopes.items():
            coefficients[:, -1] -= slope * basis.mean
        gradient: Floats = coefficients @ values
        for basis, slope in slopes.items():
            if basis.values.ndim == 2:
                gradient += basis.values * slope[:, None]
        return gradient
