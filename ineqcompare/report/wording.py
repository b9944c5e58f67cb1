"""The figures, names and sentences that tables and plots share."""

import math
from collections.abc import Callable, Hashable, Iterable, Sequence
from typing import TypeVar

from ineqcompare.inference.methods import METHODS
from ineqcompare.measures.registry import DEFINITIONS
from ineqcompare.record import Record, Row

_Key = TypeVar("_Key", bound=Hashable)

CITATION = "Dufour and He (2025), arXiv:2512.21862"
CURVE_TITLES = {
    "lorenz": "Lorenz curve",
    "glorenz": "Generalized Lorenz curve",
    "lorenz-gains": "Lorenz curve of gains",
    "lorenz-losses": "Lorenz curve of losses",
    "lorenz-signed": "Signed Lorenz curve",
}
_BOOTSTRAPS = {
    "resampling": "studentized, resampling households",
    "wild-rademacher": "studentized wild cluster (Rademacher)",
    "wild-webb": "studentized wild cluster (Webb)",
}


def grouped(rows: Iterable[Row], key: Callable[[Row], _Key]) -> dict[_Key, list[Row]]:
    groups: dict[_Key, list[Row]] = {}
    for row in rows:
        groups.setdefault(key(row), []).append(row)
    return groups


def is_money(index: str) -> bool:
    return DEFINITIONS[index.partition(":")[0]].money


def decimals(rows: Sequence[Row]) -> int:
    """For one index: enough to show two digits of its narrowest interval."""
    size = max((abs(row[k]) for row in rows for k in ("before", "after") if row[k]), default=1)
    widths = [row["upper"] - row["lower"] for row in rows if row["upper"] != row["lower"]]
    needed = 1 - math.floor(math.log10(min(widths, default=size / 100) / 2))
    return max(needed, 0 if is_money(rows[0]["index"]) else 4 if size < 2 else 2)


def figure(value: float | None, places: int, sign: str = "") -> str:
    if value is None:
        return "n/a"
    if value and (places > 10 or abs(value) >= 1e15):
        return f"{value:{sign}.4e}"
    return f"{value + 0.0:{sign if value else ''},.{min(places, 10)}f}"


def significant(value: float | None, digits: int = 5) -> str:
    if not value:
        return figure(value, 0)
    return figure(value, max(digits - 1 - math.floor(math.log10(abs(value))), 0))


def interval(lower: float | None, upper: float | None, places: int) -> str:
    if lower is None:
        return "withheld"
    # An end that rounds to zero would not show on which side it lies.
    low, high = (
        significant(end, 1) if end and not round(end, places) else figure(end, places)
        for end in (lower, upper)
    )
    return f"[{low}, {high}]"


def percent(share: float) -> str:
    return f"{100 * share:.6g}%"


def method_title(name: str) -> str:
    return METHODS[name].title


def labels(record: Record) -> list[str]:
    return [wave["label"] for wave in record.waves]


def group_name(row: Row) -> str:
    if row["group"] is None:
        return "All"
    return f"{row['group_label']} ({row['group']})" if row["group_label"] else str(row["group"])


def group_title(record: Record, row: Row) -> str:
    if row["group"] is None:
        return "Whole population"
    return f"{','.join(record.settings['by'])}: {group_name(row)}"


def cell_name(row: Row) -> str:
    """A setting of the coverage study."""
    n = row["n"] if row["n"] == row["n_after"] else f"{row['n']}:{row['n_after']}"
    rho = str(row["rho"]).removesuffix(".0")
    rest = "" if row["rho"] is None else f", overlap {row['overlap']:g}, rho {rho}"
    return f"{row['dgp']}, n {n}{rest}"


def income_name(record: Record) -> str:
    settings = record.settings
    scaled = settings["scale_column"] or (settings["scale"] or "none").lower() != "none"
    return (
        f"{'real ' * bool(settings['deflator'])}{'equivalised ' * bool(scaled)}{settings['income']}"
    )


def preparation(record: Record) -> str:
    settings = record.settings
    scale = settings["scale"] or (settings["scale_column"] and f"column {settings['scale_column']}")
    weights = [settings["weight"], "household size" * settings["per_person"]]
    parts = {
        "Scale": scale or "none",
        "Deflators": ", ".join(f"{level:.15g}" for level in settings["deflator"]),
        "Weights": " x ".join(filter(None, weights)) or "none",
        "Strata": ",".join(settings["strata"]),
        "Clusters": ",".join(settings["cluster"]),
    }
    return " ".join(f"{name}: {value}." for name, value in parts.items() if value)


def inference(record: Record) -> str:
    """Names the variance and the bootstrap."""
    settings = record.settings
    used = record.pairs
    degrees = sorted({each["degrees_of_freedom"] for each in used} - {None})
    reference = "normal distribution"
    if degrees:
        span = f"{degrees[0]:,}" + f" to {degrees[-1]:,}" * (len(degrees) > 1)
        reference = f"Student's t, {span} degrees of freedom"
    text = f"Variance: {' or '.join(sorted({each['variance'] for each in used}))} ({reference})."
    if settings["lonely_psu"] != "error":
        text += f" Strata with one unit: {settings['lonely_psu']}."
    if settings["independent"]:
        text += " The IM intervals take the waves as independent."
    if kinds := sorted({_BOOTSTRAPS[each["bootstrap"]] for each in used if each["bootstrap"]}):
        draws = f"{settings['resamples']:,} draws, seed {settings['seed']}"
        text += f" Bootstrap: {' or '.join(kinds)}, {draws}."
    return text


def higher_means(curve: str) -> str:
    return {
        "glorenz": "more income at the bottom, so higher welfare",
        "lorenz-losses": "less equal losses (this curve is reversed)",
        "lorenz-signed": "more equal: the bottom holds a larger net share of absolute income",
    }.get(curve, "more equal")


def verdict(record: Record, code: str | None) -> str:
    curve, (before, after) = record.settings["curve"], labels(record)
    if code is None:
        return "No verdict: there is no simultaneous band."
    if code == "no-difference":
        return "No difference is shown: the band holds zero at every point."
    if code == "crossing":
        return "The curves cross: the band is above zero at some points and below it at others."
    high, low, side, other = after, before, "above", "below"
    if code == "before-dominates":
        high, low, side, other = before, after, "below", "above"
    meaning = {
        "glorenz": f"{high} has the higher welfare",
        "lorenz-losses": f"losses are more equal in {low}",
        "lorenz-gains": f"gains are more equal in {high}",
        "lorenz-signed": f"the bottom holds a larger net share in {high}",
    }.get(curve, f"{high} is more equal")
    evidence = f"the band is {side} zero somewhere and {other} nowhere"
    return f"{high} dominates {low}: {evidence}, so {meaning}."
