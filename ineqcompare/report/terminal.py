"""A document as plain text for 80 columns. A figure is never cut: a line runs over instead."""

import textwrap
from itertools import zip_longest

from rich.cells import cell_len

from ineqcompare.report.document import Document, Grid, printable

WIDTH = 80


def wrapped(text: str, indent: str = "", width: int = WIDTH) -> list[str]:
    return textwrap.wrap(
        printable(text),
        width,
        subsequent_indent=indent,
        break_long_words=False,
        break_on_hyphens=False,
    )


def _layout(header: list[list[str]], body: list[list[str]]) -> tuple[list[int], int]:
    """The columns' widths and the gap. If space is short, the first column is what gives way."""
    widths = [max(map(cell_len, column)) for column in zip(*header, *body, strict=True)]
    for gap in (2, 1):
        if sum(widths) + gap * (len(widths) - 1) <= WIDTH:
            return widths, gap
    spare = WIDTH - sum(widths[1:]) - (len(widths) - 1)
    return [max(spare, *(cell_len(line[0]) for line in header)), *widths[1:]], 1


def _grid(grid: Grid) -> list[str]:
    stacked = zip_longest(*(cell.split("\n")[::-1] for cell in grid.header), fillvalue="")
    header = [[printable(cell) for cell in line] for line in stacked][::-1]
    rows = [row if isinstance(row, str) else list(map(printable, row)) for row in grid.rows]
    body = [row for row in rows if not isinstance(row, str)]
    if grid.align == "ll":
        stub = max(len(row[0]) for row in body) + 2
        entries = (wrapped(row[0].ljust(stub) + row[1], " " * stub) for row in body)
        return [grid.title, *(line for entry in entries for line in entry)]
    widths, gap = _layout(header, body)

    def line(cells: list[str]) -> str:
        padded = []
        for cell, width, side in zip(cells, widths, grid.align, strict=True):
            padding = " " * (width - cell_len(cell))
            padded.append(cell + padding if side == "l" else padding + cell)
        return (" " * gap).join(padded).rstrip()

    rule = "-" * (sum(widths) + gap * (sum(map(bool, widths)) - 1))
    lines = [*wrapped(grid.title), *map(line, header), rule]
    for row in rows:
        if isinstance(row, str):
            lines += [""] * (lines[-1] != rule) + wrapped(row)
        elif cell_len(row[0]) > widths[0]:
            lines += [row[0], line(["", *row[1:]])]
        else:
            lines.append(line(row))
    return [*lines, rule, *(part for note in grid.notes for part in wrapped(note))]


def render(document: Document) -> str:
    blocks = [
        wrapped(b) if isinstance(b, str) else _grid(b) for b in (document.title, *document.blocks)
    ]
    return "\n\n".join("\n".join(lines) for lines in blocks) + "\n"
