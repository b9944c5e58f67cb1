"""Works out from the options, before any file is opened, which columns a run needs."""

import re
from dataclasses import dataclass

from ineqcompare.advice import UNUSED_OPTION, Advice
from ineqcompare.errors import InputError
from ineqcompare.options.settings import Settings, flag
from ineqcompare.options.survey import Data, Sampling, Scaling
from ineqcompare.survey.preparation.scales import BANDS, COUNTS, Scale, parse_scale
from ineqcompare.survey.selection.columns import Role


@dataclass(frozen=True)
class Needs:
    roles: dict[str, Role]  # of the household file, by option
    scale: Scale | None
    # Each count that is a signed sum of count columns: adults = size - children, say.
    sums: dict[str, dict[str, int]]
    counted: tuple[str, ...]  # counts taken from the roster
    roster_roles: dict[str, Role]
    worker_values: tuple[str, ...]


def _as_sum(count: str, given: set[str]) -> dict[str, int] | None:
    ways = {
        "size": [dict.fromkeys(("adults", *BANDS), 1), {"adults": 1, "children": 1}],
        "adults": [{"size": 1, **dict.fromkeys(BANDS, -1)}, {"size": 1, "children": -1}],
        "children": [{"size": 1, "adults": -1}],
    }
    return next((way for way in [{count: 1}, *ways.get(count, [])] if way.keys() <= given), None)


def _counts(
    scaling: Scaling, scale: Scale | None, per_person: bool
) -> tuple[dict[str, dict[str, int]], list[str]]:
    given = {count for count in COUNTS if getattr(scaling, count)}
    # The age bands end at 17, and --children at 13: each belongs with its own adults.
    if scale and "adults" in scale.needs:
        given -= set(BANDS) if "children" in scale.needs else {"children"}
    needed = dict.fromkeys([*(scale.needs if scale else ()), *(["size"] if per_person else [])])
    sums = {count: way for count in needed if (way := _as_sum(count, given))}
    rest = [count for count in needed if count not in sums]
    if rest and not scaling.members:
        asker = f"--scale {scale.name}" if scale and rest[0] in scale.needs else "--per-person"
        raise InputError(
            f"{asker} needs {', '.join(map(flag, rest))}: name the count "
            f"column{'s' * (len(rest) > 1)}, or give a roster with --members."
        )
    return sums, rest


def _roster_roles(scaling: Scaling, counted: list[str]) -> tuple[dict[str, Role], tuple[str, ...]]:
    roles: dict[str, Role] = {}
    values: tuple[str, ...] = ()
    if set(counted) - {"size", "workers"}:
        if not scaling.age:
            raise InputError(f"--scale {scaling.scale} needs the members' ages. Give --age COL.")
        roles["age"] = Role("age", (scaling.age,), numeric=True)
    if "workers" in counted:
        if not scaling.worker:
            raise InputError(
                f"--scale {scaling.scale} counts workers. Give the roster's --worker COL[=V,V], "
                "or the count column --workers."
            )
        column, _, listed = scaling.worker.partition("=")
        values = tuple(value.strip() for value in listed.split(",") if value.strip())
        roles["worker"] = Role("worker", (column,), numeric=not values)
    return roles, values


def find_needs(settings: Settings, advice: Advice) -> Needs:
    data, sampling, scaling = settings[Data], settings[Sampling], settings[Scaling]
    if not data.income:
        raise InputError("--income is required: name the column to compare.")
    for code in data.missing:
        if re.fullmatch(r"-?[0-9.]+(-|:|\.\.)-?[0-9.]+", code):
            raise InputError(
                f"--missing {code}: list each code, with commas. All apply to all waves."
            )
    scale = parse_scale(scaling.scale)
    if scale and scaling.scale_column:
        raise InputError("--scale and --scale-column are two ways to one scale. Give only one.")
    if scaling.members and not data.id:
        raise InputError("--members is joined to the households on their key. Give --id.")
    sums, counted = _counts(scaling, scale, sampling.per_person)
    roster_roles, worker_values = _roster_roles(scaling, counted)
    columns = {name: getattr(scaling, name) for way in sums.values() for name in way}
    for name in (*COUNTS, "age", "worker"):
        if getattr(scaling, name) and name not in {**columns, **roster_roles}:
            advice.add(UNUSED_OPTION, f"{flag(name)} has no effect with this --scale")

    roles = {"income": Role("income", (data.income,), numeric=True, missing=data.missing)}
    columns |= {"weight": sampling.weight, "scale_column": scaling.scale_column}
    # A number is a code of the income alone, but text such as NULL is missing in any column.
    words = tuple(code for code in data.missing if code[0].isalpha())
    roles |= {
        n: Role(n, (spec,), numeric=True, missing=words) for n, spec in columns.items() if spec
    }
    keys = {"id": data.id, "strata": sampling.strata, "cluster": sampling.cluster, "by": data.by}
    roles |= {name: Role(name, specs, False, several=True) for name, specs in keys.items() if specs}
    if data.wave_column:
        roles["wave_column"] = Role("wave_column", (data.wave_column,), numeric=False)
    return Needs(roles, scale, sums, tuple(counted), roster_roles, worker_values)
