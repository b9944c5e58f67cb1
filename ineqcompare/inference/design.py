"""Strata and clusters: each unit's deviation d, and how units are linked across waves."""

from dataclasses import dataclass

import numpy as np

from ineqcompare.arrays import Floats, Ints
from ineqcompare.inference.panel import Panel, Wave


class Units:
    """The sampling units of one wave: its clusters, or else its households."""

    def __init__(self, wave: Wave, lonely: str) -> None:
        stratum = np.zeros(len(wave), dtype=np.int64) if wave.stratum is None else wave.stratum
        self.clusters: Ints | None = None
        self.of_row: Ints | None = None
        if wave.cluster is not None:
            present = np.bincount(wave.cluster) > 0
            self.clusters = np.flatnonzero(present)
            self.of_row = (np.cumsum(present) - 1)[wave.cluster]
            by_row, stratum = stratum, np.empty(len(self.clusters), dtype=np.int64)
            stratum[self.of_row] = by_row
        self.stratum = stratum
        self.sizes = np.bincount(stratum)
        several = self.sizes > 1
        # A stratum's only unit is centred on zero ("center") or adds nothing ("certainty").
        self.averaging = several / np.maximum(self.sizes, 1)
        self.factor = np.where(
            several, np.sqrt(self.sizes / np.maximum(self.sizes - 1, 1)), float(lonely == "center")
        )

    def __len__(self) -> int:
        return len(self.stratum)

    @property
    def strata(self) -> int:
        return int(np.count_nonzero(self.sizes))

    def deviations(self, scores: Floats) -> Floats:
        totals = scores if self.of_row is None else np.bincount(self.of_row, scores)
        means = np.bincount(self.stratum, totals) * self.averaging
        deviations: Floats = (totals - means[self.stratum]) * self.factor[self.stratum]
        return deviations


@dataclass(frozen=True)
class Design:
    """The units of both waves in one list, where a unit of both stands once."""

    units: tuple[Units, Units]
    places: tuple[Ints, Ints]
    size: int

    @property
    def degrees_of_freedom(self) -> int:
        return min(len(units) - units.strata for units in self.units)

    @property
    def shared(self) -> int:
        return len(self.units[0]) + len(self.units[1]) - self.size

    def spread(self, side: int, values: Floats | Ints, absent: float = 0) -> Floats:
        """One wave's values by unit, on the joint list."""
        joint = np.full(self.size, float(absent))
        joint[self.places[side]] = values
        return joint

    def change(self, deviations: tuple[Floats, Floats]) -> Floats:
        return self.spread(1, deviations[1]) - self.spread(0, deviations[0])

    def unlinked(self) -> "Design":
        """The same units, taken as different in the two waves."""
        first, both = len(self.units[0]), len(self.units[0]) + len(self.units[1])
        return Design(self.units, (np.arange(first), np.arange(first, both)), both)


def link_units(panel: Panel, lonely: str) -> Design:
    """Clusters are linked by their code, households by id even if their stratum changed."""
    first, second = (Units(wave, lonely) for wave in panel.waves)
    if first.clusters is not None and second.clusters is not None:
        codes = np.union1d(first.clusters, second.clusters)
        places = np.searchsorted(codes, first.clusters), np.searchsorted(codes, second.clusters)
        return Design((first, second), places, len(codes))
    size = len(first) + len(second) - panel.matched
    places = np.empty(len(first), dtype=np.int64), np.empty(len(second), dtype=np.int64)
    places[0][panel.pairs_first(0)] = np.arange(len(first))
    places[1][panel.pairs_first(1)] = np.r_[: panel.matched, len(first) : size]
    return Design((first, second), places, size)
