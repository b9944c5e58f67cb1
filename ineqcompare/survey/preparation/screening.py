"""Looks for rows that are no households, and incomes that are no incomes."""

import re
from collections.abc import Sequence

import numpy as np

from ineqcompare.advice import Advice, warning
from ineqcompare.arrays import Floats
from ineqcompare.errors import InputError, counted, listed, quoted
from ineqcompare.survey.linking.codes import encode, spelled
from ineqcompare.survey.reading.keys import Keys, number_text
from ineqcompare.survey.selection.columns import Role
from ineqcompare.survey.selection.extract import Extract

MISSING_CODE = warning(
    "missing-code",
    "These are counted as incomes. If they mean 'no answer', list them with --missing.",
)
STRAY_ROWS = warning(
    "stray-rows", "Such a row counts as a household. If it is a heading or a summary, delete it."
)

_HIGH_CODES = [10.0**digits - last for digits in range(4, 16) for last in (1, 2, 3)]
_LOW_CODES = [*range(-9, 0), -66, -77, -88, -97, -98, -99, *(1 - 10.0**n for n in range(3, 16))]
_SUMMARY = re.compile(
    r"((grand |sub)?total.*|sum|summe|gesamt|somme|suma|mean|average|median|count|std\.? ?dev\.?):?"
)
_EDGE = 8  # rows


def refuse_repeated_ids(extract: Extract, role: Role, ids: Sequence[Keys], *, long: bool) -> None:
    (codes,) = encode([ids]).codes
    times = np.bincount(codes + 1)[1:]
    if times.max(initial=0) < 2:
        return
    repeated = np.flatnonzero(times > 1)
    rows = [np.flatnonzero(codes == code) for code in repeated[:3]]
    shown = [
        f"{quoted(spelled(ids, at[0]))} ({extract.place(at[0])} and {extract.place(at[1])})"
        for at in rows
    ]
    raise InputError(
        f"{extract.table.name}: {counted(len(repeated), 'id')} in "
        f"{quoted(','.join(extract.columns(role)))} stand{'s' * (len(repeated) == 1)} on several "
        f"rows, such as {listed(shown)}. Is it a person file (give it as --members), or does the "
        "key need a second column (--id A,B)?"
        + ("" if long else " If it holds several waves, give --wave-column.")
    )


def _all_numbers(keys: Keys) -> bool:
    """Whether the ids just inside the edge are all numbers."""
    size = len(keys.values)
    inner = range(_EDGE, min(size - _EDGE, 200)) if size > 3 * _EDGE else range(1, size - 1)
    return len(inner) > 1 and all(keys.text(row).isdigit() for row in inner)


def screen_edges(
    extract: Extract, role: Role, income: Floats, ids: Sequence[Keys], advice: Advice
) -> None:
    """A spreadsheet's totals and second headers, at its ends, would pass for households."""
    size, numbered = len(income), [_all_numbers(keys) for keys in ids]
    total, nonzero = np.nansum(income), np.count_nonzero(np.abs(income) > 0)
    edges = sorted({*range(min(_EDGE, size)), *range(max(size - _EDGE, 0), size)})
    for row in (row for row in edges if not np.isnan(income[row])):
        names = [keys.text(row).lower() for keys in ids]
        outer = income[: row + 1] if row < size / 2 else income[row:]
        adds_up = abs(total - np.nansum(outer) - income[row]) < 1e-6 * abs(income[row])
        # In a handful of rows such a sum can be chance.
        adds_up &= nonzero - np.count_nonzero(np.abs(outer) > 0) >= (2 if "" in names else 8)
        if adds_up or any(map(_SUMMARY.fullmatch, names)):
            problem = "{} is a total or a summary of other rows, not a household. Delete the row."
            extract.refuse(role, np.arange(size) == row, income, problem)
        for name, among_numbers in zip(names, numbered, strict=True):
            if among_numbers and not name[:1].isdigit():
                found = f"has the id {quoted(name)} among numbers"
                advice.add(STRAY_ROWS, f"{extract.table.name}, {extract.place(row)} {found}")


def _suspects(income: Floats) -> list[float]:
    high, low = income[(income >= _HIGH_CODES[2]) & (income < 1e15)], income[income < 0]
    # Codes end in 7, 8 or 9; this spares a clean million rows the search for each of them.
    high = high[high == np.rint(high)]
    high = high[np.isin(high.astype(np.int64) % 10_000, (9997, 9998, 9999))]
    suspects, top = [], income.max()
    for code in np.intersect1d(high, _HIGH_CODES):
        repeated = np.count_nonzero(high == code) > 1
        if (code > 9e6 and code % 10 == 9) or (top - code < 3 and (repeated or code > 9e5)):
            suspects.append(code)
    ordinary = low[~np.isin(low, _LOW_CODES)]
    for code in np.intersect1d(low, _LOW_CODES):
        times, near = np.count_nonzero(low == code), np.count_nonzero(np.abs(ordinary - code) < 20)
        if times > 2 * near and (times > 1 or code <= -9999 or not len(ordinary)):
            suspects.append(code)
    return suspects


def warn_of_codes(label: str, income: Floats, labels: dict[str, str], advice: Advice) -> None:
    """`income` is as the file has it, before any scale or deflator."""
    codes = dict.fromkeys(map(number_text, _suspects(income)), "") | labels
    for text, meaning in codes.items():
        try:
            times = int(np.count_nonzero(income == float(text)))
        except ValueError:
            continue  # the label of a missing value such as .a
        if times:
            what = f"{text}, labelled {quoted(meaning)}," if meaning else text
            advice.add(MISSING_CODE, f"{label} has the income {what} in {counted(times, 'row')}")
