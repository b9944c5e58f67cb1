"""What the help and the manual say of each command."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Text:
    summary: str
    details: str
    examples: tuple[str, ...]
    arguments: str = ""


_WAVES = "sample_data/wave2020.csv sample_data/wave2022.csv --id hhid"
_FILES = (
    "Files may be CSV, Stata, SPSS, SAS, xlsx or Parquet, also packed; - is standard input. "
    "Give a long file once with --wave-column, and a wide file twice."
)

PROGRAM = Text(
    "Did inequality or poverty really change between two survey waves?",
    "Gives confidence intervals for the change that allow for the households that both waves "
    "share, by the methods of Dufour and He (2025).",
    ("sample sample_data", f"compare {_WAVES} --income income"),
)
TEXTS = {
    "compare": Text(
        "Intervals for the change in each index.",
        f"The change is AFTER minus BEFORE. {_FILES} `ineqcompare indices` lists the indices.",
        (
            f"compare {_WAVES} --income income --index gini,lorenz:0.5",
            "compare --config sample_data/compare.toml --by region --output result.xlsx",
        ),
        "BEFORE AFTER",
    ),
    "describe": Text(
        "Descriptive statistics, matching and tail index.",
        f"Matched and unmatched households side by side show selective attrition. {_FILES}",
        (f"describe {_WAVES} --income financial --plot densities.png",),
        "BEFORE AFTER",
    ),
    "curve": Text(
        "A curve's change, bands and dominance verdict.",
        f"The verdict rests on the simultaneous band, at the points of the grid. {_FILES}",
        (f"curve {_WAVES} --income financial --curve lorenz-gains --plot gains.pdf",),
        "BEFORE AFTER",
    ),
    "series": Text(
        "Many waves, each against the previous or the first.",
        "Waves are taken in the order given. A pattern in quotes is expanded with the numbers in "
        "its names sorted by value. A long file needs --wave-column.",
        ("series 'sample_data/wave*.csv' --id hhid --income income --against first",),
        "FILE...",
    ),
    "simulate": Text(
        "Coverage and width of the intervals, by Monte Carlo.",
        "Draws overlapping panels with Singh-Maddala incomes and a Gaussian copula, and counts how "
        "often each method's interval holds the true change.",
        (
            "simulate --dgp I-A --n 100 --overlap 0.1,0.9 --replications 100",
            "simulate --margin-before 1,2.8,1.7 --n 300:400 --method os-asym --replications 200",
        ),
    ),
    "indices": Text(
        "List the indices, methods and scales.",
        "A parameter follows a colon, as in lorenz:0.5.",
        ("indices",),
    ),
    "sample": Text(
        "Write the synthetic sample survey.",
        "Three waves as CSV, Stata and SPSS, with rosters and a config file. No row describes a "
        "real household.",
        ("sample sample_data",),
        "DIR",
    ),
}
