"""How often each of n rows comes up when n are drawn with replacement."""

import math
from functools import lru_cache

import numpy as np

from ineqcompare.arrays import Floats

# From this many rows on, the detour through Poisson counts is the faster.
_MANY_ROWS = 2000


def _by_picking(generator: np.random.Generator, out: Floats) -> None:
    draws, size = out.shape
    picks = generator.integers(size, size=out.shape)
    picks += np.arange(0, draws * size, size)[:, None]
    out[:] = np.bincount(picks.ravel(), minlength=out.size).reshape(out.shape)


@lru_cache(maxsize=16)
def _poisson(size: int) -> tuple[Floats, Floats]:
    """The distribution function times 256, and the count for each byte: -1 if it is undecided."""
    mean = 1 - 3 / math.sqrt(size)
    edges = 256 * np.cumsum([math.exp(-mean) * mean**k / math.factorial(k) for k in range(20)])
    low, high = (np.searchsorted(edges, np.arange(256) + end, side="right") for end in (0, 1))
    return edges, np.where(low == high, low, -1.0)


def _by_poisson(generator: np.random.Generator, out: Floats) -> None:
    """Given their total, independent Poisson counts are exactly those of so many picks. They cost
    one random byte each; the few picks that the total falls short by are then made one by one."""
    (draws, size), (edges, by_byte) = out.shape, _poisson(out.shape[1])
    raw = generator.bit_generator.random_raw(out.size // 8 + 1).astype("<u8", copy=False)
    bytes_ = raw.view(np.uint8)[: out.size]
    counts = by_byte.take(bytes_, mode="wrap")
    undecided = np.flatnonzero(counts < 0)
    finer = bytes_[undecided] + generator.random(len(undecided))
    counts[undecided] = np.searchsorted(edges, finer, side="right")
    by_draw = counts.reshape(out.shape)
    short = size - by_draw.sum(axis=1).astype(np.int64)
    by_draw[short < 0], short[short < 0] = 0, size  # one draw in 800 overshoots, and starts anew
    starts = np.repeat(np.arange(0, draws * size, size), short)
    np.add.at(counts, starts + generator.integers(size, size=len(starts)), 1.0)
    out[:] = by_draw


def times_drawn(generator: np.random.Generator, out: Floats) -> None:
    """Fills `out`, which has one row a draw."""
    if out.size:
        (_by_poisson if out.shape[1] >= _MANY_ROWS else _by_picking)(generator, out)
