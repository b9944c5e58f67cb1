"""The batched bootstraps against plain ones, on the same draws."""

import numpy as np
import pytest
from scipy import stats
from support import EVERY_INDEX, compare, incomes_for, panel

from ineqcompare.inference import resampling, wild
from ineqcompare.inference.counts import times_drawn
from ineqcompare.inference.domains import Target
from ineqcompare.inference.engine import Engine
from ineqcompare.inference.intervals import rank_of
from ineqcompare.inference.methods import Plan, parse_methods
from ineqcompare.inference.panel import Wave, arrange
from ineqcompare.inference.point import evaluate
from ineqcompare.measures.distribution import accumulate
from ineqcompare.measures.poverty import PovertyLine
from ineqcompare.measures.registry import parse_index
from ineqcompare.measures.sample import Sample

DRAWS = 39


def plan(method, draws=DRAWS):
    return Plan(parse_methods([method]), resamples=draws, seed=5)


def drawn_panel(original, counts, *, paired):
    """Really repeats the rows, and sorts them again."""
    waves, m = [], original.matched if paired else 0
    for side, wave in enumerate(original.waves):
        rows = original.pairs_first(side) if paired else np.arange(len(wave))
        rows = np.repeat(rows, counts[side].astype(int))
        weight = None if wave.weight is None else wave.weight[rows]
        waves.append(
            Wave("drawn", wave.income[rows], weight, group=wave.group[rows], line=wave.line)
        )
    return arrange(*waves, (np.arange(m), np.arange(m)))


def random_panel(index, sizes, matched, *, weighted):
    generator = np.random.default_rng(4)
    waves = [
        Wave(
            "wave",
            incomes_for(index, n, generator),
            generator.uniform(0.5, 2, n) if weighted else None,
            group=(generator.random(n) < 0.3).astype(int),
            line=PovertyLine(0.9),
        )
        for n in sizes
    ]
    return arrange(*waves, (np.arange(matched), np.arange(matched)))


@pytest.fixture(autouse=True)
def fixed_bandwidth(monkeypatch):
    """Draws keep the sample's bandwidth, which a plain resample would estimate again."""
    monkeypatch.setattr(Sample, "bandwidth", 4.0)


def assert_same_as_plain(original, targets, method):
    paired = method == "os-boot"
    outcomes = Engine(original, plan(method)).run(targets)
    counts = resampling.draw_counts(original, 5, slice(0, DRAWS), paired=paired)
    for draw in (0, 1, 17, DRAWS - 1):
        again = drawn_panel(original, [side[draw] for side in counts], paired=paired)
        for outcome, plain in zip(outcomes, Engine(again, Plan(())).run(targets), strict=True):
            t = (plain.point.difference - outcome.point.difference) / plain.point.error(
                paired=paired
            )
            assert outcome.statistics[method][draw] == pytest.approx(t, rel=1e-7, abs=1e-9)


@pytest.mark.parametrize("weighted", [False, True])
@pytest.mark.parametrize("method", ["os-boot", "is-boot"])
@pytest.mark.parametrize("index", EVERY_INDEX)
def test_batched_draws_equal_resampling_and_sorting(index, method, weighted):
    original = random_panel(index, (90, 120), 50, weighted=weighted)
    assert_same_as_plain(original, [Target(parse_index(index), g) for g in (None, 0)], method)


@pytest.mark.parametrize("weighted", [False, True])
@pytest.mark.parametrize(
    ("sizes", "matched"), [((9000, 7000), 4000), ((5000, 5000), 5000), ((3000, 4000), 0)]
)
def test_the_same_in_large_waves(sizes, matched, weighted):
    original = random_panel("gini", sizes, matched, weighted=weighted)
    indices = [
        "gini",
        "lorenz:0.3",
        "palma",
        "theil",
        "ge:0.001",
        "ratio:0.9:0.1",
        "headcount",
        "sen",
    ]
    targets = [Target(parse_index(index), g) for g in (None, 0) for index in indices]
    assert_same_as_plain(original, targets, "os-boot")


def test_three_blocks_keep_their_sizes():
    original = random_panel("gini", (90, 120), 50, weighted=False)
    first, second = resampling.draw_counts(original, 0, slice(0, 500), paired=True)
    assert (first[:, :50] == second[:, :50]).all()
    for part in (first[:, :50], first[:, 50:], second[:, 50:]):
        assert (part.sum(axis=1) == part.shape[1]).all()
        assert np.abs(part.mean(axis=0) - 1).max() < 4.5 / np.sqrt(500)


@pytest.mark.parametrize("size", [300, 2001])
def test_counts_are_those_of_drawing_with_replacement(size):
    counts = np.empty((4000, size))
    times_drawn(np.random.default_rng(1), counts)
    assert (counts.sum(axis=1) == size).all()
    seen = np.bincount(np.minimum(counts, 7).astype(int).ravel())
    chances = np.diff(stats.binom.cdf([-1, *range(7), size], size, 1 / size))
    assert stats.chisquare(seen, chances * counts.size).pvalue > 0.001
    assert stats.chisquare(counts.sum(axis=0)).pvalue > 0.001
    # The variance of 4,000 sums has a relative error of 2.2%.
    half = size // 2
    assert counts[:, :half].sum(axis=1).var() == pytest.approx(half * (1 - half / size), rel=0.07)


@pytest.mark.parametrize("size", [5, 2000, 2001])
def test_cumulative_sums(size):
    steps = np.random.default_rng(1).integers(3, size=(3, size)).astype(float)
    assert (accumulate(steps, np.empty_like(steps)) == steps.cumsum(axis=1)).all()


@pytest.mark.parametrize("clusters", [9, 40])
def test_wild_bootstrap_applies_the_design_formula_to_multiplied_totals(clusters):
    generator = np.random.default_rng(6)
    codes = [generator.integers(start, clusters + start, 400) for start in (0, 2)]
    waves = [Wave("wave", generator.lognormal(size=400), None, c % 3, c) for c in codes]
    engine = Engine(arrange(*waves, (np.arange(0), np.arange(0))), plan("os-boot"))
    target, design = Target(parse_index("gini")), engine.design
    v = np.empty((design.size, DRAWS))
    v[wild.unit_order(design)[0]] = wild.draw_multipliers(design, 5, 0, DRAWS, paired=True)
    assert len(np.unique(v)) == (6 if clusters < 12 else 2)
    shifts, deviations = [], []
    for side, units in enumerate(design.units):
        d = units.deviations(next(evaluate(engine.panel, side, [target])).scores)
        totals, again = v[design.places[side]] * d[:, None], np.zeros_like(v)
        for stratum in range(3):
            rows = units.stratum == stratum
            centred = totals[rows] - totals[rows].mean(axis=0)
            again[design.places[side][rows]] = centred * np.sqrt(rows.sum() / (rows.sum() - 1))
        shifts.append(totals.sum(axis=0))
        deviations.append(again)
    expected = (shifts[1] - shifts[0]) / np.linalg.norm(deviations[1] - deviations[0], axis=0)
    assert engine.run([target])[0].statistics["os-boot"] == pytest.approx(expected)


def test_interval_is_made_of_the_ranked_statistics():
    original = random_panel("gini", (90, 120), 50, weighted=False)
    (outcome,) = Engine(original, plan("os-boot", 1000)).run([Target(parse_index("gini"))])
    t, interval = np.sort(outcome.statistics["os-boot"]), outcome.intervals["os-boot"]
    assert rank_of((1 - 0.95) / 2, 1000) == 25
    assert interval.lower == outcome.point.difference - t[974] * interval.se
    assert interval.upper == outcome.point.difference - t[24] * interval.se


@pytest.mark.parametrize("design", [{}, {"weight": "w", "strata": "stratum"}])
def test_figures_depend_on_the_seed_alone(design):
    waves = panel((3000, 3500), 2000)
    options = {"id": "id", "method": "im-boot,os-boot", "resamples": 299, **design}
    once = compare(*waves, jobs=1, **options).results
    assert compare(*waves, jobs=5, **options).results == once
    assert compare(*(wave[::-1] for wave in waves), **options).results == once
    assert compare(*waves, seed=1, **options).results != once
    among_others = compare(*waves, by="g", index="gini,median", **options).results
    assert among_others[:2] == [pytest.approx(row) for row in once]


def test_the_intersection_ignores_the_pairing():
    before, after = panel()
    options = {"method": "im-asym,im-boot,is-boot", "resamples": 199}
    paired, unpaired = compare(before, after, id="id", **options), compare(before, after, **options)
    assert [row | {"matched": 0} for row in paired.results] == unpaired.results
