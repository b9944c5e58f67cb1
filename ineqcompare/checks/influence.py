"""Warns where a few rows decide a result, and says what it is without them."""

from collections.abc import Sequence

import numpy as np

from ineqcompare.advice import Advice, warning
from ineqcompare.arrays import Counts, Mask
from ineqcompare.checks.design import FEW_ROWS
from ineqcompare.checks.subject import Subject
from ineqcompare.errors import counted
from ineqcompare.inference.domains import Batch, Domain, Key
from ineqcompare.inference.point import Point
from ineqcompare.inference.targets import Figures, Target
from ineqcompare.measures.sample import Undefined

DOMINANT_HOUSEHOLD = warning(
    "dominant-household",
    "Check that income and its weight. If they are right, no interval is assured: report the "
    "change with and without it, use --top-code, or an index that weighs it less.",
)
NEGATIVE_INCOMES = warning(
    "negative-incomes",
    "They are kept, so the index can leave the range from 0 to 1. If that matters, use gini-abs "
    "or lorenz-signed, which are made for losses, or --drop negative.",
)


def _with_and_without(subject: Subject, target: Target, side: int, rows: Mask) -> Figures | None:
    """Two draws: the sample, and the sample less these rows of one wave."""

    def counts(domain: Domain) -> Counts:
        return np.array(
            [domain.ones, ~rows[domain.rows] if domain.key.side == side else domain.ones]
        )

    domains = subject.engine.variance.domains
    try:
        return target.figures((Batch(domains, 0, counts), Batch(domains, 1, counts)))
    except Undefined:
        return None


def _apart(first: float, second: float) -> tuple[str, str]:
    """Both, with the digits that tell them apart."""
    digits = next((d for d in range(2, 6) if f"{first:.{d}g}" != f"{second:.{d}g}"), 6)
    digits = max(digits, len(f"{max(abs(first), abs(second)):.0f}"))
    return f"{first:,.{digits}g}", f"{second:,.{digits}g}"


def check_dominant(subject: Subject, points: Sequence[Point], advice: Advice) -> None:
    by_row: dict[tuple[int, int], list[tuple[Point, float]]] = {}
    for point in points:
        for side, row, share in point.dominant:
            # Among a few rows it is the rule, and `small-sample` has said so.
            key = Key(side, point.target.group, point.target.index.definition.sign)
            if len(subject.domain(key)) >= FEW_ROWS:
                by_row.setdefault((side, row), []).append((point, share))
    for (side, row), ((point, share), *others) in by_row.items():
        wave, target = subject.engine.panel.waves[side], point.target
        own = np.arange(len(wave)) if wave.household is None else wave.household
        found = f"in {wave.name}, the household with {subject.identify(side, row)} makes "
        found += f"{share:.0%} of the variance of {subject.name(target)}"
        found += f" (and over half for {counted(len(others), 'other result')})" * bool(others)
        figures = _with_and_without(subject, target, side, own == own[row])
        if figures and np.isfinite(figures.change.value).all():
            shift = float(figures.change.value[1] - figures.change.value[0])
            now, then = _apart(*map(target.shown, (point.difference, point.difference + shift)))
            found += f": without it the change is {then}, not {now}"
        advice.add(DOMINANT_HOUSEHOLD, found)


def _upset_by_losses(subject: Subject, point: Point, side: int) -> bool:
    target, kind = point.target, point.target.index.definition
    if type(target) is not Target or target.versus is not None or not point.levels:
        return False
    if not subject.domain(Key(side, target.group, kind.sign)).negatives:
        return False
    return kind.bounded or (kind.fraction and not 0 <= point.levels[side].value <= 1)


def check_signs(subject: Subject, points: Sequence[Point], advice: Advice) -> None:
    """Once a wave, for the first result that negative incomes upset."""
    for side, wave in enumerate(subject.engine.panel.waves):
        point = next((each for each in points if _upset_by_losses(subject, each, side)), None)
        if not (point and point.levels):
            continue
        negatives = subject.domain(Key(side)).negatives
        found = f"{wave.name} has {counted(negatives, 'negative income')}"
        figures = _with_and_without(subject, point.target, side, wave.income < 0)
        if figures and figures.levels and np.isfinite(values := figures.levels[side].value).all():
            level = point.levels[side].value
            now, then = _apart(level, level + float(values[1] - values[0]))
            found += f", without which {subject.name(point.target)} is {then}, not {now}"
        advice.add(NEGATIVE_INCOMES, found)
