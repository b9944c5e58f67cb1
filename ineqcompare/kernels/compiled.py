"""The kernels as loops for numba. `plain` says what each one means."""

import numpy as np

from ineqcompare.arrays import Counts, Floats, Ints, Places, Times
from ineqcompare.kernels import Terms
from ineqcompare.kernels.compiler import kernel


@kernel
def tally(random: Places, edges: Ints) -> Times:
    times = np.zeros((len(random), edges[-1] + 1), np.uint8)
    for draw in range(len(random)):
        for block in range(len(edges) - 1):
            start, stop = edges[block], edges[block + 1]
            bits, drawn = random[draw, start:stop], times[draw, start:stop]
            for i in range(len(bits)):
                drawn[np.uint64(bits[i]) * np.uint64(len(bits)) >> np.uint64(32)] += 1
    return times


@kernel
def _gather(times: Times, units: Places, counts: Counts) -> None:
    for draw in range(len(times)):
        for i in range(len(units)):
            counts[draw, i] = times[draw, units[i]]


def gather(times: Times, units: Places, whole: bool) -> Counts:
    # Single precision is faster to read, and exact for whole numbers.
    counts = np.empty((len(times), len(units)), np.float32 if whole else np.float64)
    _gather(times, units, counts)
    return counts


@kernel
def scatter(values: Floats, units: Places, size: int) -> Floats:
    totals = np.zeros(size)
    for i in range(len(units)):
        totals[units[i]] += values[i]
    return totals


@kernel
def _dot(counts: Counts, values: Floats) -> float:
    total = 0.0
    for i in range(len(counts)):
        total += counts[i] * values[i]
    return total


@kernel
def total_below(counts: Counts, values: Floats, stops: Ints) -> Floats:
    totals = np.empty(len(counts))
    for draw in range(len(counts)):
        totals[draw] = _dot(counts[draw, : stops[draw]], values[draw % len(values)])
    return totals


@kernel
def totals_between(counts: Counts, values: Floats, edges: Ints) -> Floats:
    totals = np.empty((len(counts), len(edges) - 1))
    for draw in range(len(counts)):
        for k in range(len(edges) - 1):
            totals[draw, k] = _dot(counts[draw, edges[k] : edges[k + 1]], values[edges[k] :])
    return totals


@kernel
def areas(counts: Counts, weight: Floats, gaps: Floats) -> Floats:
    found = np.empty(counts.shape)
    for draw in range(len(counts)):
        found[draw, 0] = cumulative = area = 0.0
        for i in range(len(gaps)):
            cumulative += counts[draw, i] * weight[i]
            area += cumulative * gaps[i]
            found[draw, i + 1] = area * weight[i + 1]
    return found


@kernel
def _scores(terms: Terms, draw: int, u: Floats) -> None:
    for start in range(0, len(u), 1024):  # a part that stays in the fastest cache
        part = u[start : start + 1024]
        for i in range(len(part)):
            part[i] = 0.0
        for term in range(len(terms.totals)):
            totals, slope = terms.totals[term, start:], terms.slopes[term, draw]
            for i in range(len(part)):
                part[i] += slope * totals[i]
    for patches in terms.patches:
        for term in range(len(patches.starts)):
            start, slope = patches.starts[term], patches.slopes[term, draw]
            values, units = (
                patches.values[draw % len(patches.values), start:],
                patches.units[start:],
            )
            for i in range(patches.lengths[term, draw]):
                u[units[i]] += slope * values[i]


@kernel
def _squares(times: Times, u: Floats) -> float:
    total = 0.0
    for i in range(len(u)):
        total += times[i] * u[i] * u[i]
    return total


@kernel
def score_sums(times: Times, first: Terms, second: Terms, shared: int) -> Floats:
    sums = np.empty((7, len(times)))
    u, v = np.empty(first.totals.shape[1]), np.empty(second.totals.shape[1])
    alone = len(u) - 1 - shared
    for draw in range(len(times)):
        _scores(first, draw, u)
        _scores(second, draw, v)
        sums[0, draw] = _squares(times[draw], u[:alone])
        sums[1, draw] = _squares(times[draw, alone + shared :], v[shared:-1])
        drawn, partner = times[draw, alone:], u[alone:]
        u_squares = v_squares = u_total = v_total = products = 0.0
        for i in range(shared):
            drawn_u, drawn_v = drawn[i] * partner[i], drawn[i] * v[i]
            u_squares += drawn_u * partner[i]
            v_squares += drawn_v * v[i]
            u_total += drawn_u
            v_total += drawn_v
            products += drawn_u * v[i]
        sums[2, draw], sums[3, draw] = u_squares, v_squares
        sums[4, draw], sums[5, draw], sums[6, draw] = u_total, v_total, products
    return sums
