"""Each target's value in both waves, with its standard errors."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from ineqcompare.arrays import Floats
from ineqcompare.inference.design import Design
from ineqcompare.inference.domains import Batch, Target, find_domains
from ineqcompare.inference.panel import Panel
from ineqcompare.inference.variance import household_errors, sample_sums, standard_errors
from ineqcompare.measures.estimate import LINE, Undefined


@dataclass(frozen=True)
class Point:
    target: Target
    values: tuple[float, float]
    errors: tuple[float, float]
    difference: float
    paired_error: float
    uneven: bool  # its group is one of `uneven_groups`
    # Differences this small are rounding: uprating every income leaves a Gini unchanged.
    noise: float
    lines: tuple[float, float] | None
    cuts: tuple[list[float], list[float]]  # the quantiles it depends on
    line_cuts: tuple[list[float], list[float]]  # those behind its poverty line

    def error(self, *, paired: bool) -> float:
        return self.paired_error if paired else math.hypot(*self.errors)


@dataclass(frozen=True)
class WaveValue:
    value: float
    scores: Floats  # one a row of the wave
    line: float
    cuts: list[float]
    line_cuts: list[float]


def evaluate(panel: Panel, side: int, targets: Sequence[Target]) -> Iterator[WaveValue | str]:
    """Each target in one wave, or the reason why it is undefined there."""
    wave = panel.waves[side]
    domains = find_domains(panel, side, targets, paired=False)
    batch = Batch(wave, domains, np.ones((1, len(wave))))
    for target in targets:
        try:
            found = batch.scores(target)
        except Undefined as reason:
            yield f"undefined in {wave.name}: {reason}"
            continue
        value, scores = float(found.estimate.value[0]), found.u.in_full()[0]
        if not math.isfinite(value + scores @ scores):
            yield f"undefined in {wave.name}: the arithmetic overflows; use a smaller parameter"
            continue
        if found.domain.columns is not None:
            scores, own = np.zeros(len(wave)), scores
            scores[found.domain.columns] = own
        line = batch.line.estimate
        moving = line.slopes if line and LINE in found.estimate.slopes else {}
        cuts = (
            [float(basis.cut[0]) for basis in bases if basis.cut is not None]
            for bases in (found.estimate.slopes, moving)
        )
        yield WaveValue(value, scores, float(line.value[0]) if line else math.nan, *cuts)


def make_point(
    panel: Panel,
    target: Target,
    first: WaveValue,
    second: WaveValue,
    by_design: tuple[Design, tuple[Floats, Floats]] | None,
    *,
    uneven: bool,
) -> Point:
    """`by_design` holds the design and the deviations, if there are strata or clusters."""
    if by_design is None:
        sums = sample_sums(panel, (first.scores, second.scores))
        errors = household_errors(panel, sums, paired=True, uneven=uneven)
        # Summed in the wave's own order, so that not even the last digit depends on the pairing.
        own = np.zeros(7)
        own[:2] = first.scores @ first.scores, second.scores @ second.scores
        alone = household_errors(panel, own, paired=False)
    else:
        design, (d1, d2) = by_design
        covariance = design.spread(0, d1) @ design.spread(1, d2)
        errors = alone = standard_errors(*np.array([d1 @ d1, d2 @ d2, covariance]))
    definition = target.index.definition
    floor = 0.0 if definition.money else 1.0
    noise = 1e-12 * max(abs(first.value), abs(second.value), floor)

    def clean(value: float | Floats, size: float = noise) -> float:
        return float(value) if abs(float(value)) > size else 0.0

    return Point(
        target,
        values=(clean(first.value, 1e-14 * floor), clean(second.value, 1e-14 * floor)),
        errors=(clean(alone.before), clean(alone.after)),
        difference=clean(second.value - first.value),
        paired_error=clean(errors.change),
        uneven=uneven,
        noise=noise,
        lines=(first.line, second.line) if definition.poverty else None,
        cuts=(first.cuts, second.cuts),
        line_cuts=(first.line_cuts, second.line_cuts),
    )
