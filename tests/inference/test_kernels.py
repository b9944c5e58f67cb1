"""When the compiled kernels are loaded, and where their machine code is kept."""

import os
import subprocess
import sys

import pytest
from support import SAMPLE

from ineqcompare import kernels

# As under cron: numba finds no folder of its own that it may write.
NO_HOME = """
import numpy as np
from numba.core import caching

usual = caching._CacheLocator.ensure_cache_path

def ensure(locator):
    if "ineqcompare-cache" not in locator.get_cache_path():
        raise PermissionError
    usual(locator)

caching._CacheLocator.ensure_cache_path = ensure
from ineqcompare.kernels.compiled import scatter
print(scatter(np.ones(3), np.array([0, 1, 1], np.uint32), 2))
"""


def python(code, *arguments, **environment):
    command = [sys.executable, "-c", code, *arguments]
    return subprocess.check_output(command, text=True, env=os.environ | environment)


@pytest.mark.usefixtures("sample")
def test_a_short_run_does_not_load_numba():
    code = "import atexit, sys; atexit.register(lambda: print('numba' in sys.modules)); "
    code += "from ineqcompare.cli import main; main()"
    assert python(code, "compare", *SAMPLE.split()).endswith("False\n")


@pytest.mark.parametrize("private", [True, False])
def test_without_a_home_only_a_private_folder_holds_the_cache(private, tmp_path):
    folder = tmp_path / f"ineqcompare-cache-{os.getuid()}"
    if not private:
        folder.mkdir()
        folder.chmod(0o777)
    assert python(NO_HOME, TMPDIR=str(tmp_path)) == "[1. 2.]\n"
    assert any(folder.rglob("*.nbc")) == private


def test_numpy_does_the_work_where_numba_cannot_be_loaded(monkeypatch):
    monkeypatch.setitem(sys.modules, "ineqcompare.kernels.compiled", None)
    monkeypatch.delattr(kernels, "compiled", raising=False)
    assert kernels.choose(compiled=True) is kernels.choose(compiled=False)
