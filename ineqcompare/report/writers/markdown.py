"""A document as Markdown, with pipe tables."""

import re

from ineqcompare.report.document import Document, Grid, printable

_ENTITIES = {"&": "&amp;", "<": "&lt;", ">": "&gt;"}


def _text(text: str) -> str:
    text = printable(text)
    # Brackets alone make no link, so that intervals stay readable as they are.
    text = re.sub(
        r"[\\`*_|~$#@^]|(?<=\])[(\[:]|:(?=//)|^[-+]\s", lambda found: "\\" + found[0], text
    )
    return re.sub(r"[&<>]", lambda found: _ENTITIES[found[0]], text)


def _row(cells: list[str]) -> str:
    return f"| {' | '.join(cells)} |"


def _grid(grid: Grid) -> str:
    lines = [
        _row([_text(cell.replace("\n", " ")) for cell in grid.header]),
        _row([":--" if side == "l" else "--:" for side in grid.align]),
    ]
    for row in grid.rows:
        heading = isinstance(row, str) and [f"**{_text(row)}**", *[""] * (len(grid.align) - 1)]
        lines.append(_row(heading or list(map(_text, row))))
    return "\n\n".join([f"## {_text(grid.title)}", "\n".join(lines), *map(_text, grid.notes)])


def render(document: Document) -> str:
    blocks = (_text(b) if isinstance(b, str) else _grid(b) for b in document.blocks)
    title, lead = f"# {_text(document.title)}", map(_text, document.lead)
    return "\n\n".join([title, *lead, *blocks]) + "\n"
