"""The sums over each draw's scores from which its standard errors follow.

They are seven rows, with one column a draw: for each wave the sum of u^2 over the unmatched
rows, then over the matched rows, then the sum of u over the matched rows; and last that of u1 u2.
"""

from functools import cache

import numpy as np

from ineqcompare.arrays import Floats, Ints, row_dots
from ineqcompare.inference.domains import Scores

# Below these sizes the products of the terms cost more to build than they save.
_LEAST_DRAWS, _LEAST_ROWS = 16, 1500
# A quadratic form that is a smaller share of its terms has lost too many digits.
_WELL_CONDITIONED = 1e-5


def _directly(u: list[Floats], counts: list[Floats], matched: list[int], shared: int) -> Floats:
    sums = np.empty((7, len(u[0])))
    for side, m in enumerate(matched):
        drawn = counts[side] * u[side]
        sums[side] = row_dots(drawn[:, m:], u[side][:, m:])
        sums[2 + side] = row_dots(drawn[:, :m], u[side][:, :m])
        sums[4 + side] = row_dots(counts[side][:, :m], u[side][:, :m])
    sums[6] = row_dots(drawn[:, :shared], u[0][:, :shared])
    return sums


def _patched_rows(waves: tuple[Scores, Scores]) -> list[Ints]:
    """In each wave, the rows that have a patch or whose partner has one."""
    marks = [np.zeros(wave.counts.shape[1], dtype=bool) for wave in waves]
    shared = waves[0].domain.shared
    for mark, wave in zip(marks, waves, strict=True):
        for rows, _ in wave.u.patches:
            mark[rows] = True
    marks[0][:shared] = marks[1][:shared] = marks[0][:shared] | marks[1][:shared]
    return [np.flatnonzero(mark) for mark in marks]


@cache
def _pairs_of_terms(terms: int) -> tuple[Ints, Ints, Floats]:
    i, j = np.triu_indices(terms)
    return i, j, np.where(i == j, 1.0, 2.0)


def _by_products(waves: tuple[Scores, Scores]) -> Floats | None:
    """Outside the patches u = a . f, so the sum of u^2 is a' (the sum of f f') a. That is one
    matrix product with the counts, and u is never written out. None if it would lose digits."""
    patched, shared = _patched_rows(waves), waves[0].domain.shared
    both = list(zip(waves, patched, strict=True))
    sums = _directly(
        [wave.u.among(rows).in_full() for wave, rows in both],
        [wave.counts.take(rows, axis=1) for wave, rows in both],
        [int(np.searchsorted(rows, wave.domain.matched)) for wave, rows in both],
        int(np.searchsorted(patched[0], shared)),
    )
    terms = []
    for side, (wave, rows) in enumerate(both):
        a, f, m = wave.u.coefficients, wave.u.values.copy(), wave.domain.matched
        f[:, rows] = 0
        terms.append(f[:, :shared])
        i, j, times = _pairs_of_terms(len(f))
        products = np.empty((len(i) + len(f), f.shape[1]))
        products[len(i) :] = f
        for product, first, second in zip(products, i, j, strict=False):
            np.multiply(f[first], f[second], out=product)
        factors = a[:, i] * a[:, j] * times
        alone = wave.counts[:, m:] @ products[: len(i), m:].T
        paired, linear = np.split(wave.counts[:, :m] @ products[:, :m].T, [len(i)], axis=1)
        sums[side] += np.vecdot(factors, alone)
        sums[2 + side] += np.vecdot(factors, paired)
        sums[4 + side] += np.vecdot(a, linear)
        size = np.vecdot(np.abs(factors), np.abs(alone) + np.abs(paired))
        if (sums[side] + sums[2 + side] < _WELL_CONDITIONED * size).any():
            return None
    if shared:
        crossed = waves[0].counts[:, :shared] @ (terms[0][:, None] * terms[1]).reshape(-1, shared).T
        factors = waves[0].u.coefficients[:, :, None] * waves[1].u.coefficients[:, None]
        sums[6] += np.vecdot(factors.reshape(crossed.shape), crossed)
    return sums


def _is_sparse(wave: Scores) -> bool:
    draws, rows = wave.counts.shape
    patched = sum(patch.shape[1] for _, patch in wave.u.patches)
    return bool(draws >= _LEAST_DRAWS and rows >= _LEAST_ROWS and patched < rows / 4)


def drawn_sums(before: Scores, after: Scores) -> Floats:
    waves = before, after
    if all(map(_is_sparse, waves)) and (sums := _by_products(waves)) is not None:
        return sums
    return _directly(
        [wave.u.in_full() for wave in waves],
        [wave.counts for wave in waves],
        [wave.domain.matched for wave in waves],
        after.domain.shared,
    )
