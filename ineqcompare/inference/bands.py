"""Simultaneous bands for a curve's change, its covariance matrix, and the dominance verdict."""

from collections.abc import Sequence

import numpy as np

from ineqcompare.arrays import Floats
from ineqcompare.inference.engine import Engine, Outcome
from ineqcompare.inference.intervals import rank_of
from ineqcompare.inference.methods import Method
from ineqcompare.inference.parallel import plain_arithmetic, stream
from ineqcompare.inference.point import evaluate
from ineqcompare.inference.reference import critical_value

# Leaves the critical value a simulation error of about 0.3%.
_LIMIT_DRAWS = 50_000
_LIMIT_BLOCK = 5_000

Band = tuple[float, float] | None


def correlation(engine: Engine, outcomes: Sequence[Outcome], *, paired: bool) -> Floats:
    """Of the vectors d2 - d1. An ordinate that is undefined or has no variance gets zeros."""
    panel, design = engine.panel, engine.design if paired else engine.design.unlinked()
    targets = [outcome.target for outcome in outcomes]
    changes = np.zeros((len(targets), design.size))
    with plain_arithmetic():
        values = evaluate(panel, 0, targets), evaluate(panel, 1, targets)
        for row, outcome, first, second in zip(changes, outcomes, *values, strict=True):
            if isinstance(first, str) or isinstance(second, str):
                continue
            if outcome.point and outcome.point.error(paired=paired) > 0:
                units = design.units
                row[:] = design.change(
                    (units[0].deviations(first.scores), units[1].deviations(second.scores))
                )
                row /= np.linalg.norm(row) or 1
        products: Floats = changes @ changes.T
    return (products + products.T) / 2


def _limit_maxima(matrix: Floats, seed: int, degrees: int | None) -> Floats:
    """Draws of max |Z|. With a design, Z is Student's, as in the pointwise intervals."""
    generator = stream(seed, 2)
    with plain_arithmetic():
        values, vectors = np.linalg.eigh(matrix)
        # The symmetric root does not depend on the signs that LAPACK gives the vectors.
        root = (vectors * np.sqrt(np.maximum(values, 0))) @ vectors.T
        maxima: Floats = np.concatenate(
            [
                np.abs(root @ generator.standard_normal((len(root), _LIMIT_BLOCK))).max(axis=0)
                for _ in range(_LIMIT_DRAWS // _LIMIT_BLOCK)
            ]
        )
    if degrees is not None:
        maxima /= np.sqrt(generator.chisquare(degrees, len(maxima)) / degrees)
    return maxima


def bands(engine: Engine, outcomes: Sequence[Outcome], method: Method) -> list[Band]:
    """The change plus and minus c se, at each ordinate that has a pointwise interval."""
    plan, paired = engine.plan, method.family == "os"
    usable = [o.point if o.point and o.intervals[method.name].lower is not None else None
              for o in outcomes]  # fmt: skip
    varying = [o for o, p in zip(outcomes, usable, strict=True) if p and p.error(paired=paired)]
    critical = 0.0
    if varying:
        if method.bootstrap:
            maxima = np.fmax.reduce(np.abs([each.statistics[method.name] for each in varying]))
            maxima = maxima[~np.isnan(maxima)]
        else:
            degrees = engine.degrees_of_freedom
            matrix = correlation(engine, varying, paired=paired)
            maxima = _limit_maxima(matrix, plan.seed, degrees)
            critical = critical_value(plan.tail(method), degrees)
        critical = max(critical, float(np.sort(maxima)[rank_of(plan.level, len(maxima)) - 1]))
    return [
        (
            point.difference - critical * point.error(paired=paired),
            point.difference + critical * point.error(paired=paired),
        )
        if point
        else None
        for point in usable
    ]


def verdict(band: Sequence[Band]) -> str | None:
    """Where the band lies against zero; None if no ordinate has one."""
    known = [ends for ends in band if ends]
    if not known:
        return None
    above, below = any(low > 0 for low, _ in known), any(high < 0 for _, high in known)
    if above and below:
        return "crossing"
    return "after-dominates" if above else "before-dominates" if below else "no-difference"
