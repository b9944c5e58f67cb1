"""`describe`."""

import numpy as np

from ineqcompare.advice import Advice
from ineqcompare.arrays import Floats
from ineqcompare.checks import pairing
from ineqcompare.commands import planning
from ineqcompare.inference import descriptive
from ineqcompare.inference.diagnostics import correlation, midranks
from ineqcompare.inference.domains import members
from ineqcompare.inference.panel import Panel, Wave
from ineqcompare.inference.parallel import Progress, plain_arithmetic
from ineqcompare.options.settings import Settings
from ineqcompare.options.survey import Data
from ineqcompare.record import Record, Row
from ineqcompare.survey.linking.link import Group, link
from ineqcompare.survey.load import load_waves


def _weights(wave: Wave) -> Floats:
    return np.ones(len(wave)) if wave.weight is None else wave.weight


def _rows(panel: Panel, number: int | None, group: Group | None, *, has_ids: bool) -> list[Row]:
    """One row a wave for all its households, and for the matched and the unmatched ones."""
    inside = [members(wave, (number, "all")) for wave in panel.waves]
    both = inside[0][panel.pairs[0]] & inside[1][panel.pairs[1]]
    x, y = (wave.income[at[both]] for wave, at in zip(panel.waves, panel.pairs, strict=True))
    weight = _weights(panel.waves[0])[panel.pairs[0][both]]
    correlations = {
        "correlation": correlation(x, y, weight),
        "rank_correlation": correlation(midranks(x, weight), midranks(y, weight), weight),
    }
    rows = []
    for wave, pairs, rows_of_group in zip(panel.waves, panel.pairs, inside, strict=True):
        matched = np.zeros(len(wave), dtype=bool)
        matched[pairs] = True
        parts = {"all": rows_of_group}
        if has_ids:
            parts |= {"matched": rows_of_group & matched, "unmatched": rows_of_group & ~matched}
        for name, part in parts.items():
            n = int(part.sum())
            rows.append(
                {
                    "group": group.code if group else None,
                    "wave": wave.label,
                    "households": name,
                    "n": n,
                    "overlap": float(matched[part].mean()) if n and has_ids else None,
                    **descriptive.summarize(wave.income[part], _weights(wave)[part]),
                    **(correlations if name == "matched" else dict.fromkeys(correlations)),
                    "group_label": group.label if group else None,
                }
            )
    return rows


def run(settings: Settings, advice: Advice, progress: Progress) -> Record:
    jobs = planning.jobs(settings)
    before, after = load_waves(settings, jobs, advice)
    linked = link((before, after), jobs, advice)
    panel, has_ids = linked.panel, bool(settings[Data].id)
    pairing.check_pairing(panel, advice)
    with plain_arithmetic():
        results = _rows(panel, None, None, has_ids=has_ids)
        for number, group in enumerate(linked.groups):
            results += _rows(panel, number, group, has_ids=has_ids)
            progress(1 / len(linked.groups))
        shapes = descriptive.shapes([(wave.income, _weights(wave)) for wave in panel.waves])
    return Record(
        "describe",
        settings.recorded(),
        results,
        advice.warnings(),
        advice.notes(),
        [before.about, after.about],
        {"matched": panel.matched},
        shapes,
    )
