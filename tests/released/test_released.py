"""Every field, exit code, warning code and repeatable figure of the first release stays."""

import json
from pathlib import Path

import pytest
from released import runs

import ineqcompare
from ineqcompare.options.settings import declared

pytestmark = pytest.mark.usefixtures("sample")
STORED = json.loads(Path(__file__).with_name("outcomes.json").read_text())
WILD = {"bootstrap": "wild"} if "bootstrap" in declared("compare") else {}
# Wording may improve. Resampled figures hold for one version; the wild bootstrap's are kept.
FREE = {"version", "message", "note"}
DRAWN = {"lower", "upper", "p_value", "band_lower", "band_upper"}


def is_wild(stored):
    return str(stored["json"] and stored["json"]["settings"].get("bootstrap")).startswith("wild")


def assert_holds(now, then, free, where=""):
    if isinstance(then, dict):
        # A CSV has the fields in this order, so new ones go last.
        assert list(now)[: len(then)] == list(then) or "results" not in where, where
        drawn = str(then.get("method")).endswith("-boot") and "index" in then
        for key in then.keys() - FREE - (free if drawn else set()):
            if key in ("warnings", "notes"):
                assert {m["code"] for m in now[key]} >= {m["code"] for m in then[key]}
            else:
                assert_holds(now[key], then[key], free, f"{where}/{key}")
    elif isinstance(then, list):
        for at, (new, old) in enumerate(zip(now, then, strict=True)):
            assert_holds(new, old, free, f"{where}/{at}")
    else:
        # Sums may be taken in another order.
        assert now == (pytest.approx(then, rel=1e-9) if isinstance(then, float) else then), where


@pytest.mark.parametrize("line", runs.LINES)
def test_commands(line):
    wild = is_wild(STORED[line])
    found = runs.of_line(line + " --bootstrap wild" * (wild and bool(WILD)))
    assert_holds(found, STORED[line], set() if wild else DRAWN)


@pytest.mark.parametrize("name", runs.CALLS)
def test_python_calls(name):
    assert_holds(runs.of_call(name, **WILD), STORED[name], set())


def test_public_names():
    released = "IneqcompareError InputError Message OutputError Result __version__ compare curve"
    names = [*released.split(), "describe", "indices", "sample", "series", "simulate"]
    assert [name for name in names if not hasattr(ineqcompare, name)] == []
    assert set(names) <= set(ineqcompare.__all__)
