"""The intervals between two waves, as rows of results."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from ineqcompare.advice import Advice, warning
from ineqcompare.checks import design, estimates, pairing
from ineqcompare.errors import counted
from ineqcompare.inference.domains import Target
from ineqcompare.inference.engine import Engine, Outcome
from ineqcompare.inference.intervals import NO_INTERVAL
from ineqcompare.inference.methods import Method, Plan
from ineqcompare.inference.parallel import Progress
from ineqcompare.measures.index import Index
from ineqcompare.record import Row
from ineqcompare.survey.linking.link import Linked

NOT_INDEPENDENT = warning(
    "not-independent", "The im- intervals are then a little too narrow: leave the option out."
)


class Comparison:
    """Every index, in the whole population and then in each group."""

    def __init__(
        self, linked: Linked, indices: Sequence[Index], plan: Plan, advice: Advice
    ) -> None:
        self._groups, self._advice = linked.groups, advice
        self.engine = Engine(linked.panel, plan)
        self.groups = len(linked.groups)
        groups = [None, *range(self.groups)]
        self.targets = [Target(index, group) for group in groups for index in indices]
        design.check_design(self.engine, linked.strata, advice)
        if plan.uses("os"):
            pairing.check_pairing(linked.panel, advice)
        if plan.independent and plan.uses("im") and linked.panel.matched:
            shared = counted(linked.panel.matched, "household")
            advice.add(NOT_INDEPENDENT, f"--independent is given, but the waves share {shared}")

    def run(self, progress: Progress) -> list[Outcome]:
        outcomes = self.engine.run(self.targets, progress)
        estimates.review(self.engine, outcomes, self.group_name, self._advice)
        return outcomes

    def group_name(self, group: int) -> str:
        return f"group {self._groups[group].label or self._groups[group].code}"

    def used(self) -> Row:
        """The variance and the bootstrap that the design called for."""
        return {
            "variance": self.engine.panel.variance,
            "bootstrap": self.engine.bootstrap,
            "degrees_of_freedom": self.engine.degrees_of_freedom,
        }

    @cached_property
    def _sizes(self) -> dict[int | None, tuple[int, ...]]:
        """Rows in each wave, and households that are in the group in both."""
        panel = self.engine.panel
        sizes: dict[int | None, tuple[int, ...]] = {None: (*map(len, panel.waves), panel.matched)}
        first, second = (wave.group for wave in panel.waves)
        if first is not None and second is not None:
            was, now = first[panel.pairs[0]], second[panel.pairs[1]]
            counts = [
                np.bincount(codes + 1, minlength=self.groups + 1)[1:].tolist()
                for codes in (first, second, was[was == now])
            ]
            sizes |= enumerate(zip(*counts, strict=True))
        return sizes

    def group_fields(self, group: int | None) -> tuple[str | None, str | None]:
        return (
            (None, None) if group is None else (self._groups[group].code, self._groups[group].label)
        )

    def row(self, outcome: Outcome, method: Method) -> Row:
        point, target, none = outcome.point, outcome.target, (None, None)
        interval = outcome.intervals.get(method.name, NO_INTERVAL)
        values = point.values if point else none
        errors = point.errors if point and not outcome.reason else none
        lines = point.lines if point and point.lines else none
        code, label = self.group_fields(target.group)
        n_before, n_after, matched = self._sizes[target.group]
        note = outcome.reason
        if not note and interval.lower is None:
            note = (
                f"withheld: {interval.failed:,} of {self.engine.plan.resamples:,} draws failed; "
                "use a larger group, or an asymptotic method"
            )
        return {
            "group": code,
            "index": target.index.name,
            "method": method.name,
            "level": self.engine.plan.level,
            "before": values[0],
            "after": values[1],
            "se_before": errors[0],
            "se_after": errors[1],
            "difference": point.difference if point else None,
            "se": interval.se,
            "lower": interval.lower,
            "upper": interval.upper,
            "p_value": interval.p_value,
            "n_before": n_before,
            "n_after": n_after,
            "matched": matched,
            "note": note,
            "group_label": label,
            "poverty_line_before": lines[0],
            "poverty_line_after": lines[1],
            "failed_draws": interval.failed,
        }

    def rows(self, outcomes: Sequence[Outcome]) -> list[Row]:
        return [self.row(each, method) for each in outcomes for method in self.engine.plan.methods]
