"""`compare` and `series`."""

from ineqcompare.advice import UNUSED_OPTION, Advice
from ineqcompare.checks import tails
from ineqcompare.commands import planning
from ineqcompare.commands.comparison import Comparison
from ineqcompare.inference.parallel import Progress, part_of
from ineqcompare.measures.registry import parse_indices
from ineqcompare.options.groups import Indices, Series
from ineqcompare.options.lines import poverty_lines
from ineqcompare.options.settings import Settings
from ineqcompare.record import Record, Row
from ineqcompare.survey.linking.link import link
from ineqcompare.survey.load import load_waves


def run(settings: Settings, advice: Advice, progress: Progress) -> Record:
    options, plan = settings[Indices], planning.make_plan(settings, advice)
    indices, series = parse_indices(options.index), settings.command == "series"
    if options.poverty_line != Indices.poverty_line and not any(
        index.definition.poverty for index in indices
    ):
        advice.add(UNUSED_OPTION, "--poverty-line has no effect without a poverty --index")
    waves = load_waves(settings, plan.jobs, advice)
    lines = poverty_lines(options.poverty_line, len(waves))
    first = settings[Series].against == "first"
    pairs = [(0 if first else later - 1, later) for later in range(1, len(waves))]
    # Every pair is checked before the first draw is made.
    comparisons = [
        Comparison(
            link((waves[a], waves[b]), plan.jobs, advice, (lines[a], lines[b])),
            indices,
            plan,
            advice,
        )
        for a, b in pairs
    ]
    about = [wave.about for wave in waves]
    del waves  # the panels hold sorted copies
    tails.check_tails(comparisons, advice)

    results: list[Row] = []
    summaries: list[Row] = []
    for comparison in comparisons:
        panel = comparison.engine.panel
        names = {"wave_before": panel.waves[0].label, "wave_after": panel.waves[1].label}
        rows = comparison.rows(comparison.run(part_of(progress, 1 / len(pairs))))
        results += [names | row for row in rows] if series else rows
        summaries.append({**names, "matched": panel.matched, **comparison.used()})
    # Where a series' pairs differ in one of these, `comparisons` alone has it.
    shared = {
        key: summaries[0][key] if len({each[key] for each in summaries}) == 1 else None
        for key in comparisons[0].used()
    }
    return Record(
        settings.command,
        planning.recorded(settings, plan, index=[index.name for index in indices], **shared),
        results,
        advice.warnings(),
        advice.notes(),
        about,
        {"matched": summaries[-1]["matched"]} | ({"comparisons": summaries} if series else {}),
    )
