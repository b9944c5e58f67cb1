"""The interval methods by name, and the settings of one inference."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal

from ineqcompare.errors import InputError, quoted, suggestion
from ineqcompare.inference.replication import Replication


@dataclass(frozen=True)
class Method:
    name: str
    title: str
    summary: str
    family: Literal["im", "os", "is"]
    bootstrap: bool
    robust: bool = False

    @property
    def draws(self) -> tuple[bool, bool]:
        """Whether its draws keep the pairing, and whether they have new tails."""
        return self.family == "os", self.robust


METHODS = {
    method.name: method
    for method in (
        Method("im-asym", "IM-Asym", "Intersection: valid under any dependence; wide", "im", False),
        Method("im-boot", "IM-Boot", "The same by bootstrap", "im", True),
        Method("os-asym", "OS-Asym", "Overlapping samples: uses the matched pairs", "os", False),
        Method("os-boot", "OS-Boot", "The same by studentized bootstrap", "os", True),
        Method(
            "os-robust", "OS-Robust", "OS-Boot for heavy tails and heaped incomes", "os", True, True
        ),
        Method("is-asym", "IS-Asym", "Benchmark that takes the waves as independent", "is", False),
        Method("is-boot", "IS-Boot", "The same benchmark by bootstrap", "is", True),
    )
}
FAMILIES = ("im", "os", "is")
PAPER_METHODS = ("im-asym", "im-boot", "os-asym", "os-boot")


def parse_methods(names: Iterable[str]) -> tuple[Method, ...]:
    folded = dict.fromkeys(name.strip().lower() for name in names)
    for name in folded:
        if name not in METHODS:
            raise InputError(f"--method: no method {quoted(name)}. {suggestion(name, METHODS)}")
    return tuple(METHODS[name] for name in folded)


@dataclass(frozen=True)
class Plan:
    methods: tuple[Method, ...]
    level: float = 0.95
    null: float = 0.0
    independent: bool = False
    resamples: int = 1999
    seed: int = 0
    jobs: int = 1
    lonely: str = "error"
    bootstrap: str = "units"
    replication: Replication | None = None
    df: int | None = None
    repeats: int = 1  # how many such panels the process will see

    def __post_init__(self) -> None:
        tails = [self.tail(method) for method in self.methods if method.bootstrap]
        if tails and self.resamples < (least := math.ceil(1 / min(tails) * (1 - 1e-9)) - 1):
            raise InputError(
                f"--resamples {self.resamples} is too few for --level {self.level}: no draw "
                f"would fall beyond the interval. Use at least {least}, and better "
                f"{10 * (least + 1) - 1} or more."
            )

    def tail(self, method: Method) -> float:
        """The probability left in each tail: of the change, or for `im` of each wave."""
        alpha = 1 - self.level
        if method.family == "im":
            alpha = 1 - math.sqrt(self.level) if self.independent else alpha / 2
        return alpha / 2

    def joint_alpha(self, wave_alpha: float) -> float:
        """The intersection's alpha when each wave's interval has `wave_alpha`."""
        wave_alpha = min(wave_alpha, 1.0)
        return wave_alpha * (2 - wave_alpha) if self.independent else min(1.0, 2 * wave_alpha)

    def uses(self, *families: str, bootstrap: bool | None = None) -> bool:
        return any(m.family in families and bootstrap in (None, m.bootstrap) for m in self.methods)
