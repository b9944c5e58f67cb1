"""From a run's options to its waves."""

import re
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ineqcompare import limits
from ineqcompare.advice import Advice, note, warning
from ineqcompare.errors import InputError, counted, listed, quoted
from ineqcompare.options.settings import Settings, flag
from ineqcompare.options.survey import Data, Reading, Scaling
from ineqcompare.survey.preparation.households import Households, prepare
from ineqcompare.survey.reading.overrides import overrides
from ineqcompare.survey.reading.table import Table
from ineqcompare.survey.selection import sources
from ineqcompare.survey.selection.columns import Position, Role, absent, find
from ineqcompare.survey.selection.extract import Extract, categories, distinct_codes, wave_rows
from ineqcompare.survey.selection.fetch import Use, fetch
from ineqcompare.survey.selection.needs import Needs, find_needs

CONFIG_FILES = warning(
    "config-files", "Check that it fits these files, or give it on the command line too."
)
NO_WAVE = note("no-wave", "They belong to no wave and are not used.")
WAVES_FOUND = note("waves-found", "For another order or choice, give --waves.")

_SORTABLE = re.compile(r"\d{1,4}|(19|20)\d\d[-/ ._]?[HMQSTWhmqstw]?[-/0-9]+")


def _positions(waves: int) -> list[Position]:
    return [Position(wave, waves) for wave in range(waves)]


def _files(settings: Settings) -> tuple[list[Any], list[str] | None]:
    """One file a wave, and the waves' values in --wave-column if they are given.

    A long file whose waves are not named stands once.
    """
    data, command = settings[Data], settings.command
    files, pair = list(data.files), command != "series"
    if data.waves and not data.wave_column:
        raise InputError("--waves picks values of a column. Name it with --wave-column.")
    if len(files) == 1 and data.wave_column:
        named = [part for value in data.waves for part in value.split(",")]
        files *= 2 if pair and named else max(len(named), 1)
        if not named:
            return files, None
    if len(files) < 2 or (pair and len(files) > 2):
        given = [sources.display_name(file, wave) for wave, file in enumerate(files)]
        raise InputError(
            f"{command} takes two {'files' if pair else 'or more files'}, not {len(files)}"
            + (f" ({listed(given)}). " if given else ". ")
            + (
                "For more waves, use `ineqcompare series`."
                if len(files) > 2
                else "For one long file add --wave-column; for one wide file, give it twice."
            )
        )
    if not data.wave_column:
        return files, None
    if not data.waves:
        raise InputError("With several files, --wave-column needs --waves: one value a file.")
    return files, sources.one_a_wave("--waves", data.waves, len(files))


def _all_waves(table: Table, role: Role, command: str, advice: Advice) -> list[str]:
    (column,) = Extract(table, Position(0, 1)).columns(role)
    values = distinct_codes(table.keys[column])[0]
    # Names such as "before" and "after" sort the wrong way round, so only numbers and
    # dates that start with the year can order the waves.
    dated = all(map(_SORTABLE.fullmatch, values))
    most = limits.WAVES if command == "series" else 2
    if not (2 <= len(values) <= most and dated):
        raise InputError(
            f"{table.name} has the waves {listed([quoted(v) for v in values], 10)} in "
            f"{quoted(column)}. Name those to compare, earliest first, with --waves."
        )
    advice.add(WAVES_FOUND, f"The waves of {quoted(column)} are taken as {listed(values, 10)}")
    return values


def _extracts(
    tables: Sequence[Table], role: Role | None, values: Sequence[str] | None, advice: Advice
) -> list[Extract]:
    extracts = [Extract(t, at) for t, at in zip(tables, _positions(len(tables)), strict=True)]
    for extract in extracts:
        table = extract.table
        for finding in table.findings:
            advice.add(*finding)
        if role and values and (column := extract.columns(role)[0]) in table.keys:
            extract.rows = wave_rows(table, column, values[extract.position.wave])
            if blank := int(np.count_nonzero(categories(table.keys[column]).blank)):
                found = f"{counted(blank, 'row')} with no value in {quoted(column)}"
                advice.add(NO_WAVE, f"{table.name} has {found}")
    return extracts


def _lacking(extract: Extract, needs: Needs) -> list[Role]:
    return [
        replace(role, specs=(name,), several=False)
        for role in needs.roles.values()
        for name in extract.columns(role)
        if name not in extract.table.header
    ]


def _rosters(
    households: Sequence[Extract],
    values: Sequence[str] | None,
    needs: Needs,
    settings: Settings,
    jobs: int,
    advice: Advice,
) -> list[Extract]:
    files, role = list(settings[Scaling].members), needs.roles.get("wave_column")
    long = len(files) == 1 and role is not None
    if len(files) != len(households) and not long:
        raise InputError(
            f"--members is given {counted(len(files), 'time')} for {len(households)} waves. "
            "Give it once a wave, in the waves' order."
        )
    uses, sheet = [], settings[Reading].members_sheet
    for file, extract in zip(files * len(households), households, strict=False):
        reading = overrides(settings[Reading], extract.position)
        own, split = [needs.roles["id"], *needs.roster_roles.values()], [role] if role else []
        uses.append(
            Use(
                file,
                extract.position,
                replace(reading, skip_rows=None, sheet=sheet and extract.position.pick(sheet)),
                own + (split if long else []),
                _lacking(extract, needs) + split,
            )
        )
    rosters = _extracts(fetch(uses, jobs), role, values, advice)
    for roster, extract in zip(rosters, households, strict=True):
        table, people = extract.table, roster.table
        for wanted in _lacking(extract, needs):
            if find(wanted.specs[0], people.header, people.name) is None:
                header = [*table.header, *people.header]
                raise absent(wanted.specs[0], header, table.name, wanted.option, len(rosters))
    return rosters


def load_waves(settings: Settings, jobs: int, advice: Advice) -> list[Households]:
    data, needs = settings[Data], find_needs(settings, advice)
    files, values = _files(settings)
    sources.warn_of_order(files, advice)
    for name in settings.carried_over:
        advice.add(CONFIG_FILES, f"{flag(name)} comes from the config, whose files were replaced")
    with_roster, role = bool(settings[Scaling].members), needs.roles.get("wave_column")
    # Beside a roster, the household file need hold no more than the key.
    required = [r for r in needs.roles.values() if not with_roster or r is role or r.option == "id"]
    uses = [
        Use(file, at, overrides(settings[Reading], at), required, list(needs.roles.values()))
        for file, at in zip(files, _positions(len(files)), strict=True)
    ]
    tables = fetch(uses, jobs)
    if role and not values:
        values = _all_waves(tables[0], role, settings.command, advice)
        tables, files = tables * len(values), files * len(values)
    if len(data.deflator) not in (0, len(files)):
        raise InputError(
            f"--deflator gives {counted(len(data.deflator), 'price level')} for {len(files)} "
            "waves. Give one a wave, with a decimal point: --deflator 1,1.05"
        )
    extracts = _extracts(tables, role, values, advice)
    rosters: Sequence[Extract | None] = [None] * len(extracts)
    if with_roster:
        rosters = _rosters(extracts, values, needs, settings, jobs, advice)

    if data.labels:
        labels = sources.one_a_wave("--labels", data.labels, len(files))
    elif values and len(set(values)) == len(values):
        labels = list(values)
    else:
        incomes = [extract.columns(needs.roles["income"])[0] for extract in extracts]
        labels = sources.default_labels(files, [use.overrides.sheet for use in uses], incomes)
    return [
        prepare(label, extract, roster, needs, settings, advice)
        for label, extract, roster in zip(labels, extracts, rosters, strict=True)
    ]
