"""Rows that are not one household each: persons, implicates, several waves, or ids of no link."""

import re
from collections.abc import Sequence

import numpy as np

from ineqcompare.advice import Advice, warning
from ineqcompare.arrays import Floats, Ints, Mask
from ineqcompare.errors import InputError, counted, listed, quoted
from ineqcompare.inference.panel import Wave
from ineqcompare.survey.linking.codes import encode, rows_of, spelled
from ineqcompare.survey.preparation.households import Households
from ineqcompare.survey.preparation.members import TELLING
from ineqcompare.survey.reading.keys import Keys
from ineqcompare.survey.reading.table import folded
from ineqcompare.survey.selection.needs import Needs
from ineqcompare.survey.selection.roles import Telltale
from ineqcompare.survey.selection.rows import Rows

REPEATED_ROWS = warning(
    "repeated-rows",
    "Each row counts as a household of its own, which makes the intervals too narrow. If the rows "
    "are persons, give --household; if they are imputations, --implicates.",
)

_WAVE = re.compile(
    r"(survey_?|s)?(year|wave|round|period|quarter|anno|a[nñ]o4?|jahr|welle)|[hp]b010"
)
_IMPLICATE = re.compile(r"_?(implicate|imputation|imp|impnum|mi_m|mj)_?|\.imp|im0100")
# The SCF's implicates have no numbers of their own, but its families' key repeats as evenly.
OF_IMPLICATES = Telltale("implicates", (f"{_IMPLICATE.pattern}|yy1",))
_NO_LINK = re.compile(r"0+|-[0-9]+|9{3,}[78]?|none|null|n/?a|nan|missing|unknown", re.IGNORECASE)
_LARGEST_HOUSEHOLD = 12  # that is at all common


def _named(rows: Rows, pattern: re.Pattern[str]) -> str | None:
    return next((name for name in rows.table.header if pattern.fullmatch(folded(name))), None)


def _implicate_column(rows: Rows) -> str | None:
    of_scf = {"yy1", "y1"} <= rows.known
    return _named(rows, re.compile("y1") if of_scf else _IMPLICATE)


def _no_link(ids: Sequence[Keys], codes: Ints, times: Ints) -> str | None:
    """The part of the commonest id that stands for no link, if it has far more rows than others."""
    row, others = int((codes == times.argmax()).argmax()), np.sort(times[times > 0])[:-1]
    marked = [keys.text(row) for keys in ids if _NO_LINK.fullmatch(keys.text(row))]
    usual = np.quantile(others, 0.9) if len(others) else np.inf
    stands_out = len(others) and times.max() > others[-1]
    if marked and stands_out and (usual == 1 or times.max() > _LARGEST_HOUSEHOLD):
        return marked[0]
    return ids[0].text(row) if len(ids) == 1 and times.max() > 20 * usual else None


def _likeliest(
    rows: Rows, needs: Needs, ids: Sequence[Keys], codes: Ints, income: Floats
) -> tuple[str, dict[str, str]]:
    """The kind of file that the repeats point to, and the remedy for every kind."""
    key, times = rows.name_of(needs.keys["id"]), np.bincount(codes + 1)[1:]
    blank, wave, implicate = (
        _no_link(ids, codes, times),
        _named(rows, _WAVE),
        _implicate_column(rows),
    )
    blank = blank and f"--blank-id{'=' if blank.startswith('-') else ' '}{blank}"
    remedies = {
        "a person file": f"--household {key} (and --sum-income if incomes are personal)",
        "households that split": f"--household {key},COL --id {key} (COL tells the parts apart)",
        "implicates": f"--implicates {implicate or 'COL'}",
        "several waves": f"--wave-column {wave or 'COL'}",
        "an id that means 'no link'": blank or "--blank-id V",
        "numbers that start afresh in each area": f"the area as a second column, --id COL,{key}",
    }
    if "wave_column" in needs.keys:
        del remedies["several waves"]
    one = rows_of(codes, len(times))[codes]
    later = (codes >= 0) & (one != np.arange(len(codes)))
    same = np.mean(income[later] == income[one[later]])
    together = np.count_nonzero((np.diff(codes) == 0) & (codes[1:] >= 0)) / later.sum()
    times = times[times > 0]
    even = times.min() == times.max() and len(times) > 2
    signs = {
        "an id that means 'no link'": blank,
        "implicates": np.gcd.reduce(times) > 1 and (implicate or (even and 0.05 < same < 0.95)),
        "numbers that start afresh in each area": times.mean() > _LARGEST_HOUSEHOLD,
        "households that split": np.mean(times > 1) < 0.25 and same < 0.9,
        "several waves": same < 0.5 and (even or together < 0.5 or (wave and times.max() <= 2)),
    }
    kind = next((kind for kind in signs if signs[kind] and kind in remedies), "a person file")
    return kind, remedies


def refuse_repeated_ids(rows: Rows, needs: Needs, ids: Sequence[Keys], income: Floats) -> None:
    (codes,) = encode([ids]).codes
    times = np.bincount(codes + 1)[1:]
    if times.max(initial=0) < 2:
        return
    repeated = np.flatnonzero(times > 1)
    shown = [
        f"{quoted(spelled(ids, at[0]))} ({rows.place(at[0])} and {rows.place(at[1])})"
        for at in (np.flatnonzero(codes == code) for code in repeated[:3])
    ]
    kind, remedies = _likeliest(rows, needs, ids, codes, income)
    first = remedies.pop(kind)
    others = "; ".join(f"for {other}, {remedy}" for other, remedy in remedies.items())
    raise InputError(
        f"{rows.table.name}: {counted(len(repeated), 'id')} in "
        f"{quoted(rows.name_of(needs.keys['id']))} stand{'s' * (len(repeated) == 1)} on several "
        f"rows, such as {listed(shown)}. This looks like {kind}: give {first}. Otherwise: {others}."
    )


def _in_runs(income: Floats) -> float:
    """The share of non-zero incomes that equal the row above, if nothing else explains it.

    Heaped incomes, and those that neighbours share, are as often equal some rows further on.
    """
    steps, count = np.diff(income), np.count_nonzero(income)
    if not 0.2 < np.count_nonzero(steps > 0) / (np.count_nonzero(steps) or 1) < 0.8:
        return 0.0  # sorted by income

    def equal(lag: int) -> float:
        return float(
            np.count_nonzero((income[lag:] == income[:-lag]) & (income[lag:] != 0)) / count
        )

    share = equal(1)
    beyond = 6 if share < 0.5 else 2 * _LARGEST_HOUSEHOLD + 1
    return share if share > 0.08 + 2 * equal(beyond) else 0.0


def _in_any_order(income: Floats) -> float:
    """The share of incomes that repeat another, if most values stand a few times.

    Heaping puts many rows on a few values and leaves most values single. Rounding leaves even gaps.
    """
    income = income[income != 0]
    values, times = np.unique(income, return_counts=True)
    heaped = times[times > _LARGEST_HOUSEHOLD].sum() / len(income)
    sizes = np.bincount(np.minimum(times, _LARGEST_HOUSEHOLD), minlength=3)
    if len(values) < TELLING or sizes[2:].max() < 0.6 * sizes[1] or heaped > 0.15:
        return 0.0
    gaps = np.unique(np.diff(values).astype(np.float32), return_counts=True)[1]
    return 1 - len(values) / len(income) if gaps.max() < 0.2 * len(values) else 0.0


def warn_of_implicates(name: str, rows: Rows, used: Mask, advice: Advice) -> bool:
    """Whether a column that is named like implicates has each of its values equally often."""
    for column in rows.table.keys:
        if re.fullmatch(OF_IMPLICATES.specs[0], folded(column)):
            (codes,) = encode([[rows.column(column).keys()]], order="fixed").codes
            times, among = np.bincount(codes[codes >= 0]), len(np.unique(codes[used]))
            if len(times) and times.min() == times.max() and 1 < among < used.sum():
                found = f"{name} seems to hold implicates, to judge by {quoted(column)}"
                advice.add(REPEATED_ROWS, found)
                return True
    return False


def warn_of_repeats(
    name: str, income: Floats, needs: Needs, advice: Advice, *, per_person: bool
) -> None:
    """Without --household. Clusters and replicates allow for persons."""
    if ("cluster" in needs.keys or needs.replicates) and not per_person:
        return
    enough = np.count_nonzero(income) >= 2 * TELLING
    if enough and (share := _in_runs(income) or _in_any_order(income)):
        found = f"In {name}, {share:.0%} of the incomes repeat another row's"
        twice = ", and --per-person counts each member's household again" * per_person
        advice.add(REPEATED_ROWS, found + twice)


def warn_of_doubles(wave: Wave, ids: Ints, advice: Advice) -> None:
    """Where ids name persons and not households, none stands twice in one household."""
    if wave.household is None:
        return
    known = ids >= 0 if wave.inside is None else (ids >= 0) & wave.inside
    ids, homes = ids[known], wave.household[known]
    times = np.bincount(ids)
    if np.count_nonzero(times) > 1.2 * np.count_nonzero(np.bincount(homes)):
        repeated = times[ids] > 1
        cells = ids[repeated] * (homes.max() + 1) + homes[repeated]
        if extra := len(cells) - len(np.unique(cells)):
            advice.add(
                REPEATED_ROWS,
                f"{wave.name} has {counted(extra, 'row')} with the id of another in its household",
                "Each counts as a member. Delete any duplicates; for imputations give "
                "--implicates, and for several waves --wave-column.",
            )


def warn_of_multiples(name: str, households: Households, advice: Advice) -> None:
    sizes = households.members
    if len(sizes) >= TELLING and (times := np.gcd.reduce(sizes)) > 1:
        advice.add(
            REPEATED_ROWS,
            f"In {name}, every household has a multiple of {times} rows",
            "All count as its members. If they are imputations, give --implicates; if they are "
            "several waves, --wave-column.",
        )
