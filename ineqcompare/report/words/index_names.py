"""Each index as a sentence names it."""

from ineqcompare.report.words.figures import percent

# {0} and {1} are the parameters; {p} and {q} are the same in percent.
NAMES = {
    "mean": "the mean",
    "median": "the median",
    "quantile": "the {p} quantile",
    "ratio": "the ratio of the {p} to the {q} quantile",
    "value-at-risk": "the {p} value at risk",
    "shortfall": "the {p} expected shortfall",
    "gini": "the Gini",
    "gini-corrected": "the corrected Gini",
    "sgini": "the S-Gini ({0})",
    "egini": "the E-Gini ({0})",
    "lorenz": "the income share of the bottom {p}",
    "glorenz": "the generalized Lorenz ordinate at {p}",
    "share": "the income share of ranks {p} to {q}",
    "top": "the income share of the top {p}",
    "palma": "the Palma ratio",
    "s80s20": "the S80/S20 ratio",
    "ge": "the generalized entropy index ({0})",
    "theil": "the Theil index",
    "mld": "the mean log deviation",
    "atkinson": "the Atkinson index ({0})",
    "cv": "the coefficient of variation",
    "pietra": "the Pietra index",
    "headcount": "the poverty rate",
    "poverty-gap": "the poverty gap",
    "fgt": "the FGT({0}) poverty index",
    "watts": "the Watts poverty index",
    "sen": "the Sen poverty index",
    "sst": "the Sen-Shorrocks-Thon poverty index",
    "gini-poverty": "the rank-weighted poverty gap ({0})",
    "gini-gains": "the Gini of gains",
    "gini-losses": "the Gini of losses",
    "gini-abs": "the Gini over mean absolute income",
    "gini-plus": "the Gini with losses set to zero",
    "gini-minus": "the Gini with gains set to zero",
    "lorenz-gains": "the Lorenz ordinate of gains at {p}",
    "lorenz-losses": "the Lorenz ordinate of losses at {p}",
    "lorenz-signed": "the signed Lorenz ordinate at {p}",
}


def index_name(index: str) -> str:
    name, *arguments = index.split(":")
    shares = dict(zip("pq", (percent(float(each)) for each in arguments), strict=False))
    return NAMES[name].format(*arguments, **shares)
