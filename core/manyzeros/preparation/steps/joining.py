"""This step adds another file's columns, matching rows by id."""

from dataclasses import dataclass, replace
from typing import Literal

import pandas as pd

from manyzeros.data.kinds import as_texts
from manyzeros.data.selection import NoSuchColumn, require
from manyzeros.limits import check_cells
from manyzeros.messages import InputError, Note, counted, listed, quoted
from manyzeros.preparation.prepared import Prepared
from manyzeros.preparation.step import BaseStep, Column
from manyzeros.reading import unique_names
from manyzeros.reading.table import Table


@dataclass(frozen=True)
class Join(BaseStep):
    file: int  # its place among the analysis's files, from 0
    key: Column
    other_key: str  # in that file, so no step can rename it
    kind: Literal["join"] = "join"

    def source(self, file_name: str | None) -> str:
        return "another file" if file_name is None else quoted(file_name)

    def describe(self, file_name: str | None = None) -> str:
        match = f"its {quoted(self.other_key)} is {quoted(self.key)}"
        return f"Join {self.source(file_name)} where {match}"

    def apply(self, before: Prepared, other: Table, file_name: str | None) -> Prepared:
        data, added = before.data, other.data
        require([self.key], data.columns)
        try:
            require([self.other_key], added.columns)
        except NoSuchColumn as error:  # no step could have built or taken that file's columns
            raise InputError(f"In the joined file: {error}") from error
        keys, other_keys = as_texts(data[self.key]), as_texts(added[self.other_key])
        used = other_keys.notna() & other_keys.isin(keys)
        if not used.any():
            raise InputError(
                f"No id matches: {quoted(self.key)} holds {listed(keys.dropna().unique(), 3)}, but "
                f"{quoted(self.other_key)} holds {listed(other_keys.dropna().unique(), 3)}. "
                f"Choose the columns that hold the same ids.{_zeros_hint(keys, other_keys)}"
            )
        repeated = other_keys[used & other_keys.duplicated()].unique()
        if len(repeated):
            raise InputError(
                f"The joined file repeats {counted(len(repeated), 'id')} ({listed(repeated, 5)}), "
                "so the match is ambiguous. Keep one row per id there, or make it the main file."
            )
        check_cells(
            len(data), data.shape[1] + added.shape[1], "The joined table", "Use fewer columns."
        )
        added = added[used].set_axis(other_keys[used]).drop(columns=self.other_key)
        names, renamed = unique_names([*data.columns, *added.columns])
        new_names = dict(zip(added.columns, names[data.shape[1] :], strict=True))
        added = added.reindex(keys).set_axis(data.index).rename(columns=new_names)

        matched = keys.isin(other_keys[used])
        tally = f"{matched.sum():,} of {counted(len(data), 'row')} found a match."
        notes = [*other.remarks, *renamed, Note.remark("matched", tally)]
        notes += _mismatch_notes(keys, matched, other_keys[~used])
        labels = {new_names[name]: text for name, text in other.labels.items() if name in new_names}
        joined = pd.concat([data, added], axis="columns")
        account = (
            f"We merged in {counted(added.shape[1], 'variable')} from {self.source(file_name)} by "
            f"{quoted(self.key)}; {tally}"
        )
        after = replace(before, data=joined, labels={**before.labels, **labels})
        return after.reporting(account, *notes)


def _mismatch_notes(keys: pd.Series, matched: pd.Series, unused: pd.Series) -> list[Note]:
    """Report the ids that only one of the files has, and those that the main file repeats."""
    notes = []
    if not matched.all():
        misses = listed(keys[~matched].fillna("(no id)"))
        text = f"These ids found no match, so their new values are missing: {misses}."
        notes.append(Note.warning("unmatched", text + _zeros_hint(keys[~matched], unused)))
    if len(unused):
        ids = listed(unused.fillna("(no id)"), 5)
        text = f"Not used from the joined file: {counted(len(unused), 'row')} ({ids})."
        notes.append(Note.remark("unused_rows", text))
    if len(shared := keys[matched & keys.duplicated()].unique()):
        text = f"Ids on several rows, which all get the same values: {listed(shared, 5)}."
        notes.append(Note.remark("shared_ids", text))
    return notes


def _zeros_hint(keys: pd.Series, other_keys: pd.Series) -> str:
    bare, other_bare = ({key.lstrip("0") for key in ids.dropna()} for ids in (keys, other_keys))
    if bare.isdisjoint(other_bare):
        return ""
    return (
        " Some differ only in leading zeros. To match them, list that id under “Read as numbers” "
        "in its file's reading settings."
    )
