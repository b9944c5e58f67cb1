"""A report as plain text in paragraphs and grids, which each format then escapes and lays out."""

import unicodedata
from dataclasses import dataclass, field


@dataclass
class Grid:
    title: str
    header: list[str]  # a cell may have several lines
    align: str  # l or r for each column
    # A string is a heading over the rows that follow it.
    rows: list[list[str] | str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    fold: int = 0  # the column from which a row that is too wide may go on a line below
    prose: bool = False  # the last column is text, which wraps


@dataclass
class Document:
    title: str
    blocks: list[Grid | str]
    # The answer, in sentences that come before the tables.
    lead: list[str] = field(default_factory=list)


def printable(text: str) -> str:
    """Shows control characters as escapes, so that users' text cannot act on a terminal."""
    if text.isprintable():
        return text
    hidden = ("Cc", "Cs", "Cn", "Zl", "Zp")
    return "".join(
        ascii(letter)[1:-1]
        if unicodedata.category(letter) in hidden
        or unicodedata.bidirectional(letter) in ("LRO", "RLO", "LRE", "RLE", "LRI", "RLI", "FSI")
        else letter
        for letter in text
    )
