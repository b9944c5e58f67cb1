"""Poverty indices. An estimated line z adds (d index / d z) times the line's own influence."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

import numpy as np

from ineqcompare.arrays import Floats
from ineqcompare.measures.distribution import Distribution
from ineqcompare.measures.estimate import Estimate
from ineqcompare.measures.index import Definition, Parameters

# An income on the line is not poor, even if deflating or scaling left it a last digit short.
_BELOW = 1 - 1e-13


@dataclass(frozen=True)
class PovertyLine:
    """An amount of money, or a fraction of the population's median or mean."""

    amount: float = 0.6
    of: Literal["median", "mean"] | None = "median"

    def __call__(self, population: Distribution) -> Estimate:
        if self.of is None:
            return Estimate(np.full(len(population.total), self.amount), {})
        base = population.quantile(0.5) if self.of == "median" else population.mean()
        remedy = "give --poverty-line as an amount"
        return population.positive(base, f"the {self.of} behind the line", remedy) * self.amount


def _poor(d: Distribution, z: Floats) -> Estimate:
    return d.share_up_to(z * _BELOW)


def _gaps(income: Floats, z: Floats) -> Floats:
    gaps = income / -z[:, None]
    gaps += 1
    gaps *= gaps > 1 - _BELOW
    return np.abs(gaps, out=gaps)


def _moving(index: Estimate, line: Estimate, slope: Callable[[], Floats]) -> Estimate:
    """Adds the line's sampling error; `slope` is worked out only if the line has any."""
    return index + line.chain(np.zeros(1), slope()) if line.slopes else index


def headcount(d: Distribution, line: Estimate) -> Estimate:
    poor = _poor(d, line.value) + 0 * line.value  # NaN where the line is undefined
    return _moving(poor, line, lambda: d.density(line.value))


def fgt(d: Distribution, line: Estimate, a: float) -> Estimate:
    if a == 0:
        return headcount(d, line)
    z, income = line.value, d.sample.income
    gaps = _gaps(income, z)
    index = d.average(gaps if a == 1 else gaps**a)

    def slope() -> Floats:
        if a < 1:
            # The exact derivative is unbounded near the line: smooth it, as the density is.
            step = np.minimum(d.sample.bandwidth or 1e-6 * z, z / 2)
            high, low = (d.average(_gaps(income, z + s) ** a).value for s in (step, -step))
            quotient: Floats = (high - low) / (2 * step)
            return quotient
        lower = d.average(gaps > 0 if a == 1 else gaps ** (a - 1))
        return a * (lower.value - index.value) / z

    return _moving(index, line, slope)


def watts(d: Distribution) -> Estimate:
    d.sample.require_incomes(above_zero=True)
    line = d.line()
    z = line.value
    index = d.average(np.maximum(np.log(z)[:, None] - d.sample.transformed(np.log), 0))
    return _moving(index, line, lambda: _poor(d, z).value / z)


def gini_poverty(d: Distribution, v: float) -> Estimate:
    line, above = d.line(), d.share_above()
    gaps = _gaps(d.sample.ascending, line.value)
    falls, kernel = np.diff(gaps), above ** (v - 1)
    value: Floats = gaps[:, -1] + np.vecdot(above * kernel - 1, falls)
    index = (v * d.running_sum(kernel * falls)).with_value(value)

    def slope() -> Floats:
        not_poor: Floats = np.maximum(1 - _poor(d, line.value).value, 0)
        return (1 - not_poor**v - value) / line.value

    return _moving(index, line, slope)


def sen(d: Distribution) -> Estimate:
    # SST is the mean larger gap of two people; Sen keeps the pairs where both are poor.
    poor, gap = headcount(d, d.line()), fgt(d, d.line(), 1)
    return ((gini_poverty(d, 2) - 2 * (1 - poor) * gap) / poor).zero_where(poor.value == 0)


def _poverty(
    name: str,
    summary: str,
    compute: Callable[..., Estimate],
    parameters: Parameters = Parameters(),  # noqa: B008 (frozen)
    density: bool = False,
) -> Definition:
    return Definition(
        name,
        summary,
        compute,
        parameters,
        upper_tail=False,
        poverty=True,
        density=density,
        fraction=True,
    )


DEFINITIONS = (
    _poverty(
        "headcount", "The share below the line", lambda d: headcount(d, d.line()), density=True
    ),
    _poverty(
        "poverty-gap", "Mean shortfall, as a share of the line", lambda d: fgt(d, d.line(), 1)
    ),
    _poverty(
        "fgt",
        "Foster-Greer-Thorbecke: 0 headcount, 1 gap, 2 severity",
        lambda d, a: fgt(d, d.line(), a),
        Parameters(("a",), "a >= 0", lambda a: a >= 0, (2,)),
    ),
    _poverty("watts", "Watts index: mean log shortfall", watts),
    _poverty("sen", "Sen index", sen, density=True),
    _poverty("sst", "Sen-Shorrocks-Thon index", lambda d: gini_poverty(d, 2)),
    _poverty(
        "gini-poverty",
        "Rank-weighted poverty gap; 2 is sst",
        gini_poverty,
        Parameters(("v",), "v >= 1", lambda v: v >= 1, (3,)),
    ),
)
