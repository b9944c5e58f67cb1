"""Coverage of the change in the Gini, by the number of clusters.

Lognormal incomes, with a fifth of their log variance between clusters; 20 households a cluster.
"""

import numpy as np
import pandas as pd
from scipy.special import ndtr

import ineqcompare

REPLICATIONS, HOUSEHOLDS = 1000, 20
SIGMAS = np.array([0.5, 0.6])
TRUTH = 2 * np.diff(ndtr(SIGMAS / np.sqrt(2)))[0]
# Strata, clusters in each, and how many of those are replaced.
DESIGNS = [(1, 5, 1), (1, 10, 2), (1, 20, 4), (5, 10, 2), (30, 2, 1)]


def draw(generator: np.random.Generator, strata: int, size: int, new: int) -> list[pd.DataFrame]:
    cluster = np.repeat(np.arange(strata * (size + new)), HOUSEHOLDS)
    stratum, place = np.divmod(cluster, size + new)
    lasting = np.sqrt(0.2) * generator.normal(size=cluster[-1] + 1)[cluster]
    lasting += np.sqrt(0.5) * generator.normal(size=len(cluster))
    frame = pd.DataFrame({"stratum": stratum, "cluster": cluster}).rename_axis("id")
    noise = np.sqrt(0.3) * generator.normal(size=(2, len(cluster)))
    before, after = (frame.assign(y=y) for y in np.exp(SIGMAS[:, None] * (lasting + noise)))
    return [before[place < size], after[place >= new]]


def main() -> None:
    generator = np.random.default_rng(0)
    options = {"id": "id", "income": "y", "strata": "stratum", "cluster": "cluster"}
    for design in DESIGNS:
        rows = pd.DataFrame(
            row
            for seed in range(REPLICATIONS)
            for row in ineqcompare.compare(
                *draw(generator, *design), resamples=399, seed=seed, jobs=1, **options
            ).results
        )
        covered = (rows["lower"] <= TRUTH) & (rows["upper"] >= TRUTH)
        shares = covered.groupby(rows["method"]).mean()
        asymptotic = rows[rows["method"] == "os-asym"]
        ratio = np.sqrt((asymptotic["se"] ** 2).mean()) / asymptotic["difference"].std()
        print(
            "{} strata of {} clusters, {} replaced:".format(*design),
            *(f"{method} {share:.1%}," for method, share in shares.items()),
            f"se over the true spread {ratio:.2f}",
            flush=True,
        )


if __name__ == "__main__":
    main()
