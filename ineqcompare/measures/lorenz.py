"""Lorenz ordinates, income shares and their ratios."""

from ineqcompare.measures.distribution import Distribution
from ineqcompare.measures.estimate import Estimate
from ineqcompare.measures.index import SHARE, Definition, Parameters


def lorenz(d: Distribution, p: float) -> Estimate:
    return d.glorenz(p) / d.positive_mean()


def share(d: Distribution, a: float, b: float) -> Estimate:
    return (d.glorenz(b) - d.glorenz(a)) / d.positive_mean()


def top_over_bottom(d: Distribution, top: float, bottom: float) -> Estimate:
    name = f"the income of the bottom {bottom:.0%}"
    poorest = d.positive(d.glorenz(bottom), name, "use gini, or --drop nonpositive")
    return (d.mean() - d.glorenz(1 - top)) / poorest


DEFINITIONS = (
    Definition(
        "lorenz", "Lorenz ordinate: the income share of the bottom p", lorenz, SHARE, fraction=True
    ),
    Definition(
        "glorenz",
        "Generalized Lorenz ordinate: the mean times lorenz:p",
        Distribution.glorenz,
        SHARE,
        money=True,
        upper_tail=False,
        lower_tail=True,
    ),
    Definition(
        "share",
        "The income share between ranks a and b",
        share,
        Parameters(("a", "b"), "0 <= a < b <= 1", lambda a, b: 0 <= a < b <= 1, (0.5, 0.9)),
        fraction=True,
    ),
    Definition(
        "top",
        "The income share of the top p",
        lambda d, p: 1 - lorenz(d, 1 - p),
        SHARE,
        fraction=True,
    ),
    Definition(
        "palma",
        "Palma ratio: income of the top 10% over the bottom 40%",
        lambda d: top_over_bottom(d, 0.1, 0.4),
    ),
    Definition(
        "s80s20",
        "Income of the top 20% over the bottom 20%",
        lambda d: top_over_bottom(d, 0.2, 0.2),
    ),
)
