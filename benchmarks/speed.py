"""Times ineqcompare beside its peers, in one run, and reports ratios of medians.

    python benchmarks/speed.py [peers] [sharing] [start] [scale] [huge]

With no argument, all but `huge`. Needs `pip install '.[benchmark]'`, Linux, and R with boot.
"""

import compileall
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np
import pandas as pd
import peers
import pyreadstat

import ineqcompare

DRAWS = 999
BOOT = {"income": "y", "id": "id", "method": "os-boot", "resamples": DRAWS}
PROGRAM = str(Path(sys.executable).with_name("ineqcompare"))
SAMPLE = Path(__file__).parent.parent / "sample_data"
ASYMPTOTIC = ["--method", "im-asym,os-asym"]
Timer = Callable[[], float]


def waves(n: int) -> tuple[pd.DataFrame, pd.DataFrame]:
    """A survey's usual columns, with 55% of the households in both waves, in random order."""
    generator = np.random.default_rng(0)
    lasting = generator.normal(size=2 * n)

    def wave(start: int) -> pd.DataFrame:
        ids = generator.permutation(n) + start
        z = 0.8 * lasting[ids] + 0.6 * generator.normal(size=n)
        columns = {
            "id": ids + 1,
            "y": np.exp(10 + 0.6 * z).round(2),
            "weight": generator.uniform(100, 2000, n).round(3),
            "size": generator.integers(1, 7, n),
            "stratum": ids % 50,
            "cluster": ids % 5000,
            "region": ids % 20,
        }
        return pd.DataFrame(columns)

    return wave(0), wave(round(0.45 * n))


def timer(job: Callable[..., object], *arguments: object, **options: object) -> Timer:
    def run() -> float:
        start = time.perf_counter()
        job(*arguments, **options)
        return time.perf_counter() - start

    return run


def process(*command: object) -> Timer:
    return timer(subprocess.run, list(map(str, command)), check=True, capture_output=True)


def race(title: str, timers: dict[str, Timer], rounds: int) -> None:
    """Takes turns, so that a slow spell of the machine hits all alike. The first round warms up."""
    laps = [[run() for run in timers.values()] for _ in range(rounds + 1)][1:]
    medians = [statistics.median(times) for times in zip(*laps, strict=True)]
    print(f"\n{title} (median of {rounds})")
    for name, seconds in zip(timers, medians, strict=True):
        print(f"  {name:44}{seconds:8.3f} s {seconds / medians[0]:7.2f} x", flush=True)


def peak(title: str, *arguments: object) -> None:
    """The largest resident size of the command or of one of its children."""
    # Measured from a small parent, because a child starts with its parent's peak.
    script = (
        "import resource, subprocess, sys; subprocess.run(sys.argv[1:], check=True, "
        "capture_output=True); print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)"
    )
    start = time.perf_counter()
    command = [sys.executable, "-c", script, PROGRAM, "compare", *map(str, arguments)]
    megabytes = int(subprocess.check_output(command)) * 1024 / 1e6
    print(f"  {title:44}{time.perf_counter() - start:8.3f} s {megabytes:7.0f} MB", flush=True)


def against_peers() -> None:
    forms, in_r = ("sorting", "counting"), peers.has_r()
    for n, rounds in ((80_000, 5), (8_000, 9)):
        data = waves(n)
        timers = {
            "ineqcompare": timer(ineqcompare.compare, *data, **BOOT),
            "ineqcompare, one core": timer(ineqcompare.compare, *data, jobs=1, **BOOT),
            "SciPy": timer(peers.with_scipy, *data, DRAWS),
        }
        for form in forms if n == 8_000 else ():
            timers[f"arch, {form}"] = timer(peers.with_arch, *data, DRAWS, form)
            if in_r:
                timers[f"R boot, {form}"] = lambda d=data, f=form: peers.time_r(*d, DRAWS, f)[0]
        race(f"The change in the Gini, n = {n:,}, {DRAWS} draws", timers, rounds)
    (row,) = ineqcompare.compare(*data, **BOOT).results
    ends = {"ineqcompare": (row["lower"], row["upper"]), "SciPy": peers.with_scipy(*data, DRAWS)}
    for form in forms:
        ends[f"arch, {form}"] = peers.with_arch(*data, DRAWS, form)
        if in_r:
            ends[f"R boot, {form}"] = peers.time_r(*data, DRAWS, form)[1]
    print("\nTheir intervals at n = 8,000")
    for name, (lower, upper) in ends.items():
        print(f"  {name:44}[{lower:.4f}, {upper:.4f}]")


def sharing() -> None:
    data = waves(8_000)
    timers = {
        "the Gini": timer(ineqcompare.compare, *data, **BOOT),
        "ten indices (inequality)": timer(ineqcompare.compare, *data, index="inequality", **BOOT),
        "the Lorenz curve at 19 points": timer(ineqcompare.curve, *data, **BOOT),
        "the Gini, and in 20 groups": timer(ineqcompare.compare, *data, by="region", **BOOT),
    }
    race("Shared work, n = 8,000", timers, 7)


def start() -> None:
    compileall.compile_dir(Path(ineqcompare.__file__).parent, quiet=1)  # as an install does
    files = [SAMPLE / "wave2020.csv", SAMPLE / "wave2022.csv", "--id", "hhid", "--income", "income"]
    timers = {
        "import pandas, typer, rich.table": process(
            sys.executable, "-c", "import pandas, typer, rich.table"
        ),
        "--help": process(PROGRAM, "--help"),
        "an asymptotic run on the sample": process(PROGRAM, "compare", *files, *ASYMPTOTIC),
        "the same with its survey design": process(
            PROGRAM, "compare", "--config", SAMPLE / "compare.toml", *ASYMPTOTIC
        ),
    }
    race("Whole processes", timers, 11)


def _saved(folder: str, n: int) -> list[str]:
    paths = [f"{folder}/{name}-{n}.csv" for name in ("before", "after")]
    for path, wave in zip(paths, waves(n), strict=True):
        wave.to_csv(path, index=False)
    return paths


def scale() -> None:
    keys = ["--id", "id", "--income", "y"]
    with tempfile.TemporaryDirectory() as folder:
        paths = _saved(folder, 1_000_000)
        options = {"income": "y", "id": "id", "method": ASYMPTOTIC[1]}
        timers = {
            "pandas.read_csv of both files": timer(lambda: [pd.read_csv(path) for path in paths]),
            "ineqcompare.compare, asymptotic": timer(ineqcompare.compare, *paths, **options),
        }
        race("1,000,000 households a wave, from CSV", timers, 5)
        print("\nWhole processes, with their peak memory")
        peak("1,000,000 a wave, asymptotic", *paths, *keys, *ASYMPTOTIC)
        small = [*_saved(folder, 8_000), *keys, "--method", "os-boot", "--resamples"]
        for draws in (999, 49_999):
            peak(f"8,000 a wave, {draws:,} draws", *small, draws)
        for number, wave in enumerate(waves(200_000)):
            unused = pd.DataFrame(np.ones((len(wave), 100 - wave.shape[1]))).add_prefix("v")
            pyreadstat.write_dta(wave.join(unused), f"{folder}/{number}.dta")
        five = [*keys, "--weight", "weight", "--strata", "stratum", "--cluster", "cluster"]
        stata = [f"{folder}/0.dta", f"{folder}/1.dta"]
        peak("5 columns of 200,000 by 100, Stata", *stata, *five, *ASYMPTOTIC)


def huge() -> None:
    print("\nWhole processes, with their peak memory")
    with tempfile.TemporaryDirectory() as folder:
        paths = _saved(folder, 10_000_000)
        peak("10,000,000 a wave, asymptotic", *paths, "--id", "id", "--income", "y", *ASYMPTOTIC)


if __name__ == "__main__":
    parts = {
        "peers": against_peers,
        "sharing": sharing,
        "start": start,
        "scale": scale,
        "huge": huge,
    }
    if not set(sys.argv[1:]) <= parts.keys():
        sys.exit(__doc__)
    for part in sys.argv[1:] or list(parts)[:-1]:
        parts[part]()
