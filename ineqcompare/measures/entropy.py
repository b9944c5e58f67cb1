"""Indices that are functions of moments: generalized entropy, Atkinson, CV, Pietra."""

import numpy as np

from ineqcompare.arrays import Floats
from ineqcompare.measures.distribution import Distribution
from ineqcompare.measures.estimate import Estimate
from ineqcompare.measures.index import Definition, Parameters
from ineqcompare.measures.poverty import fgt
from ineqcompare.measures.sample import power_in_units

# This close to 0 or 1 the general formula loses more to cancellation than the limit is off.
_AT_LIMIT = 1e-7


def _log(x: Floats, unit: float) -> Floats:
    return np.log(x / unit)


def _x_log_x(x: Floats, unit: float) -> Floats:
    return x / unit * np.log(np.where(x > 0, x / unit, 1.0))


def _squared_deviation(x: Floats, unit: float) -> Floats:
    return (x / unit - 1) ** 2


def _mean_in_units(d: Distribution, *, above_zero: bool) -> Estimate:
    d.sample.require_incomes(above_zero=above_zero)
    return d.positive_mean() / d.sample.unit


def theil(d: Distribution) -> Estimate:
    mean = _mean_in_units(d, above_zero=False)
    return d.moment(_x_log_x, d.sample.unit) / mean - mean.log()


def mld(d: Distribution) -> Estimate:
    return _mean_in_units(d, above_zero=True).log() - d.moment(_log, d.sample.unit)


def _relative_moment(d: Distribution, a: float) -> Estimate:
    """E (X / mean) ** a."""
    mean = _mean_in_units(d, above_zero=a < 0)
    return d.moment(power_in_units, d.sample.unit, a) / mean**a


def generalized_entropy(d: Distribution, a: float) -> Estimate:
    if abs(a) < _AT_LIMIT:
        return mld(d)
    if abs(a - 1) < _AT_LIMIT:
        return theil(d)
    return (_relative_moment(d, a) - 1) / (a * (a - 1))


def atkinson(d: Distribution, e: float) -> Estimate:
    if abs(e - 1) < _AT_LIMIT:
        return 1 - (-mld(d)).exp()
    moment = _relative_moment(d, 1 - e)
    moment = moment.needing(np.isfinite(moment.value), "its powers overflow; choose a smaller e")
    return 1 - moment ** (1 / (1 - e))


def cv(d: Distribution) -> Estimate:
    mean = d.positive_mean() / d.sample.unit
    return (d.moment(_squared_deviation, d.sample.unit) - (mean - 1) ** 2).root(2) / mean


DEFINITIONS = (
    Definition(
        "ge",
        "Generalized entropy: a larger a weighs the top more",
        generalized_entropy,
        Parameters(("a",), "any a", lambda a: True, (2,)),
        power=lambda a: a,
    ),
    Definition("theil", "Theil index, ge:1", theil),
    Definition("mld", "Mean log deviation, ge:0", mld),
    Definition(
        "atkinson",
        "Atkinson index with inequality aversion e",
        atkinson,
        Parameters(("e",), "e > 0", lambda e: e > 0, (0.5,)),
    ),
    Definition("cv", "Coefficient of variation", cv, power=lambda: 2),
    # Deviations above and below the mean cancel, so this is the poverty gap at the mean.
    Definition(
        "pietra",
        "Pietra (Hoover) index: the share of income to move",
        lambda d: fgt(d, d.positive_mean(), 1),
        bounded=True,
    ),
)
