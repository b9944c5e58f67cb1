"""Evaluates indices on subgroups, at a cost in proportion to each subgroup's size.

A subgroup is a domain: its rows carry the index, and all other rows stay in the design with a
score of zero.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ineqcompare.arrays import Floats, Ints, Mask
from ineqcompare.errors import counted
from ineqcompare.inference.panel import Panel, Wave
from ineqcompare.measures.distribution import Distribution
from ineqcompare.measures.estimate import LINE, Estimate, Undefined
from ineqcompare.measures.gradient import Gradient
from ineqcompare.measures.index import Index, Sign
from ineqcompare.measures.sample import Sample

Key = tuple[int | None, Sign]
_EVERYONE: Key = (None, "all")


@dataclass(frozen=True)
class Target:
    """An index in one group, or in the whole population."""

    index: Index
    group: int | None = None

    @property
    def key(self) -> Key:
        return self.group, self.index.definition.sign


@dataclass(frozen=True)
class Domain:
    """Rows in three runs: pairs inside it in both waves, its other matched rows, the rest."""

    sample: Sample
    columns: Ints | None  # where its rows stand among the wave's counts; None for all of them
    shared: int
    matched: int


@dataclass(frozen=True)
class Scores:
    """An index in each draw, and u = w d(index)/dw for one copy of each row of `domain`."""

    estimate: Estimate
    u: Gradient
    counts: Floats
    domain: Domain


def members(wave: Wave, key: Key) -> Mask:
    group, sign = key
    inside = np.ones(len(wave), dtype=bool) if group is None else np.asarray(wave.group == group)
    if sign != "all":
        inside &= wave.income > 0 if sign == "gains" else wave.income < 0
    return inside


def find_domains(
    panel: Panel, side: int, targets: Sequence[Target], *, paired: bool
) -> dict[Key, Domain]:
    """The domains of one wave, whose counts come pairs first if `paired`, else by income."""
    wave, matched = panel.waves[side], panel.matched if paired else 0
    rows = panel.pairs_first(side) if paired else slice(None)
    income, weight = wave.income[rows], None if wave.weight is None else wave.weight[rows]
    domains = {_EVERYONE: Domain(Sample(income, weight), None, matched, matched)}
    for key in {target.key for target in targets} - {_EVERYONE}:
        inside = members(wave, key)[rows]
        partner = members(panel.waves[1 - side], key)[panel.pairs[1 - side][:matched]]
        shared = np.flatnonzero(inside[:matched] & partner)
        moved = np.flatnonzero(inside[:matched] & ~partner)
        columns = np.concatenate([shared, moved, matched + np.flatnonzero(inside[matched:])])
        sample = Sample(income[columns], None if weight is None else weight[columns])
        domains[key] = Domain(sample, columns, len(shared), len(shared) + len(moved))
    return domains


class _Line:
    """A wave's poverty line in a batch of draws, worked out when an index first asks."""

    def __init__(self, wave: Wave, sample: Sample, counts: Floats) -> None:
        self._rule, self._sample, self._counts = wave.line, sample, counts
        self.estimate: Estimate | None = None
        self.gradient: Gradient | None = None

    def __call__(self) -> Estimate:
        if self.estimate is None:
            population = Distribution(self._sample, self._counts)
            self.estimate = self._rule(population)
            if self.estimate.slopes:
                self.gradient = population.gradient(self.estimate)
        return Estimate(self.estimate.value, {LINE: 1.0} if self.estimate.slopes else {})


class Batch:
    """One wave under a batch of draws. Ask for the targets of one group together."""

    def __init__(self, wave: Wave, domains: dict[Key, Domain], counts: Floats) -> None:
        self._domains, self._counts = domains, counts
        self.line = _Line(wave, domains[_EVERYONE].sample, counts)
        self._group: int | None = None
        self._distributions: dict[Key, Distribution] = {}

    def _distribution(self, key: Key) -> Distribution:
        if key[0] != self._group:
            self._group, self._distributions = key[0], {}
        if key not in self._distributions:
            domain, counts = self._domains[key], self._counts
            if domain.columns is not None:
                counts = counts.take(domain.columns, axis=1, mode="wrap")
            self._distributions[key] = Distribution(domain.sample, counts, self.line)
        return self._distributions[key]

    def scores(self, target: Target) -> Scores:
        """Raises `Undefined` if the index is undefined in every draw, else marks those NaN."""
        domain, d = self._domains[target.key], self._distribution(target.key)
        enough = d.size >= 2
        if not enough.any():
            raise Undefined(_too_few(target, len(domain.sample.income)))
        estimate = target.index(d).needing(enough, "")
        gradient = d.gradient(estimate)
        if LINE not in estimate.slopes:
            return Scores(estimate, gradient.weighted(domain.sample.weight), d.counts, domain)
        # Through the line, every row of the wave moves the index.
        everyone = self._domains[_EVERYONE]
        assert self.line.gradient
        gradient = gradient.within(domain.columns, len(everyone.sample.income))
        gradient = gradient.plus(self.line.gradient, estimate.slopes[LINE])
        return Scores(estimate, gradient.weighted(everyone.sample.weight), self._counts, everyone)


def _too_few(target: Target, rows: int) -> str:
    sign = target.index.definition.sign
    if sign != "all":
        side = "above" if sign == "gains" else "below"
        return f"it needs two incomes {side} zero and finds {rows}; use another index"
    if target.group is None:
        return "it needs two rows and finds one; check the rows left out"
    return f"the group has {counted(rows, 'row')} and needs two; merge it with another group"
