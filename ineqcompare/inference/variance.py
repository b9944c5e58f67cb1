"""Standard errors when households are the sampling units, from sums over the scores."""

from dataclasses import dataclass

import numpy as np

from ineqcompare.arrays import Floats, Mask
from ineqcompare.inference.panel import Panel

# What is left of a variance after cancellation is noise below this share of its terms.
CANCELLED = 1e-13


@dataclass(frozen=True)
class Errors:
    """The standard errors of each wave's value and of the change."""

    before: Floats
    after: Floats
    change: Floats


def standard_errors(first: Floats, second: Floats, covariance: Floats) -> Errors:
    change = first + second - 2 * covariance
    change = np.where(change <= CANCELLED * (first + second), 0.0, change)
    return Errors(np.sqrt(first), np.sqrt(second), np.sqrt(change))


def sample_sums(panel: Panel, scores: tuple[Floats, Floats]) -> Floats:
    """What `drawn_sums` gives for a draw, for the sample itself, from one score a row."""
    first, second = (u[rows] for u, rows in zip(scores, panel.pairs, strict=True))
    alone = [u[panel.pairs_first(side)[panel.matched :]] for side, u in enumerate(scores)]
    squares = [u @ u for u in (*alone, first, second)]
    return np.array([*squares, first.sum(), second.sum(), first @ second])


def uneven_groups(panel: Panel) -> set[int]:
    """The groups whose matched share is far from their wave's, and not by chance.

    The paper's covariance scales by the whole sample's overlap, which is wrong for them.
    """
    uneven: set[int] = set()
    for wave, pairs in zip(panel.waves, panel.pairs, strict=True):
        if wave.group is not None and panel.variance == "paper":
            rows = np.bincount(wave.group + 1)
            matched = np.bincount(wave.group[pairs] + 1, minlength=len(rows))
            share = panel.matched / len(wave)
            # With a high correlation, the variance is about proportional to the unmatched share.
            unmatched = rows * (1 - share)
            allowed = np.maximum(0.2 * unmatched, 3 * np.sqrt(unmatched * share))
            uneven.update(np.flatnonzero((np.abs(matched - share * rows) > allowed)[1:]).tolist())
    return uneven


def household_errors(
    panel: Panel, sums: Floats, *, paired: bool, uneven: Mask | bool = False
) -> Errors:
    """`sums` is laid out as in `inference.sums`; `uneven` marks those of `uneven_groups`."""
    n1, n2, m = len(panel.waves[0]), len(panel.waves[1]), panel.matched if paired else 0
    squares, products = sums[0:2] + sums[2:4], sums[6]
    if panel.variance == "design":
        # Scores add up to zero, so centring in the one stratum changes nothing.
        f1, f2 = n1 / max(n1 - 1, 1), n2 / max(n2 - 1, 1)
        return standard_errors(f1 * squares[0], f2 * squares[1], np.sqrt(f1 * f2) * products)
    if m < 3:
        return standard_errors(squares[0], squares[1], np.zeros_like(products))
    spread = sums[2:4] - sums[4:6] ** 2 / m
    varies = (spread > 1e-11 * sums[2:4]).all(axis=0) & (spread > 1e-24 * squares).all(axis=0)
    rho = (products - sums[4] * sums[5] / m) / np.sqrt(spread[0]) / np.sqrt(spread[1])
    rho = np.where(varies, np.clip(rho, -1, 1), 0.0)
    covariance = m / np.sqrt(n1 * n2) * rho * np.sqrt(squares[0]) * np.sqrt(squares[1])
    return standard_errors(squares[0], squares[1], np.where(uneven, products, covariance))
