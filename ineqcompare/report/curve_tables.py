"""The tables of `curve`."""

from collections.abc import Iterator, Sequence

from ineqcompare.record import Record, Row
from ineqcompare.report import basis, curves, figures, tables, wording
from ineqcompare.report.document import Document, Grid
from ineqcompare.report.figures import Digits
from ineqcompare.report.wording import grouped, method_title


def _point(row: Row) -> str:
    return f"{row['p']:.4g}" if row.get("line") is None else figures.amount(row["line"])


def _stub(record: Record) -> str:
    return "p" if curves.axis(record) == "p" else "Line"


def _by_method(record: Record, rows: Sequence[Row], where: str, digits: Digits) -> Iterator[Grid]:
    """The intervals that the stars follow, for two methods a table."""
    methods = list(grouped(rows, lambda row: row["method"]).values())
    kind = "Joint {} bands" if record.joint else "Pointwise {} intervals"
    kind = kind.format(figures.percent(record.settings["level"]))
    for pair in (methods[start : start + 2] for start in range(0, len(methods), 2)):
        header = [cell for same in pair for cell in (method_title(same[0]["method"]), "")]
        title = f"{kind} ({', '.join(header[::2])}){where}"
        grid = Grid(title, [_stub(record), *header], "l" + "rl" * len(pair))
        for same in zip(*pair, strict=True):
            cells = [_point(same[0])]
            for row in same:
                ends = digits.interval(*record.ends(row))
                cells += ["undefined" if row["difference"] is None else ends]
                cells += [tables.mark(record, row)]
            grid.rows.append(cells)
        grid.notes.append(tables.legend(record))
        yield grid


def _with_band(
    record: Record, rows: Sequence[Row], method: str | None, where: str, digits: Digits
) -> Grid:
    title = f"Curves and change ({wording.direction(record)}){where}"
    grid = Grid(title, [_stub(record), *tables.wave_headers(record), "Change"], "lrrr")
    if method:
        level = figures.percent(record.settings["level"])
        grid.header += [f"{level} band ({method_title(method)})", ""]
        grid.align, grid.fold = grid.align + "rl", 4
        grid.notes.append("The band holds for all points at once. * It leaves out zero.")
    for row in rows:
        if row["method"] == (method or rows[0]["method"]):
            cells = [_point(row), *tables.values(row, digits)]
            if method:
                low, high = row["band_lower"], row["band_upper"]
                cells += ["n/a" if low is None else digits.interval(low, high)]
                cells += [("", "* above", "* below")[curves.side(row)]]
            grid.rows.append(cells)
    return grid


def document(record: Record) -> Document:
    blocks: list[Grid | str] = [basis.counts(record), basis.inference(record)]
    verdicts = []
    for rows, found in curves.by_group(record):
        where = f", {wording.group_title(record, rows[0])}" if record.settings["by"] else ""
        digits, method = Digits.of(record, rows), found["verdict_method"]
        blocks += _by_method(record, rows, where, digits)
        blocks.append(_with_band(record, rows, method, where, digits))
        verdicts.append(curves.verdict(record, rows, found))
        blocks.append(f"Verdict{where}: {verdicts[-1]}")
    blocks.append(
        f"This is evidence at the {record.settings['points']} points of the grid, not proof of "
        f"dominance. A higher curve means {curves.words(record).higher}."
    )
    waves = " to ".join(wording.labels(record))
    return Document(f"{curves.title(record)}, {waves}", blocks, verdicts[:1])
