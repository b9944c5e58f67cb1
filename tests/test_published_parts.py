"""Decompositions of real surveys, from the command line, against R."""

import json

import pandas as pd
import pytest

PERSONS = "shiw/persons14.csv.gz shiw/persons16.csv.gz --id nquest --income y --weight pesofit"
PARAGUAY = (
    "paraguay/INGREFAM_EPHC_ANUAL_2023.csv.gz paraguay/INGREFAM_EPHC_ANUAL_2024.csv.gz "
    "--id upm,nvivi,nhoga --income ipcm --weight facpob --strata dpto,area --cluster upm "
    "--poverty-line-column linpobto --index headcount"
)
SOURCES = ["yl", "yt", "ym", "yc"]


@pytest.fixture
def reference(real_data):
    return pd.read_csv(real_data / "reference.csv").set_index(["case", "index"]).sort_index()


@pytest.fixture
def parts(cli, real_data):
    def run(arguments):
        output = cli(f"decompose {arguments} --method os-asym --format json").stdout
        return pd.DataFrame(json.loads(output)["results"])

    return run


def test_the_ginis_sources(parts, reference):
    options = f"--household nquest --where nord==1 --into sources --sources {','.join(SOURCES)}"
    expected = reference.loc["shiw-sources"].loc[[f"{name} contribution" for name in SOURCES]]
    found = parts(f"{PERSONS} {options}").set_index("component").loc[SOURCES]
    for wave in ("before", "after"):
        assert found[wave].tolist() == pytest.approx(expected[wave].tolist(), rel=1e-8)
    jackknife = "--join shiw/pesijack14.csv.gz " * 2 + "--replicates PWT --replicate-method jk2"
    found = parts(f"{PERSONS.replace('16', '14')} {options} {jackknife}")
    errors = found.set_index("component").loc[SOURCES, "se_before"].tolist()
    assert errors == pytest.approx(expected["se_before"].tolist(), rel=1e-8)


def test_inequality_within_and_between_areas(parts, reference):
    found = parts(
        f"{PERSONS} --household nquest --scale oecd-modified --age eta --drop nonpositive "
        "--into groups --by area3 --index mld,theil"
    )
    names = found["index"] + " " + found["component"]
    assert len(names) == 6
    convey, stacked = (reference.loc[f"shiw-groups-{c}"].loc[names] for c in ("convey", "stacked"))
    for key in ("before", "after", "se_before", "se_after"):
        assert found[key].tolist() == pytest.approx(convey[key].tolist(), rel=1e-8)
    # R has one design for both waves, and so another n / (n - 1).
    assert found["se"].tolist() == pytest.approx(stacked["se_change"].tolist(), rel=1e-3)


@pytest.mark.parametrize(
    ("options", "case", "names"),
    [
        ("growth", "shapley", ["growth", "redistribution"]),
        (
            "groups --by area",
            "ravallion-huppi",
            ["within areas", "population shift", "interaction"],
        ),
    ],
)
def test_the_fall_in_paraguays_poverty(parts, reference, options, case, names):
    expected = reference.loc[f"paraguay-{case}"].loc[names, "before"].tolist()
    found = parts(f"{PARAGUAY} --into {options}")["difference"].tolist()
    assert found == pytest.approx([sum(expected), *expected], rel=1e-8)
