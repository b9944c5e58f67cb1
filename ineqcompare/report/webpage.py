"""One self-contained HTML report."""

import base64
import html

from ineqcompare.record import Record
from ineqcompare.report import wording
from ineqcompare.report.document import Document, Grid, printable
from ineqcompare.report.repeat import command_line
from ineqcompare.version import __version__

_STYLE = """
body { font: 16px/1.5 system-ui, sans-serif; color: #1a1a1a; background: #fff;
  max-width: 56rem; margin: 2rem auto; padding: 0 1rem; overflow-wrap: anywhere; }
h1 { font-size: 1.6rem; line-height: 1.25; }
h2 { font-size: 1.15rem; margin: 2rem 0 .5rem; }
.scroll { overflow-x: auto; }
table { border-collapse: collapse; border-block: 2px solid; font-variant-numeric: tabular-nums; }
th, td { padding: .15rem .7rem; white-space: nowrap; text-align: left; }
thead th { border-bottom: 1px solid; }
tbody th { padding-top: .7rem; font-style: italic; }
.r { text-align: right; }
.marked td:nth-last-child(-n+2) { font-weight: 600; }
.note { font-size: .875rem; color: #444; margin: .3rem 0; }
.warnings { border-left: 4px solid #d55e00; background: #fdf3ec; padding: .6rem 1rem .6rem 2rem; }
img { max-width: 100%; margin-top: 1.5rem; }
pre { background: #f4f4f4; padding: .8rem; white-space: pre-wrap; }
@media print { body { margin: 0; font-size: 11pt; } img, tr { break-inside: avoid; } }
"""
_CONVENTIONS = (
    "A change is always the later wave minus the earlier one.",
    "IM (intersection) intervals hold under any dependence between the waves. OS (overlapping "
    "samples) intervals use the matched households and are narrower. IS intervals take the waves "
    "as independent. Asym is asymptotic and Boot is the studentized bootstrap.",
    "The Gini index has no n/(n-1) factor. A quantile is the smallest income at which the "
    "distribution function reaches p. The poor are strictly below the line.",
    "Zero and negative incomes are kept unless the sample counts say otherwise.",
)


def _text(text: str) -> str:
    return html.escape(printable(text))


def _cells(tag: str, cells: list[str], align: str) -> str:
    lines = (cell.split("\n") if tag == "th" else [cell] for cell in cells)
    return "".join(
        f'<{tag} class="{side}">{"<br>".join(map(_text, parts))}</{tag}>'
        for parts, side in zip(lines, align, strict=True)
    )


def _grid(grid: Grid) -> str:
    lines = [f"<h2>{_text(grid.title)}</h2>", '<div class="scroll"><table>']
    lines.append(f"<thead><tr>{_cells('th', grid.header, grid.align)}</tr></thead><tbody>")
    for row in grid.rows:
        if isinstance(row, str):
            lines.append(f'<tr><th colspan="{len(grid.align)}">{_text(row)}</th></tr>')
        else:
            marked = ' class="marked"' * row[-1].startswith("*")
            lines.append(f"<tr{marked}>{_cells('td', row, grid.align)}</tr>")
    lines.append("</tbody></table></div>")
    return "\n".join(lines + [f'<p class="note">{_text(note)}</p>' for note in grid.notes])


def _list(title: str, items: list[str], style: str = "") -> list[str]:
    entries = "".join(f"<li>{_text(item)}</li>" for item in items)
    return [f'<h2>{title}</h2><ul class="{style}">{entries}</ul>'] if items else []


def render(record: Record, document: Document, svg: bytes) -> str:
    title = _text(document.title)
    sources = (file for wave in record.waves for file in (wave, wave["members"]) if file)
    files = dict.fromkeys(f"{f['file']}: SHA-256 {f['sha256']}" for f in sources if f["sha256"])
    picture = f"data:image/svg+xml;base64,{base64.b64encode(svg).decode()}"
    parts = [
        '<!doctype html>\n<html lang="en"><head><meta charset="utf-8">',
        '<meta name="viewport" content="width=device-width, initial-scale=1">',
        '<meta http-equiv="Content-Security-Policy" '
        "content=\"default-src 'none'; img-src data:; style-src 'unsafe-inline'\">",
        f"<title>{title}</title><style>{_STYLE}</style></head><body><h1>{title}</h1>",
        *_list("Warnings", [f"{w.message} [{w.code}]" for w in record.warnings], "warnings"),
        f'<img alt="Plot: {title}" src="{picture}">',
        *(f"<p>{_text(b)}</p>" if isinstance(b, str) else _grid(b) for b in document.blocks),
        *_list("Notes", [note.message for note in record.notes]),
        *_list("Conventions", list(_CONVENTIONS)),
        *_list("Input files", list(files)),
        "<h2>To repeat this run</h2>",
        f"<pre>{html.escape(command_line(record))}</pre>",
        f"<h2>Citation</h2><p>Methods: {wording.CITATION}. "
        f"Computed with ineqcompare {__version__}.</p>",
        "</body></html>\n",
    ]
    return "\n".join(parts)
