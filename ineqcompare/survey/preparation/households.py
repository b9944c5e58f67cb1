"""One wave made ready: rows left out and counted, incomes deflated and equivalised."""

from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from ineqcompare.advice import UNUSED_OPTION, Advice, note, warning
from ineqcompare.arrays import Floats, Mask
from ineqcompare.errors import InputError, counted, wave_name
from ineqcompare.options.settings import Settings
from ineqcompare.options.survey import Data, Sampling
from ineqcompare.record import Row
from ineqcompare.survey.preparation import screening
from ineqcompare.survey.preparation.roster import Roster
from ineqcompare.survey.reading.keys import Keys
from ineqcompare.survey.reading.table import Table
from ineqcompare.survey.selection.extract import Extract, categories
from ineqcompare.survey.selection.needs import Needs

LARGE_COUNT = warning("large-count", "If that is a code for 'no answer', make it a missing value.")
UNUSED_CODE = note("unused-code", "Check --missing; a code's decimal mark is a point.")

_MOST_MEMBERS = 50
# Exports can turn a missing value into 9e307, whose square would overflow.
_LARGEST_INCOME = 1e100


@dataclass(frozen=True)
class Households:
    """The usable rows of a wave. Only `ids` and `kept` cover all the rows that were read."""

    label: str
    income: Floats
    weight: Floats | None
    ids: list[Keys]
    kept: Mask
    strata: list[Keys]
    cluster: list[Keys]
    by: list[Keys]
    by_labels: list[dict[str, str]]
    about: Row  # the wave's entry in the JSON


class _Sieve:
    """Counts each row under the first reason for which it is left out."""

    def __init__(self, rows: int) -> None:
        self.kept = np.ones(rows, dtype=bool)
        self.dropped: dict[str, int] = {}

    def drop(self, reason: str, rows: Mask) -> None:
        if count := int(np.count_nonzero(rows & self.kept)):
            self.dropped[reason] = self.dropped.get(reason, 0) + count
            self.kept &= ~rows


def _without_codes(income: Floats, codes: tuple[str, ...], name: str, advice: Advice) -> Floats:
    for code in dict.fromkeys(codes):
        with suppress(ValueError), np.errstate(over="ignore"):  # the reader saw to text codes
            # Stata stores 99999999 in a float column as 100000000.
            forms = float(code), float(np.float32(code))
            if not (coded := np.isin(income, forms)).any():
                advice.add(UNUSED_CODE, f"{name} has no income {code}")
            income = np.where(coded, np.nan, income)
    return income


def _counts(
    extract: Extract, roster: Roster | None, needs: Needs, sieve: _Sieve
) -> dict[str, Floats]:
    counts = {}
    if roster and needs.counted:
        sieve.drop("not-in-roster", roster.size == 0)
        counts = {name: roster.count(name) for name in needs.counted}
    for name, terms in needs.sums.items():
        counts[name] = np.zeros(len(extract))
        for term, sign in terms.items():
            column = extract.numbers(needs.roles[term])
            problem = "{} is not a count of members. Correct it, or make it a missing value."
            extract.refuse(needs.roles[term], sieve.kept & (column < 0), column, problem)
            counts[name] += sign * column
    for values in counts.values():
        sieve.drop("missing-count", np.isnan(values))
    if needs.sums:
        role = needs.roles[next(iter(next(iter(needs.sums.values()))))]
        people = [values for name, values in counts.items() if name not in ("size", "workers")]
        for size in (counts.get("size"), np.sum(people, axis=0) if people else None):
            if size is not None:
                problem = "the household's size comes to {}, but must be above zero. Correct it."
                extract.refuse(role, sieve.kept & (size <= 0), size, problem)
        for values in people:
            problem = "the size less the other counts is {}. Check the count columns."
            extract.refuse(role, sieve.kept & (values < 0), values, problem)
    return counts


def _scale(
    extract: Extract, needs: Needs, counts: dict[str, Floats], sieve: _Sieve
) -> Floats | None:
    if needs.scale:
        with np.errstate(invalid="ignore"):  # in rows that are left out already
            return needs.scale.formula(*(counts[name] for name in needs.scale.needs))
    if not (role := needs.roles.get("scale_column")):
        return None
    scale = extract.numbers(role)
    sieve.drop("missing-scale", np.isnan(scale))
    problem = "the scale is {}, but must be above zero. Correct it, or make it a missing value."
    extract.refuse(role, sieve.kept & (scale <= 0), scale, problem)
    return scale


def _weight(extract: Extract, needs: Needs, sieve: _Sieve) -> Floats | None:
    if not (role := needs.roles.get("weight")):
        return None
    weight = extract.numbers(role)
    problem = "the weight {} is negative. Correct it; a weight of 0 leaves the row out."
    extract.refuse(role, weight < 0, weight, problem)
    sieve.drop("missing-weight", np.isnan(weight))
    sieve.drop("zero-weight", weight == 0)
    return weight


def _file(table: Table) -> Row:
    named = None if table.sha256 is None else table.name
    return {"file": named, "sha256": table.sha256, "reading": table.reading}


def prepare(
    label: str,
    extract: Extract,
    people: Extract | None,
    needs: Needs,
    settings: Settings,
    advice: Advice,
) -> Households:
    data, roles, name = settings[Data], needs.roles, extract.table.name
    if not len(extract):
        raise InputError(f"{name} has no rows below its header. Check the export.")
    ids = extract.keys(roles.get("id"))
    if ids:
        screening.refuse_repeated_ids(extract, roles["id"], ids, long=bool(data.wave_column))
    roster = Roster(people, extract, needs, advice) if people is not None else None
    for role in roles.values():
        for column in extract.columns(role):
            if roster and column not in extract.table.header:
                roster.lend(role, column)

    if roster and not (needs.counted or extract.borrowed_labels):
        advice.add(UNUSED_OPTION, "--members has no effect without --scale or --per-person")

    sieve = _Sieve(len(extract))
    income = _without_codes(
        extract.numbers(roles["income"]), data.missing, wave_name(label), advice
    )
    problem = "{} is too large for an income. If it is a code, list it with --missing."
    extract.refuse(roles["income"], np.abs(income) > _LARGEST_INCOME, income, problem)
    screening.screen_edges(extract, roles["income"], income, ids, advice)
    sieve.drop("missing-income", np.isnan(income))
    weight = _weight(extract, needs, sieve)
    counts = _counts(extract, roster, needs, sieve)
    for count, values in counts.items():
        if (largest := values[sieve.kept].max(initial=0)) > _MOST_MEMBERS:
            advice.add(LARGE_COUNT, f"{wave_name(label)} has {count} of up to {largest:g}")
    scale = _scale(extract, needs, counts, sieve)
    strata, cluster, by = (
        [categories(keys) for keys in extract.keys(roles.get(option))]
        for option in ("strata", "cluster", "by")
    )
    for reason, key in (("missing-stratum", strata), ("missing-cluster", cluster)):
        for keys in key:
            sieve.drop(reason, keys.blank)
    if data.drop:
        sieve.drop(f"{data.drop}-income", income < 0 if data.drop == "negative" else income <= 0)
    if not sieve.kept.any():
        reasons = ", ".join(f"{count:,} {reason}" for reason, count in sieve.dropped.items())
        raise InputError(
            f"{name}: no usable row is left of {counted(len(extract), 'row')} in "
            f"{wave_name(label)} ({reasons}). Check the columns named."
        )

    rows = sieve.kept if sieve.dropped else slice(None)
    income, weight = income[rows], None if weight is None else weight[rows]
    screening.warn_of_codes(wave_name(label), income, extract.labels(roles["income"])[0], advice)
    if settings[Sampling].per_person:
        weight = counts["size"][rows] * (1.0 if weight is None else weight)
    if data.deflator:
        income = income / data.deflator[extract.position.wave]
    if scale is not None:
        income = income / scale[rows]
    about = {
        "label": label,
        **_file(extract.table),
        "rows": len(extract),
        "n": len(income),
        "dropped": sieve.dropped,
        "members": None if people is None else {**_file(people.table), "rows": len(people)},
    }
    strata, cluster, by = ([keys[rows] for keys in key] for key in (strata, cluster, by))
    by_labels = extract.labels(roles.get("by"))
    return Households(label, income, weight, ids, sieve.kept, strata, cluster, by, by_labels, about)
