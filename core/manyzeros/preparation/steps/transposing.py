"""This step transposes a table whose variables are in rows."""

from dataclasses import dataclass
from typing import Literal

import pandas as pd

from manyzeros.data.kinds import as_texts
from manyzeros.data.selection import matching, require
from manyzeros.frames import numeric_mask, numeric_values
from manyzeros.limits import check_cells
from manyzeros.messages import InputError, Note, counted, listed, quoted
from manyzeros.preparation.lineage import originals
from manyzeros.preparation.prepared import Prepared
from manyzeros.preparation.step import BaseStep, Column
from manyzeros.reading import unique_names


@dataclass(frozen=True)
class Transpose(BaseStep):
    names_from: Column
    drop: tuple[Column, ...] = ()
    kind: Literal["transpose"] = "transpose"

    turns_columns_into_rows = True

    def describe(self) -> str:
        dropped = f", after dropping {listed(self.drop)}" if self.drop else ""
        return f"Turn rows into columns named by {quoted(self.names_from)}{dropped}"

    def apply(self, before: Prepared) -> Prepared:
        data = before.data
        require([self.names_from], data.columns)
        dropped = matching(self.drop, data.columns)
        wanted, numeric = ~dropped & (data.columns != self.names_from), numeric_mask(data)
        samples = data.columns[wanted & numeric]
        if samples.empty:
            raise InputError("No numeric column is left to become a row. Drop fewer columns.")
        check_cells(int(wanted.sum()), len(data), "The transposed table", "Filter the rows first.")
        names, renamed = unique_names(["sample", *as_texts(data[self.names_from]).fillna("")])
        values = numeric_values(data.loc[:, wanted & numeric]).T
        turned = pd.DataFrame(values, columns=names[1:], index=pd.RangeIndex(1, len(values) + 1))
        turned.insert(0, names[0], samples.to_numpy())
        sample_note = f"The old column names are now the column {quoted(names[0])}."
        notes = [*renamed, Note.remark("transposed", sample_note)]

        labels, text = {}, data.columns[wanted & ~numeric]
        if len(text) and before.kinds[text[0]] == "identifier":
            described = zip(names[1:], as_texts(data[text[0]]), strict=True)
            labels = {name: label for name, label in described if isinstance(label, str)}
            notes.append(Note.remark("labelled", f"{quoted(text[0])} now labels the variables."))
            text = text[1:]
        if len(text):
            lost = f"Text columns cannot become rows, and went: {listed(text, None)}."
            notes.append(Note.warning("text_lost", lost, text))

        if len(coded := turned.columns[1:][data.index.isin(before.transformed_codes)]):
            mixed = (
                f"{listed(coded, 5)} held two codes, as a class does, but an earlier step changed "
                "whole samples, and took those codes for measurements. Move the transpose above it."
            )
            notes.append(Note.warning("codes_transformed", mixed, coded))

        attributes = before.header_rows.reindex(originals(before.lineage, samples))
        attributes = attributes.set_axis(turned.index).dropna(axis="columns", how="all")
        if not attributes.empty:
            turned, further = _with_header_rows(turned, attributes)
            notes += further
        account = (
            f"We transposed the table, to {counted(len(turned), 'observation')} of "
            f"{counted(turned.shape[1] - 1, 'variable')}"
        )
        if n_lost := int(dropped.sum()) + len(text):
            account += f", leaving out {n_lost:,} of the original columns"
        after = Prepared(turned, labels, before.reading_notes, reports=before.reports)
        return after.reporting(f"{account}.", *notes)


def _with_header_rows(
    turned: pd.DataFrame, attributes: pd.DataFrame
) -> tuple[pd.DataFrame, list[Note]]:
    """Add the header rows as the first columns, replacing any empty column of the same name."""
    empty = [name for name in attributes if name in turned and turned[name].isna().all()]
    turned = turned.drop(columns=empty)
    names, renamed = unique_names([*turned.columns, *attributes.columns])
    attributes = attributes.set_axis(names[turned.shape[1] :], axis="columns")
    text = f"Rows that described the samples are now columns: {listed(attributes.columns)}."
    joined = pd.concat([turned.iloc[:, :1], attributes, turned.iloc[:, 1:]], axis="columns")
    return joined, [*renamed, Note.remark("header_rows_turned", text, attributes.columns)]
