"""Numbers as people write them: either decimal mark, thousands separators, currency signs."""

import math
import re
from collections.abc import Callable, Iterable, Sequence

import numpy as np

from ineqcompare.advice import note
from ineqcompare.arrays import Floats
from ineqcompare.errors import quoted
from ineqcompare.survey.reading.table import Table

DECIMAL_GUESS = note(
    "decimal-guess", "Other columns show that decimal mark. If it is wrong, give --decimal."
)

MISSING = frozenset(
    ["", "NA", "N/A", "n/a", "NaN", "nan", "<NA>", ".", "#N/A", "#NULL!"]
    + [f".{letter}" for letter in "abcdefghijklmnopqrstuvwxyz"]
)
_MISSING_FOLDED = frozenset(text.casefold() for text in MISSING)

_CURRENCY = re.compile(
    r"(?:[A-Z]{1,2})?\$|[¢-¥₠-⃀฿元円]|zł|Kč|kr\.?|Ft|lei|Rs\.?|Rp"
    r"|EUR|USD|GBP|CHF|JPY|CNY|INR|CAD|AUD|BRL|MXN|ARS|PLN|CZK|SEK|NOK|DKK|HUF|ZAR|RUB"
)
_CODE = re.compile(r"\s*0\d")
# Most cells: digits, and perhaps a mark that is not followed by exactly three.
_PLAIN = re.compile(r"-?[0-9]{1,99}(?:([.,])(?![0-9]{3}$)[0-9]+)?")
_SIGNED = re.compile(r"\((?P<a>.+)\)|-(?P<b>.+)|(?P<c>.+)-|\+?(?P<d>.+)")
_TYPOGRAPHIC = str.maketrans("−–－０１２３４５６７８９．，", "---0123456789.,")
_NO_CENTS = re.compile(r"(?<=\d[.,])--?$")  # 1200,- is a whole amount, not a loss
_GAPS = "'’ \u00a0\u202f\u2009"


def _pattern(decimal: str, thousands: str) -> re.Pattern[str]:
    # Thousands come in threes, or in the Indian twos and a last three.
    groups = (
        rf"[1-9]\d{{0,2}}(?P<gap>[{thousands}{_GAPS}])"
        r"(?:(?:\d{3}(?P=gap))*|(?:\d{2}(?P=gap))*)\d{3}"
    )
    return re.compile(
        rf"(?=[{decimal}]?\d)(?P<whole>\d*|{groups})(?:[{decimal}](?P<part>\d*))?"
        r"(?P<power>[eE][+-]?\d+)?",
        re.ASCII,
    )


_PATTERNS = {".": _pattern(".", ","), ",": _pattern(",", ".")}
_OTHER = {".": ",", ",": "."}
MARK_NAMES = {".": "point", ",": "comma"}


def is_missing(text: str) -> bool:
    return text.strip().casefold() in _MISSING_FOLDED


def readings(text: str) -> dict[str, float]:
    """The text's value under each decimal mark that it can be read with."""
    if plain := _PLAIN.fullmatch(text):
        value = float(text.replace(",", "."))
        return dict.fromkeys(plain[1] or ".,", value)
    text = text.translate(_TYPOGRAPHIC).strip().removeprefix("'")
    if text.startswith('="') and text.endswith('"'):
        text = text[2:-1]
    bare = _CURRENCY.sub("", text, count=1).strip()
    if bare == "-" != text:  # a spreadsheet's accounting format writes zero as "$ -"
        bare = "0"
    signed = _SIGNED.fullmatch(_NO_CENTS.sub("0", bare))
    if not signed or not signed.lastgroup:
        return {}
    sign, body, values = 1 if signed.lastgroup == "d" else -1, signed[signed.lastgroup].strip(), {}
    for mark, pattern in _PATTERNS.items():
        if found := pattern.fullmatch(body):
            whole = found["whole"].replace(found["gap"] or " ", "")
            value = sign * float(f"{whole}.{found['part'] or 0}{found['power'] or ''}")
            if math.isfinite(value):
                values[mark] = value
    return values


def marks_shown(cells: Iterable[str]) -> set[str]:
    """The decimal marks that some cell cannot be read without."""
    # A leading zero marks a code or a date, such as 03.2020.
    marked = (readings(c) for c in set(cells) if ("." in c or "," in c) and not _CODE.match(c))
    return {next(iter(values)) for values in marked if len(values) == 1}


def _check_one_currency(table: Table, column: str, cells: Sequence[str], used: list[str]) -> None:
    signs = {found[0]: text for text in reversed(used) if (found := _CURRENCY.search(text))}
    if len(signs) > 1:
        first, second = sorted(signs.values(), key=cells.index)[:2]
        raise table.error(
            column,
            cells.index(second),
            f"{quoted(second)} is not in the currency of {quoted(first)}. Convert to one currency.",
        )


def _looks_grouped(found: dict[str, dict[str, float]], open_: list[str], mark: str) -> bool:
    """Whatever writes 950 with no decimals would write 1.2, not 1.200."""
    bare = any(values["."] and values["."] == values[","] for values in found.values())
    return bare and any(re.search(rf"[{mark}]\d\d0", text) for text in open_)


def parse_numbers(
    table: Table,
    column: str,
    cells: Sequence[str],
    missing: Sequence[str],
    decimal: str | None,
    elsewhere: Callable[[], set[str]],
    usual: str | None = None,
) -> Floats:
    """The mark is `decimal` if given, else the one the column shows, else the one shown
    `elsewhere` in the file, else `usual` if no cell holds the other one."""
    absent = _MISSING_FOLDED | {text.casefold() for text in missing}
    distinct = dict.fromkeys(cells)
    found = {text: readings(text) for text in distinct if text.strip().casefold() not in absent}
    only: dict[str, str] = {}
    for text, values in found.items():
        if not values:
            raise table.error(
                column,
                cells.index(text),
                f"{quoted(text)} is not a number. If it is a value's label, export the codes "
                "instead, or replace it by its number. If it means 'no answer', empty the cell "
                "or list the text with --missing.",
            )
        if len(values) == 1:
            only.setdefault(next(iter(values)), text)
    _check_one_currency(table, column, cells, list(found))
    mark = decimal or next(iter(only), None)
    if mark and (against := only.get(_OTHER[mark])):
        reason = "--decimal says" if decimal else f"{quoted(only[mark])} above it has"
        remedy = "Give --decimal as BEFORE:AFTER, or leave it out" if decimal else "Use one mark"
        raise table.error(
            column,
            cells.index(against),
            f"{quoted(against)} cannot be read with a decimal {MARK_NAMES[mark]}, which {reason}. "
            f"{remedy}.",
        )
    if not mark and (open_ := [text for text, by in found.items() if by["."] != by[","]]):
        shown = elsewhere()
        if not shown and usual and not any(_OTHER[usual] in text for text in open_):
            shown = {usual}
        if len(shown) != 1 or _looks_grouped(found, open_, *shown):
            point, comma = (f"{value:.15g}" for value in found[open_[0]].values())
            raise table.error(
                column,
                cells.index(open_[0]),
                f"{quoted(open_[0])} is ambiguous, and nothing in the file settles it. Give "
                f"--decimal point to read it as {point}, or --decimal comma for {comma}.",
            )
        (mark,) = shown
        if mark != usual:
            read_as = (
                f"{quoted(open_[0])} in {quoted(column)} is read as {found[open_[0]][mark]:.15g}"
            )
            table.findings.append((DECIMAL_GUESS, f"in {table.name}, {read_as}"))
    if mark:
        record_mark(table, mark)
    parsed = {text: values[mark or "."] for text, values in found.items()}
    return np.array([parsed.get(text, math.nan) for text in cells], dtype=np.float64)


def record_mark(table: Table, mark: str) -> None:
    """Columns of one file may differ: the record is then "mixed"."""
    table.reading["decimal"] = mark if table.reading.get("decimal") in (None, mark) else "mixed"
