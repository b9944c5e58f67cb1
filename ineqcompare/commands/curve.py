"""`curve`."""

from collections.abc import Sequence

import numpy as np

from ineqcompare import limits
from ineqcompare.advice import Advice, note
from ineqcompare.checks import tails
from ineqcompare.commands import planning
from ineqcompare.commands.comparison import Comparison
from ineqcompare.errors import InputError
from ineqcompare.inference import bands
from ineqcompare.inference.engine import Engine, Outcome
from ineqcompare.inference.parallel import Progress
from ineqcompare.measures.index import Index
from ineqcompare.measures.registry import DEFINITIONS
from ineqcompare.options.groups import Curve
from ineqcompare.options.settings import Settings
from ineqcompare.record import Record, Row
from ineqcompare.survey.linking.link import link
from ineqcompare.survey.load import load_waves

NO_BAND = note(
    "no-band",
    "For a band and a verdict, add os-asym or os-boot (they need --id), or is-asym if the waves"
    " are independent samples.",
)

_FOR_VERDICT = ("os-boot", "os-asym", "is-boot", "is-asym")


def _covariance(
    engine: Engine, outcomes: Sequence[Outcome], *, paired: bool
) -> list[list[float | None]]:
    se = [o.point.error(paired=paired) if o.point else np.nan for o in outcomes]
    matrix = bands.correlation(engine, outcomes, paired=paired) * np.outer(se, se)
    return [[None if np.isnan(cell) else cell for cell in row] for row in matrix.tolist()]


def _one_curve(comparison: Comparison, outcomes: Sequence[Outcome]) -> tuple[list[Row], Row]:
    """The rows of one group's curve, and its verdict."""
    engine = comparison.engine
    methods = engine.plan.methods
    by_method = {m.name: bands.bands(engine, outcomes, m) for m in methods if m.family != "im"}
    rows = []
    for at, outcome in enumerate(outcomes):
        for method in methods:
            band = by_method[method.name][at] if method.name in by_method else None
            lower, upper = band or (None, None)
            extra = {
                "p": outcome.target.index.arguments[0],
                "band_lower": lower,
                "band_upper": upper,
            }
            rows.append(comparison.row(outcome, method) | extra)
    chosen = next((name for name in _FOR_VERDICT if any(by_method.get(name, ()))), None)
    code, label = comparison.group_fields(outcomes[0].target.group)
    return rows, {
        "group": code,
        "group_label": label,
        "verdict": bands.verdict(by_method[chosen]) if chosen else None,
        "verdict_method": chosen,
        "covariance": _covariance(engine, outcomes, paired=chosen.startswith("os"))
        if chosen
        else None,
    }


def run(settings: Settings, advice: Advice, progress: Progress) -> Record:
    options, plan = settings[Curve], planning.make_plan(settings, advice)
    points = options.points
    indices = [Index(DEFINITIONS[options.curve], (i / (points + 1),)) for i in range(1, points + 1)]
    before, after = load_waves(settings, plan.jobs, advice)
    linked = link((before, after), plan.jobs, advice)
    rows, curves = sum(map(len, linked.panel.waves)), len(linked.groups) + 1
    if points * rows > limits.POINTS_TIMES_ROWS or points**2 * curves > limits.COVARIANCE_CELLS:
        raise InputError(
            f"--points {points} is past the limit for this many rows or groups. Lower it."
        )
    comparison = Comparison(linked, indices, plan, advice)
    tails.check_tails([comparison], advice)
    outcomes = comparison.run(progress)
    if not plan.uses("os", "is"):
        advice.add(NO_BAND, "The im- methods give pointwise intervals only")
    results, verdicts = [], []
    for start in range(0, len(outcomes), points):
        ordinates, verdict = _one_curve(comparison, outcomes[start : start + points])
        results += ordinates
        verdicts.append(verdict)
    whole = {key: value for key, value in verdicts[0].items() if not key.startswith("group")}
    return Record(
        "curve",
        planning.recorded(settings, plan, **comparison.used()),
        results,
        advice.warnings(),
        advice.notes(),
        [before.about, after.about],
        {"matched": linked.panel.matched, **whole, "groups": verdicts[1:]},
    )
