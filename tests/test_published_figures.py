"""Real surveys, from the command line, against figures computed or published elsewhere."""

import json

import pytest

pytestmark = pytest.mark.usefixtures("real_data")

FIVE = ("before", "after", "se_before", "se_after", "se")
ROSTERS = (
    "shiw/rfam14.csv shiw/rfam16.csv --id nquest --income y --scale kakwani-lambert "
    "--members shiw/carcom14.csv --members shiw/carcom16.csv --age eta --worker q=1,2"
)
FINANCIAL = (
    "shiw/households12_approx.csv shiw/households14.csv --id nquest --income ycf "
    "--scale-column scale"
)
BANGLADESH = (
    "bangladesh/hh_9198_b.dta --wave-column year --waves 0,1 --id nh --income exptot "
    "--weight weight --index mean,mld,theil,atkinson:1,gini"
)


@pytest.fixture
def results(cli):
    def run(arguments, command="compare", method="--method os-asym"):
        return json.loads(cli(f"{command} {arguments} {method} --format json").stdout)["results"]

    return run


def printed(figures, places=8):
    """Equal to the last printed digit."""
    return pytest.approx(figures, rel=0, abs=0.5 * 10**-places)


@pytest.mark.parametrize(
    ("arguments", "sizes", "figures"),
    [
        (
            "shiw/rfam12.dta shiw/rfam14.dta --id nquest --income y",
            [8151, 8156, 4459],
            [0.35277088, 0.34785611, 0.00339724, 0.00325130, 0.00365645],
        ),
        (ROSTERS, [8156, 7420, 3804], [0.31231451, 0.30712359, 0.00327835, 0.00355370, 0.00402597]),
        (
            f"{ROSTERS} --weight pesofit --per-person",
            [8156, 7420, 3804],
            [0.32369280, 0.33006195, 0.00476192, 0.00589075, 0.00637232],
        ),
        (
            "eph/usu_hogar_T123.txt.gz eph/usu_hogar_T124.txt.gz --id CODUSU,NRO_HOGAR "
            "--income IPCF --weight PONDIH --size IX_TOT --per-person",
            [13055, 12547, 4211],
            [0.44571188, 0.46742127, 0.01970508, 0.00948774, 0.02146109],
        ),
    ],
    ids=["Italy, Stata", "Italy, rosters", "Italy, weighted", "Argentina"],
)
def test_gini(results, arguments, sizes, figures):
    (row,) = results(arguments)
    assert [row["n_before"], row["n_after"], row["matched"]] == sizes
    assert [row[key] for key in FIVE] == printed(figures)


def test_the_papers_application(results):
    # Enough draws for our own simulation error to be small beside the paper's.
    rows = results(
        f"{FINANCIAL} --index extended --resamples 9999", method="--method im-asym,os-boot"
    )
    im, boot = rows[::2], rows[1::2]
    assert [[row[key] for key in ("before", "after", "se")] for row in boot[:3]] == [
        printed([0.81127633, 0.78622453, 0.00906885]),
        printed([0.47625421, 0.46911897, 0.01477631]),
        printed([0.88989104, 0.87748035, 0.00397133]),
    ]
    values = [row[key] for row in boot[3:] for key in ("before", "after")]
    assert values == printed([0.8655, 0.8394, 0.9475, 0.9544], 4)
    # The 2012 scale is partly imputed, which moves the estimate: compare the ends around it.
    published = [
        (0.7864 - 0.8110, (-0.0584, 0.0091), (-0.0409, -0.0092)),
        (0.4699 - 0.4836, (-0.0685, 0.0410), (-0.0429, 0.0157)),
        (0.8776 - 0.8899, (-0.0271, 0.0026), (-0.0201, -0.0053)),
    ]
    for (change, *intervals), *ours in zip(published, im, boot, strict=False):
        for (lower, upper), row in zip(intervals, ours, strict=True):
            reach = [row["lower"] - row["difference"], row["upper"] - row["difference"]]
            # The paper's 2.5% quantile of 399 draws has an error of about 7%.
            tolerance = 0.15 if row["method"] == "os-boot" else 0.03
            assert reach == pytest.approx([lower - change, upper - change], rel=tolerance)


def test_the_papers_descriptive_table(results):
    before, after = (r for r in results(FINANCIAL, "describe", "") if r["households"] == "all")
    assert [before["tail_index"], after["tail_index"]] == printed([1.42, 1.61], 2)
    counts = (
        "shiw/households14.csv shiw/households14.csv --income ycf --scale kakwani-lambert "
        "--adults adults --children-0-5 ch0_5 --children-6-14 ch6_14 --children-15-17 ch15_17 "
        "--workers workers"
    )
    row = results(counts, "describe", "")[0]
    assert row["mean"] == pytest.approx(after["mean"])
    published = {"mean": (108.189, 3), "median": (24.8268, 4), "min": (-10067, 0)}
    published |= {"max": (24280.84, 2), "share_negative": (0.0858, 4), "share_zero": (0.1629, 4)}
    published |= {"skewness": (7.65, 2), "excess_kurtosis": (157.2, 1)}
    for key, (value, places) in published.items():
        assert row[key] == printed(value, places), key


def test_r_survey(results):
    rows = results(f"{BANGLADESH} --strata thanaid --cluster villid")
    from_r = [
        [4532.577096, 5887.830545, 151.0154543, 256.8190845, 224.9384279],
        [0.1076003714, 0.1806082575, 0.01420553311, 0.02227616167, 0.02426932454],
        [0.1255171573, 0.2156473766, 0.02024828195, 0.03357547632, 0.0381909217],
        [0.1020136142, 0.1652376935, 0.01275637534, 0.01859530009, 0.02065877573],
    ]
    found = [[row[key] for key in FIVE] for row in rows]
    assert found[:4] == [pytest.approx(figures, rel=1e-8) for figures in from_r]
    assert found[4] == printed([0.25686637, 0.33357986, 0.01619692, 0.02001023, 0.02279786])
    plain = [row["se"] for row in results(BANGLADESH)]
    from_r = [227.6019361, 0.02471742565, 0.03844970804, 0.02107839967]
    assert plain[:4] == pytest.approx(from_r, rel=1e-8)
    assert plain[4] == printed(0.02339105)


def test_laeken_and_convey(results):
    arguments = (
        "eusilc/eusilc.csv.gz eusilc/eusilc.csv.gz --id rb030 --income eqIncome --weight rb050 "
        "--strata db040 --cluster db030 --index gini,headcount,poverty-gap"
    )
    rows = results(arguments)
    assert [row["before"] for row in rows] == printed([0.26489619, 0.14444218, 0.03980937])
    assert rows[1]["poverty_line_before"] == printed(10859.236, 3)
    # convey uses another bandwidth.
    assert [row["se_before"] for row in rows[1:]] == pytest.approx([0.004760, 0.001760], rel=0.05)
    assert results(f"{arguments} --poverty-line 10859.236")[1]["se_before"] == printed(0.00498178)
