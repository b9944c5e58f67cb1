"""Warns where an estimate's intervals deserve less trust, and withholds those that have none."""

from collections.abc import Callable, Iterator, Sequence

import numpy as np

from ineqcompare.advice import UNDEFINED, Advice, note, warning
from ineqcompare.checks.design import FEW_CLUSTERS, FEW_CLUSTERS_WARNING, FEW_ROWS
from ineqcompare.errors import counted, listed
from ineqcompare.inference import diagnostics
from ineqcompare.inference.domains import Key, Target, members
from ineqcompare.inference.engine import Engine, Outcome
from ineqcompare.inference.intervals import MOST_FAILED, NO_INTERVAL
from ineqcompare.inference.panel import Wave
from ineqcompare.inference.point import Point

SMALL_SAMPLE = warning(
    "small-sample",
    "The intervals rest on large-sample theory and may cover too rarely: merge small groups, "
    "choose a less extreme quantile, or prefer im-boot.",
)
MASS_POINT = warning(
    "mass-point",
    "The theory behind the intervals does not hold at a mass point: do not rely on them there, "
    "or choose another quantile.",
)
FAILED_DRAWS = warning(
    "failed-draws",
    "Those draws are left out, and above 5% the interval is withheld. Use larger groups, or the"
    " asymptotic methods.",
)
ZERO_VARIANCE = warning(
    "zero-variance",
    "That says nothing of sampling error. Check that the waves differ and that the index varies"
    " in these rows.",
)
NEGATIVE_INCOMES = warning(
    "negative-incomes",
    "The index is not clipped and can leave the range from 0 to 1. Use gini-abs or "
    "lorenz-signed, which are made for losses, or --drop negative.",
)
POVERTY_LINE = warning(
    "poverty-line",
    "Give --poverty-line in the unit of deflated, equivalised income with no thousands "
    "separator, or as in 60%median.",
)
UNEVEN_OVERLAP = note(
    "uneven-overlap", "The os- methods use such a group's own pairs for the covariance."
)

_FEW_BEYOND = 5


class _Rows:
    """One domain of one wave."""

    def __init__(self, wave: Wave, side: int, key: Key, group: str | None) -> None:
        self.wave, self.side = wave, side
        self.whole = key == (None, "all")
        self.rows = slice(None) if self.whole else members(wave, key)
        self.income = wave.income[self.rows]
        among = None if key[1] == "all" else f"the sample of {key[1]}"
        self.name = " in ".join(filter(None, (among, group, wave.name)))
        self.clusters: int | None = None
        if wave.cluster is not None and not self.whole:
            self.clusters = int(np.count_nonzero(np.bincount(wave.cluster[self.rows])))

    def check_size(self, points: Sequence[Point], advice: Advice) -> None:
        x, clusters = self.income, self.clusters
        w = np.ones(len(x)) if self.wave.weight is None else self.wave.weight[self.rows]
        if len(x) < FEW_ROWS:
            advice.add(SMALL_SAMPLE, f"{self.name} has {counted(len(x), 'row')}")
            return
        if (effective := w.sum() ** 2 / (w @ w)) < FEW_ROWS / 2:
            found = f"has weights so unequal that its rows count as {effective:.0f}"
            advice.add(SMALL_SAMPLE, f"{self.name} {found}")
        if clusters is not None and 1 < clusters < FEW_CLUSTERS:
            advice.add(FEW_CLUSTERS_WARNING, f"{self.name} lies in {clusters} clusters")
        far = dict.fromkeys(
            point.target.index.name
            for point in points
            for cut in point.cuts[self.side]
            if cut > x[-_FEW_BEYOND] or cut < x[_FEW_BEYOND - 1]
        )
        if far:
            found = f"under {_FEW_BEYOND} rows beyond the quantile of {listed([*far], 3)}"
            advice.add(SMALL_SAMPLE, f"{self.name} has {found}")

    def check_signs(self, points: Sequence[Point], advice: Advice) -> None:
        for point in points if self.income[0] < 0 else ():
            kind = point.target.index.definition
            if kind.bounded or (kind.fraction and not 0 <= point.values[self.side] <= 1):
                found = counted(int(np.searchsorted(self.income, 0)), "negative income")
                advice.add(NEGATIVE_INCOMES, f"{self.name} has {found}")

    def check_line(self, points: Sequence[Point], advice: Advice) -> None:
        median = self.income[len(self.income) // 2]
        for line in {point.lines[self.side] for point in points if point.lines and self.whole}:
            if median > 0 and not median / 100 < line < median * 100:
                found = f"the line is {line:.6g}, but a middle income {median:.6g}"
                advice.add(POVERTY_LINE, f"in {self.name}, {found}")

    def _masses(self, point: Point) -> Iterator[tuple[float, float]]:
        """The incomes at which the index is not smooth, each with the mass that sits there."""
        wave, side = self.wave, self.side
        cuts = list(point.cuts[side])
        if point.lines and wave.line.of and point.target.index.counts_heads:
            cuts += diagnostics.commonest_near_line(wave, point.lines[side])
        yield from ((cut, diagnostics.mass_at(wave, self.rows, cut)) for cut in cuts)
        for cut in point.line_cuts[side]:
            yield cut, diagnostics.mass_at(wave, slice(None), cut)

    def check_masses(self, points: Sequence[Point], advice: Advice) -> None:
        hit: dict[tuple[float, float], list[str]] = {}
        for point in points:
            for cut, share in self._masses(point):
                if share:
                    hit.setdefault((cut, share), []).append(point.target.index.name)
        for (cut, share), names in hit.items():
            found = f"{share:.0%} of the incomes are {cut:.6g}, which affects {listed(names, 3)}"
            advice.add(MASS_POINT, f"in {self.name}, {found}")


def _check_intervals(outcome: Outcome, name: str, draws: int, advice: Advice) -> None:
    intervals = outcome.intervals.values()
    if any(each.lower is not None and each.lower == each.upper for each in intervals):
        advice.add(ZERO_VARIANCE, f"{name} has an interval of no width")
    if failed := max(interval.failed or 0 for interval in intervals):
        advice.add(FAILED_DRAWS, f"{name} is undefined in {failed:,} of {draws:,} draws")
        if failed > MOST_FAILED * draws:
            advice.add(UNDEFINED, f"{name} has a bootstrap interval withheld")


def review(
    engine: Engine, outcomes: Sequence[Outcome], group_name: Callable[[int], str], advice: Advice
) -> None:
    def name(target: Target) -> str:
        return target.index.name + (
            "" if target.group is None else f" of {group_name(target.group)}"
        )

    by_domain: dict[Key, list[Outcome]] = {}
    for outcome in outcomes:
        if outcome.point:
            by_domain.setdefault(outcome.target.key, []).append(outcome)
    for key, same in by_domain.items():
        group = None if key[0] is None else group_name(key[0])
        points = [outcome.point for outcome in same if outcome.point]
        if points[0].uneven and engine.plan.uses("os"):
            advice.add(UNEVEN_OVERLAP, f"{group} overlaps more or less than the whole sample")
        for side, wave in enumerate(engine.panel.waves):
            rows = _Rows(wave, side, key, group)
            rows.check_size(points, advice)
            rows.check_signs(points, advice)
            rows.check_line(points, advice)
            rows.check_masses(points, advice)
            for outcome in same if rows.clusters == 1 else ():
                outcome.intervals = dict.fromkeys(outcome.intervals, NO_INTERVAL)
                outcome.reason = (
                    f"without an interval: its rows in {wave.name} lie in one cluster, which "
                    "gives no variance; merge it with another group"
                )
    for outcome in outcomes:
        if outcome.reason:
            advice.add(UNDEFINED, f"{name(outcome.target)} is {outcome.reason}")
        else:
            _check_intervals(outcome, name(outcome.target), engine.plan.resamples, advice)
