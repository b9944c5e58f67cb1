"""The studentized statistics T* that both bootstraps produce."""

from collections.abc import Sequence

import numpy as np

from ineqcompare.arrays import Floats
from ineqcompare.inference.point import Point
from ineqcompare.inference.variance import Errors


class Studentized:
    """T* of each target (rows) in each draw (columns); NaN marks a failed draw."""

    def __init__(self, points: Sequence[Point], draws: int, *, paired: bool) -> None:
        self._noise = np.array([[point.noise] for point in points])
        self.change = np.empty((len(points), draws))
        # The intersection method needs each wave's own T*, from draws that ignore the pairing.
        self.waves = None if paired else np.empty((2, len(points), draws))

    def record(self, draws: slice, shifts: Floats, errors: Errors) -> None:
        """`shifts` is each wave's drawn value less its sample value: (2, targets, draws)."""
        self.change[:, draws] = self._ratio(shifts[1] - shifts[0], errors.change)
        if self.waves is not None:
            self.waves[0, :, draws] = self._ratio(shifts[0], errors.before)
            self.waves[1, :, draws] = self._ratio(shifts[1], errors.after)

    def _ratio(self, shift: Floats, se: Floats) -> Floats:
        # No shift is T* = 0 even with no variance; a shift with no variance has no T*.
        ratio = np.where((se > self._noise) & np.isfinite(se), shift / se, np.nan)
        return np.where(np.abs(shift) <= self._noise, 0.0, ratio)
