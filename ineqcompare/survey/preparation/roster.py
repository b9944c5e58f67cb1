"""Counts each household's members from a file with one row a person."""

import numpy as np

from ineqcompare.advice import Advice, note, warning
from ineqcompare.arrays import Floats, Ints
from ineqcompare.errors import InputError, counted, quoted
from ineqcompare.survey.linking.codes import encode, rows_of, spelled
from ineqcompare.survey.reading.keys import Keys
from ineqcompare.survey.selection.columns import Role
from ineqcompare.survey.selection.extract import Extract, having
from ineqcompare.survey.selection.needs import Needs

ROSTER = warning(
    "roster", "Check --members (one row a person, of this wave), --age and --worker COL=V."
)
FROM_ROSTER = note("from-roster", "")

_OLDEST = 130
_TELLING = 30  # households, below which an odd pattern can be chance


class Roster:
    def __init__(self, people: Extract, households: Extract, needs: Needs, advice: Advice) -> None:
        self._people, self._households = people, households
        self._needs, self._advice = needs, advice
        self._ids, own = (each.keys(needs.roles["id"]) for each in (households, people))
        coding = encode([self._ids, own])
        # Each person's household, as a row of the household file.
        self._home: Ints = rows_of(coding.codes[0], coding.size)[coding.codes[1]]
        self._housed = self._home >= 0
        name, other = people.table.name, households.table.name
        if not self._housed.any():
            example = quoted(spelled(own, 0)) if len(people) else "none"
            raise InputError(
                f"{name} (--members) shares no id with {other}: it has {example}, against "
                f"{quoted(spelled(self._ids, 0))}. Give one roster a wave, in the waves' order."
            )
        if strays := int(np.count_nonzero(~self._housed)):
            advice.add(ROSTER, f"{name} has {counted(strays, 'row')} of no household in {other}")
        self.size = self._total(np.ones(len(people)))
        if lacking := int(np.count_nonzero(self.size == 0)):
            advice.add(ROSTER, f"{name} lacks {counted(lacking, 'household')} of {other}")
        sizes = self.size[self.size > 0].astype(int)
        if needs.counted and len(sizes) >= _TELLING:
            if sizes.max() == 1:
                advice.add(ROSTER, f"{name} has only one row a household")
            elif sizes.max() > sizes.min() and np.gcd.reduce(sizes) > 1:
                advice.add(ROSTER, f"{name} seems to list each person more than once")

    def _total(self, values: Floats) -> Floats:
        housed = self._housed
        return np.bincount(self._home[housed], values[housed], len(self._households)).astype(float)

    def _ages(self) -> Floats:
        role = self._needs.roster_roles["age"]
        age = self._people.numbers(role)
        problem = "{} is not an age in years. If it is a code, make it a missing value."
        self._people.refuse(role, (age < -1) | (age > _OLDEST), age, problem)
        if infants := int(np.count_nonzero(age < 0)):
            found = f"has age -1 in {counted(infants, 'row')}, read as under one year"
            self._advice.add(ROSTER, f"{self._people.table.name} {found}")
        for code, label in self._people.labels(role)[0].items():
            if code in ("97", "98", "99") and (age == int(code)).any():
                found = f"has age {code}, labelled {quoted(label)}"
                self._advice.add(ROSTER, f"{self._people.table.name} {found}")
        return age

    def _workers(self) -> Floats:
        people, role = self._people, self._needs.roster_roles["worker"]
        (column,) = people.columns(role)
        if role.numeric:
            works = people.numbers(role) > 0
        else:
            works = having(people.table, column, self._needs.worker_values)[people.rows]
        if not works.any() or (works.all() and len(works) >= _TELLING):
            who = "everybody" if works.any() else "nobody"
            found = f"by --worker {quoted(column)}, {who} in {people.table.name} is a worker"
            self._advice.add(ROSTER, found)
        return self._total(works.astype(float))

    def count(self, name: str) -> Floats:
        """NaN for a household in which someone's age is missing."""
        if name == "size":
            return self.size
        if name == "workers":
            return self._workers()
        adult = self._needs.scale.adult_age if self._needs.scale else 18
        youngest, beyond = {
            "adults": (adult, np.inf),
            "children": (-1, adult),
            "children_0_5": (-1, 6),
            "children_6_14": (6, 15),
            "children_15_17": (15, 18),
        }[name]
        age = self._ages()
        return self._total(np.where(np.isnan(age), np.nan, (youngest <= age) & (age < beyond)))

    def lend(self, role: Role, name: str) -> None:
        """Gives the households a column of the roster that is constant within each of them."""
        people, households = self._people, self._households
        own = Role(role.option, (name,), role.numeric)
        values = people.numbers(own) if role.numeric else encode([people.keys(own)]).codes[0]
        known = self._housed & (~np.isnan(values) if role.numeric else values >= 0)
        member = rows_of(np.where(known, self._home, -1), len(households))
        if (differs := known & (values != values[member[self._home]])).any():
            row = int(differs.argmax())
            raise people.table.error(
                people.columns(own)[0],
                people.row_in_table(row),
                f"it varies within household {quoted(spelled(self._ids, self._home[row]))}, so it "
                f"cannot stand for the household. Add the column to {households.table.name}.",
            )
        member = member[:-1]
        if role.numeric:
            households.borrowed_numbers[name] = np.where(member < 0, np.nan, values[member])
        else:
            keys = people.keys(own)[0][member]
            households.borrowed_keys[name] = Keys(keys.values, keys.blank | (member < 0))
        households.borrowed_labels[name] = people.labels(own)[0]
        self._advice.add(FROM_ROSTER, f"Column {quoted(name)} is taken from the roster")
