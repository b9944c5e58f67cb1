"""The bootstrap that draws households, in three blocks: pairs, and each wave's other rows."""

from collections.abc import Sequence

import numpy as np

from ineqcompare.arrays import Floats
from ineqcompare.inference.counts import times_drawn
from ineqcompare.inference.domains import Batch, find_domains
from ineqcompare.inference.methods import Plan
from ineqcompare.inference.panel import Panel
from ineqcompare.inference.parallel import Progress, run_blocks, stream
from ineqcompare.inference.point import Point
from ineqcompare.inference.studentized import Studentized
from ineqcompare.inference.sums import drawn_sums
from ineqcompare.inference.variance import household_errors
from ineqcompare.measures.estimate import Undefined

# Rows times draws in a block. Each block has its own random stream, so changing this changes
# the draws.
_BLOCK_VALUES = 1 << 17
# A batch is whole blocks: few, to stay near the cache, unless many targets would then spend
# their time in the interpreter.
_MANY_TARGETS, _BATCH_DRAWS, _BATCH_VALUES = 4, 128, 1 << 21


def _block_size(panel: Panel) -> int:
    return max(1, _BLOCK_VALUES // max(map(len, panel.waves)))


def _batch_size(panel: Panel, targets: int) -> int:
    block = _block_size(panel)
    wanted = _BATCH_DRAWS if targets >= _MANY_TARGETS else 2
    return block * max(1, min(wanted, _BATCH_VALUES // max(map(len, panel.waves))) // block)


def draw_counts(panel: Panel, seed: int, draws: slice, *, paired: bool) -> tuple[Floats, Floats]:
    """How often each row is drawn: pairs first if `paired`, else by rising income.

    `draws` starts where a block does.
    """
    block, m = _block_size(panel), panel.matched if paired else 0
    first, second = (np.empty((draws.stop - draws.start, len(wave))) for wave in panel.waves)
    for start in range(0, len(first), block):
        generator = stream(seed, int(paired), (draws.start + start) // block)
        for part in (first[:, :m], first[:, m:], second[:, m:]):
            times_drawn(generator, part[start : start + block])
    second[:, :m] = first[:, :m]
    return first, second


def resample(
    panel: Panel, points: Sequence[Point], plan: Plan, progress: Progress, *, paired: bool
) -> Studentized:
    targets = [point.target for point in points]
    domains = [find_domains(panel, side, targets, paired=paired) for side in (0, 1)]
    values = np.array([point.values for point in points]).T[:, :, None]
    uneven = np.array([[point.uneven] for point in points])
    result = Studentized(points, plan.resamples, paired=paired)

    def work(number: int, draws: slice) -> None:
        size = draws.stop - draws.start
        counts = draw_counts(panel, plan.seed, draws, paired=paired)
        first, second = map(Batch, panel.waves, domains, counts)
        drawn = np.full((2, len(targets), size), np.nan)
        sums = np.full((7, len(targets), size), np.nan)
        for row, target in enumerate(targets):
            try:
                before, after = first.scores(target), second.scores(target)
            except Undefined:
                continue
            drawn[:, row] = before.estimate.value, after.estimate.value
            sums[:, row] = drawn_sums(before, after)
        errors = household_errors(panel, sums, paired=paired, uneven=uneven)
        result.record(draws, drawn - values, errors)

    run_blocks(work, plan.resamples, _batch_size(panel, len(targets)), plan.jobs, progress)
    return result
