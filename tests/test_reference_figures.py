"""Persons, lines, replicates, implicates and calibration, from the command line, against R."""

import json

import pytest
from support import FIGURES, reference

ONE_WAVE, LEVELS = ("before", "se_before"), ("before", "after")
PERSONS = (
    "--household nquest --id nquest --income y --weight pesofit --scale oecd-modified --age eta"
)
SHIW = f"shiw/persons14.csv.gz shiw/persons16.csv.gz {PERSONS}"
ROSTERS = "--id nquest --income y --weight pesofit --members shiw/carcom14.csv --members"
JACKKNIFE = "--join shiw/pesijack14.csv.gz --replicates PWT --replicate-method jk2"
PARAGUAY = (
    "paraguay/INGREFAM_EPHC_ANUAL_2023.csv.gz paraguay/INGREFAM_EPHC_ANUAL_2024.csv.gz "
    "--id upm,nvivi,nhoga --income ipcm --weight facpob --strata dpto,area --cluster upm"
)
ACS = "--weight WGTP --replicates WGTP --replicate-method sdr"
VERMONT = f"acs/vt2018.csv.gz acs/vt2019.csv.gz --income 'HINCP*ADJINC/1e6' {ACS}"
CE = (
    "ce/spend211.csv ce/spend214.csv --join ce/fmld211.csv.gz --join ce/fmld214.csv.gz --unlinked "
    "--join-key NEWID --income SPEND --weight FINLWT21 --replicates WTREP --replicate-method brr"
)
SCF = "--id YY1 --unlinked --implicates Y1 --income INCOME --weight WGT"
SCF200 = (
    f"scf/first200_2022.csv scf/first200_2022.csv {SCF} --join scf/first200_2022_replicates.csv.gz "
    "--replicates wt1b --replicate-method bootstrap --replicate-centre mean"
)
API = "api/{0}.csv api/{0}.csv --id snum --income api99:api00 --weight pw".format


@pytest.fixture
def results(cli, real_data):
    def run(arguments, command="compare"):
        printed = cli(f"{command} {arguments} --method os-asym --format json").stdout
        return json.loads(printed)["results"]

    return run


@pytest.fixture
def check(real_data):
    def agree(row, case, name, keys=FIGURES, **tolerance):
        assert [row[key] for key in keys] == reference(real_data, case, name, keys, **tolerance)

    return agree


@pytest.mark.parametrize(
    ("case", "arguments", "line", "keys"),
    [
        ("acs-wa", f"{'acs/wa2015.csv.gz ' * 2} --income HINCP --unlinked {ACS}", 25000, ONE_WAVE),
        ("acs-vt-independent", f"{VERMONT} --unlinked", 25000, FIGURES),
        ("acs-vt-paired", f"{VERMONT} --paired-replicates", 25000, FIGURES),
        ("ce-independent", CE, 100, FIGURES),
        (
            "shiw14-jk-household",
            f"{'shiw/rfam14.csv ' * 2} {ROSTERS} shiw/carcom14.csv {JACKKNIFE}",
            15000,
            ONE_WAVE,
        ),
        (
            "shiw14-jk-person",
            f"{'shiw/persons14.csv.gz ' * 2} {PERSONS} {JACKKNIFE}",
            10000,
            ONE_WAVE,
        ),
        ("scf200-rubin", SCF200, 25000, ONE_WAVE),
    ],
    ids=lambda value: value if isinstance(value, str) and " " not in value else "",
)
def test_replicates(results, check, case, arguments, line, keys):
    rows = results(f"{arguments} --index mean,gini,median,headcount")
    rows += results(f"{arguments} --index headcount --poverty-line {line}")
    names = "mean", "gini", "median", "headcount 60%median", f"headcount {line}"
    for row, name in zip(rows, names, strict=True):
        check(row, case, name, keys)


@pytest.mark.parametrize(
    ("case", "arguments", "line"),
    [
        ("shiw-persons", SHIW, 10000),
        ("scf-income-rubin-each-wave", f"scf/SCFP2019.csv.gz scf/SCFP2022.csv.gz {SCF}", 25000),
        ("api-strat", f"{API('apistrat')} --strata stype", 600),
        ("api-strat-fpc", f"{API('apistrat')} --strata stype --fpc fpc", 600),
        ("api-clus", f"{API('apiclus1')} --cluster dnum", 600),
        ("api-clus-fpc", f"{API('apiclus1')} --cluster dnum --fpc fpc", 600),
    ],
    ids=lambda value: value if isinstance(value, str) and " " not in value else "",
)
def test_linearised(results, check, case, arguments, line):
    *rows, median = results(f"{arguments} --index mean,gini,headcount,median --poverty-line {line}")
    for row, name in zip(rows, ("mean", "gini", f"headcount {line}"), strict=True):
        check(row, case, name)
    check(median, case.replace("rubin-each-wave", "between-sd"), "median", LEVELS)


def test_persons_by_their_own_sex_and_with_a_relative_line(results, check):
    check(results(f"{SHIW} --index headcount")[0], "shiw-persons", "headcount 60%median", LEVELS)
    for women in ("--by sex", "--where 'sex == 2'"):
        row = results(f"{SHIW} --index headcount --poverty-line 10000 {women}")[-1]
        check(row, "shiw-persons", "headcount 10000, sex 2")


def test_a_column_of_lines(results, check):
    indices = "mean,gini,headcount,poverty-gap,fgt:2"
    rows = results(f"{PARAGUAY} --poverty-line-column linpobto --index {indices}")
    rows += results(f"{PARAGUAY} --poverty-line-column linpobex --index headcount")
    rows += results(PARAGUAY.replace("ipcm", "ipcmdefg"))
    poverty = [f"{index} linpobto" for index in indices.split(",")[2:]]
    names = "mean", "gini", *poverty, "headcount linpobex", "gini of ipcmdefg"
    for row, name in zip(rows, names, strict=True):
        check(row, "paraguay-2023-2024", name)


def test_post_strata(results, check):
    options = "--post-strata dpto --poverty-line-column linpobto --index mean,gini,headcount"
    names = "mean", "gini", "headcount linpobto"
    for row, name in zip(results(f"{PARAGUAY} {options}"), names, strict=True):
        check(row, "paraguay-calibrated-dpto", name, FIGURES[:4])


@pytest.mark.parametrize(
    ("case", "into", "names"),
    [
        ("paraguay-shapley", "growth", ["growth", "redistribution"]),
        (
            "paraguay-ravallion-huppi",
            "groups --by area",
            ["within areas", "population shift", "interaction"],
        ),
    ],
)
def test_the_parts_of_a_change_in_poverty(results, real_data, case, into, names):
    options = f"--poverty-line-column linpobto --index headcount --into {into}"
    for row, name in zip(results(f"{PARAGUAY} {options}", "decompose")[1:], names, strict=True):
        assert [row["difference"]] == reference(real_data, case, name, ["before"])


def test_sources(results, check):
    options = "--into sources --sources yl,yt,ym,yc"
    for files, keys in (
        (f"shiw/rfam14.csv shiw/rfam16.csv {ROSTERS} shiw/carcom16.csv", LEVELS),
        (f"shiw/rfam14.csv shiw/rfam14.csv {ROSTERS} shiw/carcom14.csv {JACKKNIFE}", ONE_WAVE),
    ):
        rows = results(f"{files} {options}", "decompose")[1:]
        for row, name in zip(rows, ("yl", "yt", "ym", "yc"), strict=True):
            check(row, "shiw-sources", f"{name} contribution", keys)


def test_within_and_between_groups(results, check):
    rows = results(
        f"{SHIW} --drop nonpositive --into groups --by area3 --index mld,theil", "decompose"
    )
    assert len(rows) == 6
    for row in rows:
        name = f"{row['index']} {row['component']}"
        check(row, "shiw-groups-convey", name, LEVELS)
        # R takes both waves as one design, which counts its units a little differently.
        check(row, "shiw-groups-stacked", name, rel=1e-3)
