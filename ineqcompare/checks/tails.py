"""Warns of heavy tails, where the indices feel them."""

from collections.abc import Sequence

from ineqcompare.advice import Advice, warning
from ineqcompare.arrays import Floats
from ineqcompare.commands.comparison import Comparison
from ineqcompare.inference.diagnostics import tail_index

HEAVY_TAIL = warning(
    "heavy-tail",
    "Under 2, the variance may not exist and no method is assured. Prefer im-boot, or an index "
    "that ignores the top, such as ratio:0.9:0.1.",
)
HEAVY_LOSSES = warning(
    "heavy-losses",
    "Under 2, the variance may not exist and no method is assured. Prefer im-boot, or "
    "value-at-risk:p, which ignores the largest losses.",
)

# Hill's estimate from under ten incomes says nothing.
_LEAST_ROWS = 100


def _tail(ascending: Floats, under: float) -> float | None:
    tail = tail_index(ascending) if len(ascending) >= _LEAST_ROWS else None
    return tail if tail is not None and tail < under else None


def _remedy(heaviest: float, *, wild: bool) -> str | None:
    if heaviest >= 2.2:
        caveat = " With strata or clusters it cannot correct for skew, so im-boot is safer."
        return "Under 3, asymptotic intervals cover too rarely: prefer os-boot." + caveat * wild
    return (
        "Under 2.2, the os- intervals cover too rarely: prefer im-boot." if heaviest >= 2 else None
    )


def check_tails(comparisons: Sequence[Comparison], advice: Advice) -> None:
    """Takes all of a run's comparisons at once, since the heaviest tail decides the remedy."""
    kinds, heavy = {target.index.definition for target in comparisons[0].targets}, {}
    for comparison in comparisons:
        for wave in comparison.engine.panel.waves:
            x = wave.income
            if any(k.lower_tail for k in kinds) and (tail := _tail(-x[x < 0][::-1], 2)):
                advice.add(HEAVY_LOSSES, f"{wave.name} has losses of tail index {tail:.2f}")
            if not any(k.upper_tail or (k.poverty and wave.line.of == "mean") for k in kinds):
                continue
            if tail := _tail(x, 3):
                heavy[wave.name] = tail
            # Among many small groups, chance alone would put some estimate under 3.
            for group in range(comparison.groups if (tail or 3) >= 2 else 0):
                if own := _tail(x[wave.group == group], 2):
                    heavy[f"{comparison.group_name(group)} in {wave.name}"] = own
    remedy = _remedy(min(heavy.values(), default=3), wild=comparisons[0].engine.panel.has_design)
    for name, value in heavy.items():
        advice.add(HEAVY_TAIL, f"{name} has a heavy upper tail (tail index {value:.2f})", remedy)
