"""Reads each file once, for all the waves and columns that it serves."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from ineqcompare.survey.reading.dispatch import read_tables
from ineqcompare.survey.reading.table import Overrides, Request, Table, Wanted
from ineqcompare.survey.selection.columns import Position, Role, absent, find
from ineqcompare.survey.selection.sources import display_name


@dataclass(frozen=True)
class Use:
    """What one wave wants of one file."""

    source: Any
    position: Position
    overrides: Overrides
    required: Sequence[Role]
    optional: Sequence[Role] = ()


def _request(uses: Sequence[Use]) -> Request:
    name = display_name(uses[0].source, uses[0].position.wave)

    def choose(header: Sequence[str]) -> Wanted:
        wanted = Wanted()
        for use in uses:
            for role in (*use.required, *use.optional):
                for asked in role.names(header, use.position):
                    column = find(asked, header, name)
                    if column is None:
                        if role in use.required:
                            raise absent(asked, header, name, role.option, use.position.waves)
                    elif role.numeric:
                        wanted.numbers[column] = wanted.numbers.get(column) or role.missing
                    else:
                        wanted.keys[column] = None
        return wanted

    roles = (role for use in uses for role in (*use.required, *use.optional))
    hints = frozenset(hint for role in roles for hint in role.hints())
    return Request(name, choose, hints, uses[0].overrides)


def fetch(uses: Sequence[Use], jobs: int) -> list[Table]:
    """The table of each use."""
    keys = [(u.source if isinstance(u.source, str) else id(u.source), u.overrides) for u in uses]
    shared: dict[tuple[str | int, Overrides], list[Use]] = {}
    for key, use in zip(keys, uses, strict=True):
        shared.setdefault(key, []).append(use)
    tables = read_tables([(group[0].source, _request(group)) for group in shared.values()], jobs)
    by_key = dict(zip(shared, tables, strict=True))
    return [by_key[key] for key in keys]
