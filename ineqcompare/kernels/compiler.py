"""Compiles a loop with numba, and keeps the machine code wherever that is possible."""

import os
import stat
import tempfile
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import TypeVar, cast

import numba

_Loop = TypeVar("_Loop", bound=Callable[..., object])


def _private_folder() -> str:
    """In the temporary folder. A cache is run as code, so nobody else may be able to write it."""
    folder = Path(tempfile.gettempdir(), f"ineqcompare-cache-{os.getuid()}")
    folder.mkdir(mode=0o700, exist_ok=True)
    found = folder.lstat()
    if not stat.S_ISDIR(found.st_mode) or found.st_uid != os.getuid() or found.st_mode & 0o077:
        raise PermissionError(folder)
    return str(folder)


def _cached(loop: _Loop, options: dict[str, object]) -> _Loop:
    compiled = numba.njit(cache=True, **options)(loop)
    cache = compiled._cache
    load, save = cache._load_overload, cache.save_overload

    def load_alone(*what: object) -> object:
        """numba would first set up its whole compiler, which takes longer than many runs."""
        with suppress(Exception):  # a damaged cache only makes this run compile again
            return load(*what)
        return None

    def save_if_possible(*what: object) -> None:
        with suppress(Exception):  # and so does a full disk, for the next run
            save(*what)

    cache.load_overload, cache.save_overload = load_alone, save_if_possible
    return cast(_Loop, compiled)


def kernel(loop: _Loop) -> _Loop:
    """Its sums may be reordered, to use vector instructions. NaN keeps its meaning.

    It cannot allocate, which spares each slice a reference count that the threads would fight for.
    """
    options: dict[str, object] = {"nogil": True, "fastmath": {"reassoc"}, "_nrt": False}
    # numba raises RuntimeError if neither the package's folder nor the home's can be written.
    with suppress(RuntimeError, AttributeError):
        return _cached(loop, options)
    usual = numba.config.CACHE_DIR
    try:
        numba.config.CACHE_DIR = _private_folder()
        return _cached(loop, options)
    except (RuntimeError, OSError, AttributeError):
        return cast(_Loop, numba.njit(**options)(loop))
    finally:
        numba.config.CACHE_DIR = usual
