"""From a panel and its targets to intervals by every method asked for."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from ineqcompare import limits
from ineqcompare.arrays import Floats
from ineqcompare.errors import InputError
from ineqcompare.inference import intervals
from ineqcompare.inference.design import Design, link_units
from ineqcompare.inference.domains import Target
from ineqcompare.inference.intervals import Interval
from ineqcompare.inference.methods import Plan
from ineqcompare.inference.panel import Panel
from ineqcompare.inference.parallel import Progress, part_of, plain_arithmetic, silent
from ineqcompare.inference.point import Point, evaluate, make_point
from ineqcompare.inference.resampling import resample
from ineqcompare.inference.studentized import Studentized
from ineqcompare.inference.variance import uneven_groups
from ineqcompare.inference.wild import uses_webb, wild_bootstrap

Deviations = tuple[Floats, Floats]


@dataclass
class Outcome:
    """A target's point estimate and its intervals by method name, or why it lacks either."""

    target: Target
    point: Point | None = None
    reason: str | None = None
    intervals: dict[str, Interval] = field(default_factory=dict)
    statistics: dict[str, Floats] = field(default_factory=dict)  # T* of the change, by method


class Engine:
    """Inference on one panel. The same seed gives every call the same draws."""

    def __init__(self, panel: Panel, plan: Plan) -> None:
        self.panel, self.plan = panel, plan
        self._uneven = uneven_groups(panel)
        self._design: Design | None = None

    @property
    def design(self) -> Design:
        if self._design is None:
            self._design = link_units(self.panel, self.plan.lonely)
        return self._design

    @property
    def degrees_of_freedom(self) -> int | None:
        """Of Student's t; None where intervals use the normal distribution."""
        if self.panel.has_design:
            return self.design.degrees_of_freedom
        return min(map(len, self.panel.waves)) - 1 if self.panel.variance == "design" else None

    @property
    def bootstrap(self) -> str | None:
        if not any(method.bootstrap for method in self.plan.methods):
            return None
        if not self.panel.has_design:
            return "resampling"
        return "wild-webb" if uses_webb(self.design) else "wild-rademacher"

    def run(self, targets: Sequence[Target], progress: Progress = silent) -> list[Outcome]:
        """Targets of one group should be adjacent: they then share their work."""
        if self.bootstrap and len(targets) * self.plan.resamples > limits.RESULTS_TIMES_RESAMPLES:
            raise InputError(
                f"{len(targets):,} estimates times {self.plan.resamples:,} draws is past the "
                f"limit of {limits.RESULTS_TIMES_RESAMPLES:,}. Lower --resamples, or ask for "
                "fewer groups or indices in one run."
            )
        # The wild bootstrap holds every unit's deviation for all the targets it is given.
        step = len(targets)
        if self.panel.has_design:
            step = int(np.clip((1 << 22) // self.design.size, 1, 64))
        outcomes = []
        with plain_arithmetic():
            for start in range(0, len(targets), step):
                some = targets[start : start + step]
                outcomes += self._run(some, part_of(progress, len(some) / len(targets)))
        return outcomes

    def _run(self, targets: Sequence[Target], progress: Progress) -> list[Outcome]:
        panel, plan = self.panel, self.plan
        outcomes = [Outcome(target) for target in targets]
        deviations: list[Deviations] = []
        values = evaluate(panel, 0, targets), evaluate(panel, 1, targets)
        for outcome, first, second in zip(outcomes, *values, strict=True):
            if isinstance(first, str) or isinstance(second, str):
                outcome.reason = first if isinstance(first, str) else str(second)
                continue
            by_design = None
            if panel.has_design:
                units = self.design.units
                deviations.append(
                    (units[0].deviations(first.scores), units[1].deviations(second.scores))
                )
                by_design = self.design, deviations[-1]
            outcome.point = make_point(
                panel,
                outcome.target,
                first,
                second,
                by_design,
                uneven=outcome.target.group in self._uneven,
            )

        points = [outcome.point for outcome in outcomes if outcome.point]
        pairings = {m.family == "os" for m in plan.methods if m.bootstrap and points}
        draws = {
            paired: self._draw(points, deviations, part_of(progress, 1 / len(pairings)), paired)
            for paired in pairings
        }
        degrees = self.degrees_of_freedom
        for row, (outcome, point) in enumerate(
            zip((outcome for outcome in outcomes if outcome.point), points, strict=True)
        ):
            for method in plan.methods:
                if not method.bootstrap:
                    interval = intervals.asymptotic(point, method, plan, degrees)
                elif method.family == "im":
                    waves = draws[False].waves
                    assert waves is not None
                    interval = intervals.intersected(point, method, plan, waves[:, row])
                else:
                    t = outcome.statistics[method.name] = draws[method.family == "os"].change[row]
                    interval = intervals.studentized(point, method, plan, t)
                outcome.intervals[method.name] = interval
        return outcomes

    def _draw(
        self, points: list[Point], deviations: list[Deviations], progress: Progress, paired: bool
    ) -> Studentized:
        if not self.panel.has_design:
            return resample(self.panel, points, self.plan, progress, paired=paired)
        design = self.design if paired else self.design.unlinked()
        return wild_bootstrap(design, points, deviations, self.plan, progress, paired=paired)
