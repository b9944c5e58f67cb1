"""The plots of `compare`, `series` and `simulate`."""

from collections.abc import Callable, Hashable, Sequence

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from ineqcompare.record import Record, Row
from ineqcompare.report import wording
from ineqcompare.report.plotting import METHOD_STYLES, REFERENCE, label, legend, panels
from ineqcompare.report.wording import grouped, method_title

Ends = tuple[float | None, float | None, float | None]  # the point, and its interval


def _change(row: Row) -> Ends:
    return row["difference"], row["lower"], row["upper"]


def _whiskers(
    axes: Axes,
    rows: Sequence[Row],
    key: Callable[[Row], Hashable],
    name: Callable[[Row], str],
    ends: Callable[[Row], Ends],
    *,
    upright: bool = False,
) -> None:
    """One slot a key, with its methods side by side."""
    slots = list(grouped(rows, key).values())
    for slot, same in enumerate(slots):
        if all(ends(row)[0] is None for row in same):
            frame = axes.get_xaxis_transform() if upright else axes.get_yaxis_transform()
            x, y = (slot, 0.5) if upright else (0.5, slot)
            axes.text(x, y, "undefined", transform=frame, ha="center", va="center", color="0.4")
        for at, row in enumerate(same):
            place = slot + (at - (len(same) - 1) / 2) * (0.45 if upright else 0.7) / len(same)
            (point, lower, upper), style = ends(row), METHOD_STYLES[row["method"]]
            if lower is not None and upper is not None:
                line = ([place] * 2, [lower, upper]) if upright else ([lower, upper], [place] * 2)
                axes.plot(*line, color=style["color"], linewidth=1.5)
            if point is not None:
                spot = (place, point) if upright else (point, place)
                axes.plot(*spot, label=method_title(row["method"]), **style)
    names = [label(name(same[0]), 14 if upright else 36) for same in slots]
    if upright:
        axes.set_xticks(range(len(slots)), names, rotation=90 if len(slots) > 4 else 0)
        axes.set_xlim(-0.5, len(slots) - 0.5)
    else:
        axes.set_yticks(range(len(slots)), names)
        axes.set_ylim(len(slots) - 0.5, -0.5)
        axes.xaxis.set_major_locator(MaxNLocator(5, steps=[1, 2, 5, 10]))


def _title(record: Record) -> str:
    level = wording.percent(record.settings["level"])
    null = f" (line at {record.settings['null']:g})" * bool(record.settings["null"])
    return f"Change in {wording.income_name(record)}, with {level} intervals{null}"


def comparison(record: Record) -> Figure:
    by_index = grouped(record.results, lambda row: row["index"])
    by_group, (before, after) = bool(record.settings["by"]), wording.labels(record)
    lines = len(record.results) / len(by_index)
    names = {label(wording.group_name(row), 36) for row in record.results}
    tallest = max(name.count("\n") + 1 for name in names)
    height = max(lines * 0.13, len(names) * (0.17 * tallest + 0.1)) if by_group else lines * 0.28
    size, stub = (2.9, 1.0 + height), 0.4 + 0.07 * min(max(map(len, names)), 36)
    figure, all_axes = panels(
        _title(record), len(by_index), 2 if len(by_index) == 4 else 3, size, stub
    )
    for axes, (index, rows) in zip(all_axes, by_index.items(), strict=False):
        if by_group:
            _whiskers(axes, rows, lambda row: row["group"], wording.group_name, _change)
        else:
            _whiskers(
                axes, rows, lambda r: r["method"], lambda r: method_title(r["method"]), _change
            )
        axes.axvline(record.settings["null"], **REFERENCE)
        axes.set(title=index, xlabel=label(f"{after} minus {before}", 36))
        axes.tick_params(labelleft=axes.get_position().x0 == all_axes[0].get_position().x0)
    if by_group:
        figure.supylabel(label(",".join(record.settings["by"])), fontsize=9)
        legend(figure)
    return figure


def series(record: Record) -> Figure:
    by_panel = grouped(record.results, lambda row: (row["group"], row["index"]))
    size = (min(2.4 + 0.45 * len(record.waves), 12), 2.7)
    across = len(record.settings["index"]) if record.settings["by"] else 3
    figure, all_axes = panels(
        _title(record), len(by_panel), min(across, 3 if size[0] < 5 else 1), size
    )
    first = record.settings["against"] == "first"
    for axes, rows in zip(all_axes, by_panel.values(), strict=False):
        _whiskers(
            axes, rows, lambda r: r["wave_after"], lambda r: r["wave_after"], _change, upright=True
        )
        axes.axhline(record.settings["null"], **REFERENCE)
        where = f", {wording.group_title(record, rows[0])}" if record.settings["by"] else ""
        since = wording.labels(record)[0] if first else "the previous wave"
        axes.set(
            title=label(rows[0]["index"] + where),
            xlabel="Wave",
            ylabel=label(f"Change since {since}"),
        )
    legend(figure)
    return figure


def _covered(row: Row) -> Ends:
    if row["coverage"] is None:
        return None, None, None
    share, margin = 100 * row["coverage"], 200 * row["coverage_se"]
    return share, max(share - margin, 0), min(share + margin, 100)


def coverage(record: Record) -> Figure:
    by_index, level = grouped(record.results, lambda row: row["index"]), record.settings["level"]
    size = (4.2, 0.9 + 0.13 * len(record.results) / len(by_index))
    title = f"Coverage and width of {wording.percent(level)} intervals"
    figure, axes = panels(title, 2 * len(by_index), 2, size)
    cell = wording.cell_name
    for left, right, (index, rows) in zip(axes[::2], axes[1::2], by_index.items(), strict=False):
        _whiskers(left, rows, cell, cell, _covered)
        left.axvline(100 * level, **REFERENCE)
        left.set(title=index, xlabel="Coverage (%), with two Monte Carlo errors")
        _whiskers(right, rows, cell, lambda row: "", lambda row: (row["mean_width"], None, None))
        right.set(title=index, xlabel="Mean width")
        right.set_xlim(0, right.get_xlim()[1] * 1.05)
    legend(figure)
    return figure
