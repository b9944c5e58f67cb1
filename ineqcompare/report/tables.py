"""The tables of `compare`, `series` and `curve`."""

from collections.abc import Sequence

from ineqcompare.record import Record, Row
from ineqcompare.report import wording
from ineqcompare.report.document import Document, Grid
from ineqcompare.report.wording import figure, grouped, interval, method_title

_LONGEST_HEADER = 10


def counts(record: Record) -> Grid:
    """How many rows were read, left out and matched."""
    grid = Grid("Sample", ["Wave", "Rows read", "Left out", "Used", "Matched"], "lrrrr")
    matched = [record.details["matched"]] * 2
    if pairs := record.details.get("comparisons"):
        matched = [None, *(pair["matched"] for pair in pairs)]
        grid.header[-1] = f"Matched to {record.settings['against']}"
    for wave, shared in zip(record.waves, matched, strict=True):
        sizes = (wave["rows"], wave["rows"] - wave["n"], wave["n"])
        overlap = "" if shared is None else f"{shared:,} ({shared / wave['n']:.0%})"
        overlap = overlap if record.settings["id"] else "no --id"
        grid.rows.append([wave["label"], *(f"{size:,}" for size in sizes), overlap])
        if wave["dropped"]:
            reasons = ", ".join(f"{n:,} {reason}" for reason, n in wave["dropped"].items())
            grid.notes.append(f"Left out of {wave['label']}: {reasons}.")
    grid.notes.append(wording.preparation(record))
    return grid


def wave_headers(record: Record) -> list[str]:
    labels = wording.labels(record)
    short = record.command != "series" and max(map(len, labels)) <= _LONGEST_HEADER
    return labels if short else ["Before", "After"]


def _values(row: Row, places: int) -> list[str]:
    change = figure(row["difference"], places, "+")
    return [figure(row["before"], places), figure(row["after"], places), change]


def _mark(record: Record, row: Row) -> str:
    null = record.settings["null"]
    if not record.leaves_out_null(row):
        return ""
    words = ("* fell", "* rose") if null == 0 else ("* below", "* above")
    return words[bool(row["lower"] > null)]


def _legend(record: Record) -> str:
    null = record.settings["null"]
    return f"* The interval leaves out {f'{null:g}' if null else 'zero'}."


def _index_rows(record: Record, rows: Sequence[Row], places: int) -> list[list[str]]:
    if rows[0]["difference"] is None:
        return [[rows[0]["index"], *_values(rows[0], places), "", "undefined", "", ""]]
    lines: list[list[str]] = []
    for row in rows:
        p = row["p_value"]
        lines.append(
            [
                *([""] * 4 if lines else [row["index"], *_values(row, places)]),
                method_title(row["method"]),
                interval(row["lower"], row["upper"], places),
                "" if p is None else "<0.001" if p < 0.001 else f"{p:.3f}",
                _mark(record, row),
            ]
        )
    return lines


def _poverty_lines(record: Record) -> list[str]:
    lines, labels = {}, wording.labels(record)
    for row in record.results:
        if row["poverty_line_before"] is not None:
            lines[row.get("wave_before", labels[0])] = row["poverty_line_before"]
            lines[row.get("wave_after", labels[1])] = row["poverty_line_after"]
    amounts = "; ".join(f"{wording.significant(z, 7)} in {label}" for label, z in lines.items())
    return [f"Poverty line ({record.settings['poverty_line']}): {amounts}."] if lines else []


def changes(record: Record) -> Document:
    settings, labels = record.settings, wording.labels(record)
    direction = f"{labels[1]} minus {labels[0]}"
    if record.command == "series":
        direction = f"each wave minus the {settings['against']}"
    level = f"{wording.percent(settings['level'])} interval"
    grid = Grid(
        f"Change ({direction})",
        ["Index", *wave_headers(record), "Change", "Method", level, "p", ""],
        "lrrrlrrl",
        notes=[_legend(record), *_poverty_lines(record), wording.inference(record)],
    )
    by_index = grouped(record.results, lambda row: row["index"])
    places = {index: wording.decimals(rows) for index, rows in by_index.items()}
    for rows in grouped(record.results, lambda row: (row.get("wave_after"), row["group"])).values():
        first, heading = rows[0], []
        if "wave_after" in first:
            heading.append(f"{first['wave_before']} to {first['wave_after']}")
        if settings["by"]:
            sizes = f"n = {first['n_before']:,} and {first['n_after']:,}"
            heading.append(f"{wording.group_title(record, first)}, {sizes}")
        grid.rows += [", ".join(heading)] if heading else []
        for index, same in grouped(rows, lambda row: row["index"]).items():
            grid.rows += _index_rows(record, same, places[index])
    order = " to ".join(labels) if len(labels) == 2 else f"in the order {', '.join(labels)}"
    return Document(f"Change in {wording.income_name(record)}, {order}", [counts(record), grid])


def _one_curve(record: Record, rows: list[Row], found: Row) -> list[Grid | str]:
    settings, labels = record.settings, wording.labels(record)
    where = f", {wording.group_title(record, rows[0])}" if settings["by"] else ""
    level, places = wording.percent(settings["level"]), wording.decimals(rows)
    points = grouped(rows, lambda row: row["p"]).values()
    chosen = found["verdict_method"]
    main = Grid(
        f"Curves and change ({labels[1]} minus {labels[0]}){where}",
        ["p", *wave_headers(record), "Change"],
        "lrrr",
    )
    if chosen:
        main.header += [f"{level} band ({method_title(chosen)})", ""]
        main.align += "rl"
        main.notes.append("The band holds for all points at once. * It leaves out zero.")
    for same in points:
        cells = [f"{same[0]['p']:.4g}", *_values(same[0], places)]
        for row in same:
            if row["method"] == chosen:
                low, high = row["band_lower"], row["band_upper"]
                mark = "" if low is None else "* above" if low > 0 else "* below" * (high < 0)
                cells += ["n/a" if low is None else interval(low, high, places), mark]
        main.rows.append(cells)
    blocks: list[Grid | str] = []
    for start in range(0, len(settings["method"]), 2):
        header = [
            cell for m in settings["method"][start : start + 2] for cell in (method_title(m), "")
        ]
        grid = Grid(
            f"Pointwise {level} intervals ({', '.join(header[::2])}){where}",
            ["p", *header],
            "l" + "rl" * (len(header) // 2),
        )
        for same in points:
            cells = [f"{same[0]['p']:.4g}"]
            for row in same[start : start + 2]:
                ends = interval(row["lower"], row["upper"], places)
                cells += ["undefined" if row["difference"] is None else ends, _mark(record, row)]
            grid.rows.append(cells)
        grid.notes.append(_legend(record))
        blocks.append(grid)
    return [*blocks, main, f"Verdict{where}: {wording.verdict(record, found['verdict'])}"]


def curve(record: Record) -> Document:
    name, labels = record.settings["curve"], wording.labels(record)
    blocks: list[Grid | str] = [counts(record), wording.inference(record)]
    by_group = grouped(record.results, lambda row: row["group"]).values()
    for rows, found in zip(by_group, [record.details, *record.details["groups"]], strict=True):
        blocks += _one_curve(record, rows, found)
    blocks.append(
        f"This is evidence at the {record.settings['points']} points of the grid, not proof of "
        f"dominance. A higher curve means {wording.higher_means(name)}."
    )
    title = f"{wording.CURVE_TITLES[name]} of {wording.income_name(record)}"
    return Document(f"{title}, {labels[0]} to {labels[1]}", blocks)
