"""The plots of `curve` and `describe`."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from ineqcompare.arrays import Floats
from ineqcompare.record import Record, Row
from ineqcompare.report import wording
from ineqcompare.report.plotting import METHOD_STYLES, REFERENCE, WAVE_STYLES, label, legend, panels
from ineqcompare.report.wording import grouped, method_title

_ORDINATES = {
    "lorenz": "Cumulative share of income",
    "glorenz": "Mean income times cumulative share",
    "lorenz-gains": "Cumulative share of gains",
    "lorenz-losses": "Cumulative share of losses",
    "lorenz-signed": "Cumulative income over absolute income",
}
_FREE_CORNER: dict[str, Any] = {"lorenz-losses": "lower right", "lorenz-signed": "upper center"}
_DASHES = {"im": (1, 1.5), "os": (5, 1.5), "is": (4, 1.5, 1, 1.5)}


def _column(rows: Sequence[Row], key: str) -> Floats:
    return np.array([row[key] for row in rows], dtype=float)


def _both_curves(axes: Axes, record: Record, rows: Sequence[Row]) -> None:
    name = record.settings["curve"]
    ends_at_one = name not in ("glorenz", "lorenz-signed")
    p = np.r_[0, _column(rows, "p"), [1] * ends_at_one]
    lines = []
    for key, style in zip(("before", "after"), WAVE_STYLES, strict=True):
        lines += axes.plot(p, np.r_[0, _column(rows, key), [1] * ends_at_one], **style)
    names = [label(each, 24) for each in wording.labels(record)]
    if ends_at_one:
        lines += axes.plot([0, 1], [0, 1], linestyle=":", **REFERENCE)
        names.append("Equality")
    else:
        axes.axhline(0, **REFERENCE)
    if name == "lorenz-signed":
        low, high = axes.get_ylim()
        axes.set_ylim(low, high + 0.2 * (high - low))  # room for the legend
    axes.legend(lines, names, loc=_FREE_CORNER.get(name, "upper left"))
    axes.set(ylabel=_ORDINATES[name])


def _difference(
    axes: Axes, record: Record, by_method: dict[str, list[Row]], band: str | None
) -> None:
    level, (before, after) = wording.percent(record.settings["level"]), wording.labels(record)
    rows = next(iter(by_method.values()))
    p = _column(rows, "p")
    if band:
        low, high = (_column(by_method[band], key) for key in ("band_lower", "band_upper"))
        name = f"{level} simultaneous band ({method_title(band)})"
        axes.fill_between(p, low, high, color="0.85", linewidth=0, label=name)
    for method, same in by_method.items():
        style: dict[str, Any] = dict(METHOD_STYLES[method])
        style |= {"markersize": 2.8, "markevery": max(len(p) // 9, 1)}
        style |= {"dashes": _DASHES[method[:2]], "linewidth": 0.9, "markeredgewidth": 0.7}
        axes.plot(p, _column(same, "lower"), label=f"{method_title(method)}, pointwise", **style)
        axes.plot(p, _column(same, "upper"), **style)
    dots = "." if len(p) < 3 else ""
    axes.plot(p, _column(rows, "difference"), color="black", marker=dots, label="Difference")
    axes.axhline(0, **REFERENCE)
    axes.set(ylabel=label(f"{after} minus {before}"))


def curves(record: Record) -> Figure:
    name = record.settings["curve"]
    by_group = list(grouped(record.results, lambda row: row["group"]).values())
    title = f"{wording.CURVE_TITLES[name]} of {wording.income_name(record)}"
    figure, axes = panels(title, 2 * len(by_group), 2, (4.2, 3.5))
    verdicts = [record.details, *record.details["groups"]]
    among = {"lorenz-gains": " with gains", "lorenz-losses": " with losses"}.get(name, "")
    for left, right, rows, found in zip(axes[::2], axes[1::2], by_group, verdicts, strict=False):
        by_method = grouped(rows, lambda row: row["method"])
        _both_curves(left, record, next(iter(by_method.values())))
        _difference(right, record, by_method, found["verdict_method"])
        where = wording.group_title(record, rows[0]) if record.settings["by"] else "Both waves"
        left.set_title(label(where))
        right.set_title("Difference" if rows[0]["difference"] is not None else "Undefined")
        for each in (left, right):
            each.set(xlim=(0, 1), xlabel=f"Share p of the population{among}, lowest first")
    legend(figure)
    return figure


def distributions(record: Record) -> Figure:
    income = wording.income_name(record)
    title = f"Distribution of {income}{', whole population' * bool(record.settings['by'])}"
    figure, (left, right) = panels(title, 2, 2, (4.2, 3.0))
    lines, names = [], []
    for wave, shape, style in zip(wording.labels(record), record.shapes, WAVE_STYLES, strict=True):
        lines += left.plot(shape["income"], shape["density"], **style)
        right.plot(shape["income"], shape["distribution"], drawstyle="steps-post", **style)
        (zeros,) = shape["mass_at_zero"]
        names.append(label(wave) + f" ({zeros:.0%} at zero, not in the density)" * bool(zeros))
    left.set(title="Density", ylabel="Kernel density", ylim=(0, None))
    right.set(title="Distribution function", ylabel="Share at or below", ylim=(0, 1))
    for axes in (left, right):
        axes.set_xlabel(label(f"{income} (far tails not shown)", 55))
        axes.xaxis.set_major_locator(MaxNLocator(5, steps=[1, 2, 5, 10]))
    figure.legend(lines, names, loc="outside lower center", ncols=2)
    return figure
