"""Refuses designs that cannot give a variance, and warns where intervals deserve less trust."""

from collections.abc import Callable, Iterable, Sequence

import numpy as np

from ineqcompare.advice import Advice
from ineqcompare.errors import InputError, counted, listed, quoted
from ineqcompare.inference import diagnostics
from ineqcompare.inference.domains import Target, members
from ineqcompare.inference.engine import Engine, Outcome
from ineqcompare.inference.intervals import MOST_FAILED
from ineqcompare.inference.panel import Panel, Wave

Namer = Callable[[Target], str]

FEW_ROWS = 30
FEW_CLUSTERS = 20
# Hill's estimate from under ten incomes says nothing.
_ROWS_FOR_TAIL = 100


def check_design(engine: Engine, strata: Sequence[str], advice: Advice) -> None:
    panel = engine.panel
    if not panel.has_design:
        return
    clustered = panel.waves[0].cluster is not None
    unit = "cluster" if clustered else "household"
    for wave, units in zip(panel.waves, engine.design.units, strict=True):
        lonely = np.flatnonzero(units.sizes == 1).tolist()
        if len(units) == units.strata:
            raise InputError(
                f"{wave.name} has no {'stratum with ' * bool(strata)}two {unit}s, so no variance "
                "can be estimated. Check --strata and --cluster."
            )
        if len(lonely) and engine.plan.lonely == "error":
            raise InputError(
                f"{wave.name} has only one {unit} in {'strata' if lonely[1:] else 'stratum'} "
                f"{listed([quoted(strata[code]) for code in lonely])}, which gives no variance. "
                "Merge with a similar stratum, or give --lonely-psu center (conservative) or "
                "--lonely-psu certainty."
            )
        if clustered and (free := len(units) - units.strata) < FEW_CLUSTERS - 1:
            found = f"{counted(len(units), 'cluster')} ({counted(free, 'degree')} of freedom)"
            advice.add("few-clusters", f"{wave.name} has only {found}")
    if clustered and engine.plan.uses("os"):
        _check_links(engine, advice)


def _check_links(engine: Engine, advice: Advice) -> None:
    panel = engine.panel
    moved = diagnostics.changed_clusters(panel)
    found = f"{moved:,} of {panel.matched:,} matched households change cluster"
    found += f" from {panel.waves[0].name} to {panel.waves[1].name}"
    if 2 * moved > panel.matched:
        raise InputError(
            f"{found}, so the cluster codes are not comparable and the os- methods cannot link "
            "them. Recode --strata and --cluster alike in both waves, or use --method "
            "im-asym,im-boot."
        )
    if moved:
        advice.add("cluster-changed", found)
    if not engine.design.shared and not panel.matched:
        advice.add("no-overlap", "No cluster is in both waves")
    rotated = diagnostics.rotated_strata(engine.design)
    if rotated and rotated >= engine.design.units[0].strata / 10:
        advice.add("rotated-clusters", f"One of two clusters was replaced in {rotated:,} strata")


def check_pairing(panel: Panel, advice: Advice) -> None:
    if 0 < panel.matched < FEW_ROWS:
        advice.add("few-pairs", f"The waves share only {counted(panel.matched, 'household')}")
    if fault := diagnostics.pairing_fault(panel):
        advice.add("suspect-pairing", f"The matched households' incomes {fault}")


def check_tails(waves: Iterable[Wave], targets: Sequence[Target], advice: Advice) -> None:
    """Call it once for all of a run's waves: the heaviest tail decides the remedy."""
    kinds, heavy = [target.index.definition for target in targets], {}
    for wave in waves:
        felt = any(k.upper_tail or (k.poverty and wave.line.of == "mean") for k in kinds)
        tail = diagnostics.tail_index(wave.income)
        if felt and len(wave) >= _ROWS_FOR_TAIL and tail is not None and tail < 3:
            heavy[wave.name] = tail
    remedy, heaviest = None, min(heavy.values(), default=3)
    if heaviest >= 2.2:
        remedy = "Under 3, asymptotic intervals cover too rarely: prefer os-boot."
    elif heaviest >= 2:
        remedy = "Under 2.2, the os- intervals cover too rarely: prefer im-boot."
    for label, tail in heavy.items():
        advice.add("heavy-tail", f"{label} has a heavy upper tail (tail index {tail:.2f})", remedy)


def _check_rows(panel: Panel, outcomes: Sequence[Outcome], name: Namer, advice: Advice) -> None:
    """`outcomes` are defined, and have one domain."""
    target = outcomes[0].target
    for side, wave in enumerate(panel.waves):
        whole = target.key == (None, "all")
        rows = slice(None) if whole else members(wave, target.key)
        income = wave.income[rows]
        where = wave.name if whole else f"{name(target)} in {wave.name}"
        if len(income) < FEW_ROWS:
            advice.add("small-sample", f"{where} rests on {counted(len(income), 'row')}")
        elif wave.cluster is not None and not whole:
            clusters = np.count_nonzero(np.bincount(wave.cluster[rows]))
            if clusters < FEW_CLUSTERS:
                advice.add("few-clusters", f"{where} rests on {counted(int(clusters), 'cluster')}")
        on_mass: dict[tuple[float, float], list[str]] = {}
        for outcome in outcomes:
            assert outcome.point
            if outcome.target.index.definition.bounded and income[0] < 0:
                found = counted(int(np.searchsorted(income, 0)), "negative income")
                advice.add("negative-incomes", f"{where} has {found}")
            cuts = [(rows, cut) for cut in outcome.point.cuts[side]]
            for among, cut in cuts + [(slice(None), c) for c in outcome.point.line_cuts[side]]:
                if share := diagnostics.mass_at(wave, among, cut):
                    on_mass.setdefault((cut, share), []).append(name(outcome.target))
        for (cut, share), names in on_mass.items():
            found = f"{share:.0%} of the incomes are {cut:.6g}, at {listed(names, 3)}"
            advice.add("mass-point", f"in {wave.name}, {found}")


def check_outcomes(
    engine: Engine, outcomes: Sequence[Outcome], name: Namer, advice: Advice
) -> None:
    by_domain: dict[object, list[Outcome]] = {}
    draws = engine.plan.resamples
    for outcome in outcomes:
        what = name(outcome.target)
        if outcome.point is None:
            advice.add("undefined", f"{what} is {outcome.reason}")
            continue
        by_domain.setdefault(outcome.target.key, []).append(outcome)
        if any(
            each.lower is not None and each.lower == each.upper
            for each in outcome.intervals.values()
        ):
            advice.add("zero-variance", f"{what} changes with a standard error of zero")
        if failed := max(interval.failed or 0 for interval in outcome.intervals.values()):
            advice.add("failed-draws", f"{what} is undefined in {failed:,} of {draws:,} draws")
            if failed > MOST_FAILED * draws:
                advice.add("undefined", f"{what} has a bootstrap interval withheld")
    for same in by_domain.values():
        _check_rows(engine.panel, same, name, advice)
