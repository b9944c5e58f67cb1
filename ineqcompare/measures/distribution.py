"""One sample under a batch of weight vectors, and the primitives that indices are made of.

A bootstrap draw is only another weight vector, so nothing is sorted per draw, and what one
index works out (cumulative sums, moments, densities) serves the next.
"""

import math
from collections.abc import Callable

import numpy as np

from ineqcompare.arrays import Floats, Ints, Mask, row_dots
from ineqcompare.errors import counted
from ineqcompare.measures.estimate import LINE, Basis, Estimate
from ineqcompare.measures.gradient import Gradient
from ineqcompare.measures.sample import REACHES, Sample, Transform

# Beyond this many bandwidths the Gaussian kernel is below the rounding error.
_KERNEL_REACH = 8.5
# From this many rows on, a loop over the draws costs less than it saves.
_LONG_ROW = 2000


def _same(income: Floats) -> Floats:
    return income


def accumulate(steps: Floats, out: Floats) -> Floats:
    """The cumulative sums of each draw."""
    if steps.shape[1] < _LONG_ROW:
        return np.cumsum(steps, axis=1, out=out)
    # Each addition waits for the last. Read as complex numbers, the even and the odd places are
    # summed at once, and neighbours then add up to the whole.
    even = steps.shape[1] // 2 * 2
    halves = np.empty((len(steps), even))
    pairs = np.ascontiguousarray(steps)[:, :even].view(np.complex128)
    for row, sums in zip(pairs, halves.view(np.complex128), strict=True):
        np.add.accumulate(row, out=sums)  # along an axis, it would block the other threads
    out[:, 0] = steps[:, 0]
    np.add(halves[:, 1:], halves[:, :-1], out=out[:, 1:even])
    out[:, even:] = out[:, even - 1 : -1] + steps[:, even:]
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

    def average(
        self, values: Floats | Mask, rows: Ints | None = None, cut: Floats | None = None
    ) -> Estimate:
        """The weighted mean of values taken as known: of these `rows`, and zero in the others."""
        weights = self.weights if rows is None else self.weights.take(rows, axis=1)
        total = np.dot(weights, values) if values.ndim == 1 else row_dots(weights, values)
        mean = total / self.total
        return Estimate(mean, {Basis(values, mean, rows, cut): 1.0})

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
        """Q(p) in each draw."""
        if p not in self._cuts:
            cumulative, goal = self.cumulative(), self.total * (p * REACHES)
            if cumulative.shape[1] < _LONG_ROW:
                ranks = (cumulative >= goal[:, None]).argmax(axis=1)
            else:
                ranks = np.array(list(map(np.ndarray.searchsorted, cumulative, goal)))
            self._cuts[p] = self.sample.ascending[ranks]
        return self._cuts[p]

    def share_up_to(self, edge: Floats, cut: Floats | None = None) -> Estimate:
        """F at one point a draw."""
        x, low, high = self.sample.income, np.fmin.reduce(edge), np.fmax.reduce(edge)
        share = self.average((x <= low).astype(np.float64), cut=cut)
        if low < high:
            # The draws differ only in the few rows between their edges.
            near = np.flatnonzero((x > low) & (x <= high))
            share += self.average(x[near] <= edge[:, None], near)
        return share

    def capped_mean(self, cap: Floats, cut: Floats | None = None) -> Estimate:
        """E min(X, cap), with one cap a draw, split like `share_up_to`."""
        x, low, high = self.sample.income, np.fmin.reduce(cap), np.fmax.reduce(cap)
        mean = self.average(np.minimum(x, low), cut=cut)
        if low < high:
            above = x >= high
            near = np.flatnonzero((x > low) ^ above)
            mean += self.average(np.minimum(x[near], cap[:, None]) - low, near)
            mean += self.average(above.astype(np.float64)) * (cap - low)
        return mean

    def quantile(self, p: float) -> Estimate:
        cut = self._cut(p)
        density = self.density(cut)
        slope = np.divide(-1, density, out=np.zeros_like(density), where=density > 0)
        return self.share_up_to(cut, cut).chain(cut, slope)

    def glorenz(self, p: float) -> Estimate:
        """The integral of the quantile function up to p, linear inside an observation."""
        if p <= 0 or p >= 1:
            return self.mean() * float(p >= 1)
        cut = self._cut(p)
        return self.capped_mean(cut, cut) - (1 - p) * cut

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
        mass: Floats = row_dots(self.ascending_weights()[:, near], kernel)
        return mass / (self.total * width * math.sqrt(2 * math.pi))

    def gradient(self, estimate: Estimate) -> Gradient:
        """The derivative in each row's weight, psi / total weight, with the line held fixed."""
        slopes = {b: slope / self.total for b, slope in estimate.slopes.items() if b is not LINE}
        fixed = [basis for basis in slopes if basis.values.ndim == 1]
        centre = -sum(slope * basis.mean for basis, slope in slopes.items())
        coefficients = np.array([centre, *(slopes[basis] for basis in fixed)])
        values = np.empty((len(coefficients), len(self.sample.income)))
        values[0] = 1
        for row, basis in enumerate(fixed, start=1):
            values[row] = basis.values
        patches = [(b.rows, b.values * s[:, None]) for b, s in slopes.items() if b not in fixed]
        return Gradient(coefficients.T, values, patches)
