"""Looks for rows that are no households, and incomes that are no incomes."""

from collections.abc import Sequence

import numpy as np

from ineqcompare.advice import Advice
from ineqcompare.arrays import Floats
from ineqcompare.errors import InputError, counted, listed, quoted
from ineqcompare.survey.codes import encode, spelled
from ineqcompare.survey.columns import Role
from ineqcompare.survey.extract import Extract
from ineqcompare.survey.keys import Keys, number_text

_HIGH_CODES = [10.0**digits - last for digits in range(4, 16) for last in (1, 2, 3)]
_LOW_CODES = [*range(-9, 0), -66, -77, -88, -97, -98, -99, *(1 - 10.0**n for n in range(3, 16))]
_TOTALS = ("total", "sum", "grand total", "gesamt", "somme", "suma", "mean", "average")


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


def refuse_total_row(extract: Extract, role: Role, income: Floats, ids: Sequence[Keys]) -> None:
    """A spreadsheet's last row of totals would pass for the richest household."""
    last, others = len(income) - 1, income[:-1]
    names = [keys.text(last).lower() for keys in ids]
    named = any(name.rstrip(":s") in _TOTALS or name.startswith("total") for name in names)
    enough = 2 if "" in names else 8  # in a handful of rows such a sum can be chance
    adds_up = np.count_nonzero(np.abs(others) > 0) >= enough and (
        abs(np.nansum(others) - income[last]) < 1e-6 * abs(income[last])
    )
    if adds_up or (named and not np.isnan(income[last])):
        problem = "the last row ({}) is a total of the others, not a household. Delete it."
        extract.refuse(role, np.arange(len(income)) == last, income, problem)


def _suspects(income: Floats) -> list[float]:
    high, low = income[income >= _HIGH_CODES[2]], income[income < 0]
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
            advice.add("missing-code", f"{label} has the income {what} in {counted(times, 'row')}")
