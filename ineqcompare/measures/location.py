"""The mean, quantiles and their ratios, and the risk measures built on them."""

from ineqcompare.measures.distribution import Distribution
from ineqcompare.measures.estimate import Estimate
from ineqcompare.measures.index import SHARE, Definition, Parameters


def ratio(d: Distribution, a: float, b: float) -> Estimate:
    remedy = "choose a higher quantile, or --drop nonpositive"
    return d.quantile(a) / d.positive(d.quantile(b), f"the {b:g} quantile", remedy)


DEFINITIONS = (
    Definition("mean", "Mean income", Distribution.mean, money=True),
    Definition(
        "median",
        "Median income",
        lambda d: d.quantile(0.5),
        money=True,
        upper_tail=False,
        density=True,
    ),
    Definition(
        "quantile",
        "The income below which a share p lives",
        Distribution.quantile,
        SHARE,
        money=True,
        upper_tail=False,
        density=True,
    ),
    Definition(
        "ratio",
        "Quantile a over quantile b, such as P90/P10",
        ratio,
        Parameters(("a", "b"), "0 < a, b < 1", lambda a, b: 0 < a < 1 and 0 < b < 1, (0.9, 0.1)),
        upper_tail=False,
        density=True,
    ),
    Definition(
        "value-at-risk",
        "Minus the p quantile",
        lambda d, p: -d.quantile(p),
        SHARE,
        money=True,
        upper_tail=False,
        density=True,
    ),
    Definition(
        "shortfall",
        "Expected shortfall: minus the mean of the bottom p",
        lambda d, p: d.glorenz(p) / -p,
        SHARE,
        lower_tail=True,
        money=True,
        upper_tail=False,
    ),
)
