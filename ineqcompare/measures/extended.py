"""Gini indices and Lorenz ordinates for incomes that can be negative (Dufour and He 2025)."""

import numpy as np

from ineqcompare.arrays import Floats
from ineqcompare.measures.distribution import Distribution
from ineqcompare.measures.estimate import Estimate
from ineqcompare.measures.gini import gini, half_mean_difference
from ineqcompare.measures.index import SHARE, Definition
from ineqcompare.measures.lorenz import lorenz


def _clipped(x: Floats, sign: float) -> Floats:
    return np.maximum(x, 0) if sign > 0 else np.minimum(x, 0)


def _absolute_mean(d: Distribution) -> Estimate:
    mean = d.moment(np.abs)
    return mean.needing(mean.value > 0, "every income is zero; check the --income column")


def gini_abs(d: Distribution) -> Estimate:
    return half_mean_difference(d.area(), d.mean()) / _absolute_mean(d)


def gini_clipped(d: Distribution, sign: float) -> Estimate:
    mean = d.moment(_clipped, sign)
    reason = f"no row has an income {'above' if sign > 0 else 'below'} zero; use another index"
    size = (mean * sign).needing(mean.value != 0, reason)
    return half_mean_difference(d.area(np.diff(_clipped(d.sample.income, sign))), mean) / size


DEFINITIONS = (
    Definition("gini-gains", "Gini index among incomes above zero", gini, sign="gains"),
    Definition(
        "gini-losses",
        "Gini index among incomes below zero",
        gini_abs,
        sign="losses",
        upper_tail=False,
        lower_tail=True,
    ),
    Definition(
        "gini-abs",
        "Gini index over the mean absolute income; within 0 to 1",
        gini_abs,
        lower_tail=True,
    ),
    Definition("gini-plus", "Gini index with losses set to zero", lambda d: gini_clipped(d, 1)),
    Definition(
        "gini-minus",
        "Gini index with gains set to zero",
        lambda d: gini_clipped(d, -1),
        upper_tail=False,
        lower_tail=True,
    ),
    Definition(
        "lorenz-gains", "Lorenz ordinate among incomes above zero", lorenz, SHARE, sign="gains"
    ),
    Definition(
        "lorenz-losses",
        "Lorenz ordinate among incomes below zero",
        lambda d, p: d.glorenz(p) / d.mean(),
        SHARE,
        sign="losses",
        upper_tail=False,
        lower_tail=True,
    ),
    Definition(
        "lorenz-signed",
        "glorenz:p over the mean absolute income",
        lambda d, p: d.glorenz(p) / _absolute_mean(d),
        SHARE,
        lower_tail=True,
    ),
)
