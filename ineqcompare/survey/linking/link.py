"""Joins two waves into a panel: households by id; strata, clusters and groups by code."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from ineqcompare import limits
from ineqcompare.advice import NO_OVERLAP, Advice, note, warning
from ineqcompare.arrays import Ints
from ineqcompare.errors import InputError, counted, listed, quoted, wave_name
from ineqcompare.inference.panel import Panel, Wave, arrange
from ineqcompare.measures.poverty import PovertyLine
from ineqcompare.survey.linking.codes import Coding, encode, rows_of, spelled
from ineqcompare.survey.preparation.households import Households
from ineqcompare.survey.reading.keys import Keys

LABEL_CHANGED = warning(
    "label-changed", "Groups are formed by code: check that a code means the same in both waves."
)
ID_CASE = warning(
    "id-case", "They are not matched. If they are the same households, write them in one case."
)
NO_COMMON_GROUP = warning(
    "no-common-group", "Write the groups alike in both files: as codes, or in the same spelling."
)
ID_SPELLING = note("id-spelling", "")
BLANK_IDS = note("blank-ids", "They are kept, and never matched.")
NO_GROUP = note("no-group", "They count in the whole population and in no group.")

Pair = tuple[Households, Households]


@dataclass(frozen=True)
class Group:
    code: str
    label: str | None


@dataclass(frozen=True)
class Linked:
    """Panel j has implicate j mod M of each wave, until every implicate stands equally often."""

    panels: list[Panel]
    groups: list[Group]  # by the panels' group codes
    strata: list[str]  # their names, by the panels' stratum codes
    implicates: tuple[int, int]  # 1 for a wave that has none
    # A household's id and its line in the file, from the panel's number, the wave's side and
    # the row's `origin`.
    identify: Callable[[int, int, int], str]

    @property
    def panel(self) -> Panel:
        return self.panels[0]


def _encode(keys: Sequence[Sequence[Keys]], option: str, *, ordered: bool) -> Coding | None:
    if len(keys[0]) != len(keys[1]):
        raise InputError(f"{option} names more columns in one wave than in the other. Align them.")
    return encode(keys, ordered=ordered) if keys[0] else None


def _examples(wave: Households) -> str:
    rows = range(min(3, len(wave.kept)))
    return f"{wave_name(wave.label)} has {listed([quoted(spelled(wave.ids, row)) for row in rows])}"


def _matched_in_any_case(waves: Pair) -> int:
    letters = "".join("".join(k.values) for wave in waves for k in wave.ids if not k.integers)
    if letters in (letters.lower(), letters.upper()):
        return 0
    lower = np.frompyfunc(str.lower, 1, 1)
    first, second = encode(
        [
            [(k if k.integers else Keys(lower(k.values), k.blank))[wave.kept] for k in wave.ids]
            for wave in waves
        ]
    ).codes
    return int(np.count_nonzero(np.intersect1d(first, second) >= 0))


def _match(waves: Pair, advice: Advice) -> tuple[Ints, Ints]:
    coding = _encode([wave.ids for wave in waves], "--id", ordered=False)
    if coding is None:
        return np.zeros(0, dtype=np.int64), np.zeros(0, dtype=np.int64)
    first, second = (codes[wave.kept] for codes, wave in zip(coding.codes, waves, strict=True))
    for wave, codes in zip(waves, (first, second), strict=True):
        if blank := int(np.count_nonzero(codes < 0)):
            advice.add(
                BLANK_IDS, f"{wave_name(wave.label)} has {counted(blank, 'row')} with a blank id"
            )
    if coding.respelled:
        one, other = map(quoted, coding.respelled)
        found = f"Ids are matched as numbers, whatever their leading zeros: {one} is {other}"
        advice.add(ID_SPELLING, found)
    partner = rows_of(first, coding.size)[second]
    rows = np.flatnonzero(partner >= 0)
    if _matched_in_any_case(waves) > len(rows):
        examples = "; ".join(map(_examples, waves))
        advice.add(ID_CASE, f"Some ids differ between the waves only in letter case ({examples})")
    if not len(rows):
        examples = "; ".join(map(_examples, waves))
        advice.add(NO_OVERLAP, f"No id is in the usable rows of both waves ({examples})")
    return partner[rows], rows


def _where(coding: Coding) -> list[list[tuple[int, int]]]:
    """For each code, the waves that have it, each with a row."""
    rows = [rows_of(codes, coding.size)[:-1].tolist() for codes in coding.codes]
    return [[(k, row) for k, row in enumerate(at) if row >= 0] for at in zip(*rows, strict=True)]


def _label(wave: Households, row: int) -> str | None:
    codes = [keys.text(row) for keys in wave.by]
    labels = [known.get(code, code) for code, known in zip(codes, wave.by_labels, strict=True)]
    return None if labels == codes else ", ".join(labels)


def _groups(waves: Pair, coding: Coding, advice: Advice) -> list[Group]:
    if coding.size > limits.GROUPS:
        raise InputError(
            f"--by makes {coding.size:,} groups, past the limit of {limits.GROUPS:,}. "
            "Name a column of categories, or merge some."
        )
    for wave, codes in zip(waves, coding.codes, strict=True):
        if blank := int(np.count_nonzero(codes < 0)):
            advice.add(
                NO_GROUP,
                f"{wave_name(wave.label)} has {counted(blank, 'row')} with no --by value",
            )
    groups, where = [], _where(coding)
    if where and all(len(places) == 1 for places in where):
        advice.add(NO_COMMON_GROUP, "No --by value is in both waves")
    for places in where:
        code = spelled(waves[places[0][0]].by, places[0][1])
        labels = [label for k, row in places if (label := _label(waves[k], row))]
        if len({label.casefold() for label in labels}) > 1:
            both = " and then ".join(map(quoted, labels))
            advice.add(LABEL_CHANGED, f"Group {quoted(code)} is labelled {both}")
        groups.append(Group(code, labels[-1] if labels else None))
    return groups


def link(
    waves: Pair, jobs: int, advice: Advice, lines: Sequence[PovertyLine] | None = None
) -> Linked:
    strata = _encode([wave.strata for wave in waves], "--strata", ordered=True)
    # A cluster's code counts within its stratum only.
    nested = [wave.strata + wave.cluster if wave.cluster else [] for wave in waves]
    clusters = _encode(nested, "--cluster", ordered=True)
    by = _encode([wave.by for wave in waves], "--by", ordered=True)
    groups = _groups(waves, by, advice) if by else []
    names = [spelled(waves[at[0][0]].strata, at[0][1]) for at in _where(strata)] if strata else []
    before, after = (
        Wave(
            wave.label,
            wave.income,
            wave.weight,
            strata.codes[k] if strata else None,
            clusters.codes[k] if clusters else None,
            by.codes[k] if by else None,
            lines[k] if lines else PovertyLine(),
        )
        for k, wave in enumerate(waves)
    )
    panel = arrange(before, after, _match(waves, advice), jobs)

    def identify(number: int, side: int, origin: int) -> str:
        row = int(np.flatnonzero(waves[side].kept)[origin])
        return f"id {quoted(spelled(waves[side].ids, row))} (row {row + 1:,})"

    return Linked([panel], groups, names, (1, 1), identify)
