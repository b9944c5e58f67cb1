"""Warnings and notes: each has a stable code, is said once, and tells what to do."""

from dataclasses import dataclass

from ineqcompare.errors import listed

# Scripts match on the codes: add to them, never rename one.
WARNINGS = {
    "heavy-tail": "Under 2, the variance may not exist and no method is assured. Prefer im-boot, "
    "or an index that ignores the top, such as ratio:0.9:0.1.",
    "heavy-losses": "Under 2, the variance may not exist and no method is assured. Prefer "
    "im-boot, or value-at-risk:p, which ignores the largest losses.",
    "not-independent": "The im- intervals are then a little too narrow: leave the option out.",
    "suspect-pairing": "The pairing is suspect: check that --id names the same household in "
    "both waves and is not a row number. The im- methods do not need the pairing.",
    "no-overlap": "The waves are treated as independent. If they share households, check --id, "
    "or rely on the im- methods, which do not need the pairing.",
    "few-pairs": "Their correlation is poorly estimated: prefer the im- methods.",
    "small-sample": "The intervals rest on large-sample theory and may cover too rarely: "
    "merge small groups, choose a less extreme quantile, "
    "or prefer im-boot.",
    "few-clusters": "The intervals may cover too rarely: prefer the im- methods, or merge small "
    "groups.",
    "cluster-changed": "Clusters are linked by their codes, so these pairs' dependence is missed. "
    "Give movers their first wave's cluster, or prefer the im- methods.",
    "rotated-clusters": "In such strata the standard error of the change is too large, by 5 to "
    "14% in simulations. Merge neighbouring strata for a tighter interval.",
    "mass-point": "The theory behind the intervals does not hold at a mass point: do not rely on "
    "them there, or choose another quantile.",
    "failed-draws": "Those draws are left out, and above 5% the interval is withheld. "
    "Use larger groups, or the asymptotic methods.",
    "failed-panels": "The coverage is that of the other panels.",
    "zero-variance": "That says nothing of sampling error. "
    "Check that the waves differ and that the index varies in these rows.",
    "negative-incomes": "The index is not clipped and can leave the range from 0 to 1. Use "
    "gini-abs or lorenz-signed, which are made for losses, or --drop negative.",
    "undefined": "The other results are delivered. In CSV and JSON, `note` has each reason.",
    "missing-code": "These are counted as incomes. If they mean 'no answer', list them with "
    "--missing.",
    "label-changed": "Groups are formed by code: check that a code means the same in both waves.",
    "stray-rows": "Such a row counts as a household. If it is a heading or a summary, delete it.",
    "large-count": "If that is a code for 'no answer', make it a missing value.",
    "id-case": "They are not matched. If they are the same households, write them in one case.",
    "no-common-group": "Write the groups alike in both files: as codes, or in the same spelling.",
    "poverty-line": "Give --poverty-line in the unit of deflated, equivalised income with no "
    "thousands separator, or as in 60%median.",
    "config-files": "Check that it fits these files, or give it on the command line too.",
    "short-rows": "The absent fields are taken to be the last ones, and missing. Check that no "
    "field was lost from the middle of those lines.",
    "encoding-guess": "If names or labels look wrong, set --encoding.",
    "no-row-count": "A copy cut short would go unnoticed: compare the rows read with the source.",
    "roster": "Check --members (one row a person, of this wave), --age and --worker COL=V.",
    "unused-option": "Add the option that needs it, or leave it out.",
    "wave-order": "The waves are compared in the order given. Put the pattern in quotes to have "
    "the numbers in the names sorted by value.",
}
NOTES = {
    "no-id": "Give --id to match households and get the narrower os- intervals.",
    "id-spelling": "",
    "blank-ids": "They are kept, and never matched.",
    "no-group": "They count in the whole population and in no group.",
    "uneven-overlap": "The os- methods use such a group's own pairs for the covariance.",
    "no-wave": "They belong to no wave and are not used.",
    "from-roster": "",
    "waves-found": "For another order or choice, give --waves.",
    "unused-code": "Check --missing; a code's decimal mark is a point.",
    "decimal-guess": "Other columns show that decimal mark. If it is wrong, give --decimal.",
    "no-band": "For a band and a verdict, add os-asym or os-boot (they need --id), or is-asym "
    "if the waves are independent samples.",
}


@dataclass(frozen=True)
class Message:
    """A warning or a note. Match on `code`; the wording of `message` may improve."""

    code: str
    message: str


class Advice:
    """Gathers findings during a run, and merges those of one code into one message."""

    def __init__(self) -> None:
        self._findings: dict[str, dict[str, None]] = {}
        self._remedies = WARNINGS | NOTES

    def add(self, code: str, finding: str, remedy: str | None = None) -> None:
        self._findings.setdefault(code, {})[finding] = None
        self._remedies[code] = remedy or self._remedies[code]

    def warnings(self) -> list[Message]:
        return self._messages(WARNINGS)

    def notes(self) -> list[Message]:
        return self._messages(NOTES)

    def _messages(self, codes: dict[str, str]) -> list[Message]:
        return [
            Message(code, f"{listed(list(found), 4, '; ')}. {self._remedies[code]}".strip())
            for code in codes
            if (found := self._findings.get(code))
        ]
