"""Steps that turn a table, or set another beside it."""

from dataclasses import replace

import pandas as pd

from manyzeros.data.kinds import as_texts
from manyzeros.data.preparation.lineage import originals
from manyzeros.data.preparation.prepared import Prepared
from manyzeros.data.preparation.steps import Join, Transpose
from manyzeros.data.selection import NoSuchColumn, matching, require
from manyzeros.frames import numeric_mask, numeric_values
from manyzeros.limits import check_cells
from manyzeros.messages import InputError, Note, counted, listed, quoted
from manyzeros.reading import unique_names
from manyzeros.reading.table import Table


def transpose(before: Prepared, step: Transpose) -> Prepared:
    data = before.data
    require([step.names_from], data.columns)
    dropped = matching(step.drop, data.columns)
    wanted, numeric = ~dropped & (data.columns != step.names_from), numeric_mask(data)
    samples = data.columns[wanted & numeric]
    if samples.empty:
        raise InputError("No numeric column is left to become a row. Drop fewer columns.")
    check_cells(int(wanted.sum()), len(data), "The transposed table", "Filter the rows first.")
    names, renamed = unique_names(["sample", *as_texts(data[step.names_from]).fillna("")])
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

    traits = before.header_rows.reindex(originals(before.lineage, samples)).set_axis(turned.index)
    traits = traits.dropna(axis="columns", how="all")
    if not traits.empty:
        turned, further = _with_traits(turned, traits)
        notes += further
    account = (
        f"We transposed the table, to {counted(len(turned), 'observation')} of "
        f"{counted(turned.shape[1] - 1, 'variable')}"
    )
    if n_lost := int(dropped.sum()) + len(text):
        account += f", leaving out {n_lost:,} of the original columns"
    after = Prepared(turned, labels, before.reading_notes, reports=before.reports)
    return after.reporting(f"{account}.", *notes)


def _with_traits(turned: pd.DataFrame, traits: pd.DataFrame) -> tuple[pd.DataFrame, list[Note]]:
    """Put the rows that described the samples first. Each replaces its own empty shadow."""
    shadows = [name for name in traits if name in turned and turned[name].isna().all()]
    turned = turned.drop(columns=shadows)
    names, renamed = unique_names([*turned.columns, *traits.columns])
    traits = traits.set_axis(names[turned.shape[1] :], axis="columns")
    text = f"Rows that described the samples are now columns: {listed(traits.columns)}."
    joined = pd.concat([turned.iloc[:, :1], traits, turned.iloc[:, 1:]], axis="columns")
    return joined, [*renamed, Note.remark("header_rows_turned", text, traits.columns)]


def _zeros_hint(keys: pd.Series, other_keys: pd.Series) -> str:
    bare, other_bare = ({key.lstrip("0") for key in ids.dropna()} for ids in (keys, other_keys))
    if bare.isdisjoint(other_bare):
        return ""
    return (
        " Some differ only in leading zeros. To match them, list that id under “Read as numbers” "
        "in its file's reading settings."
    )


def join(before: Prepared, step: Join, other: Table, file_name: str | None) -> Prepared:
    data, added = before.data, other.data
    require([step.key], data.columns)
    try:
        require([step.other_key], added.columns)
    except NoSuchColumn as error:  # no step could have built or taken that file's columns
        raise InputError(f"In the joined file: {error}") from error
    keys, other_keys = as_texts(data[step.key]), as_texts(added[step.other_key])
    used = other_keys.notna() & other_keys.isin(keys)
    if not used.any():
        raise InputError(
            f"No id matches: {quoted(step.key)} holds {listed(keys.dropna().unique(), 3)}, but "
            f"{quoted(step.other_key)} holds {listed(other_keys.dropna().unique(), 3)}. "
            f"Choose the columns that hold the same ids.{_zeros_hint(keys, other_keys)}"
        )
    repeated = other_keys[used & other_keys.duplicated()].unique()
    if len(repeated):
        raise InputError(
            f"The joined file repeats {counted(len(repeated), 'id')} ({listed(repeated, 5)}), so "
            "the match is ambiguous. Keep one row per id there, or make it the main file."
        )
    check_cells(len(data), data.shape[1] + added.shape[1], "The joined table", "Use fewer columns.")
    added = added[used].set_axis(other_keys[used]).drop(columns=step.other_key)
    names, renamed = unique_names([*data.columns, *added.columns])
    new_names = dict(zip(added.columns, names[data.shape[1] :], strict=True))
    added = added.reindex(keys).set_axis(data.index).rename(columns=new_names)

    notes = [*other.remarks, *renamed]
    matched, unused = keys.isin(other_keys[used]), other_keys[~used]
    notes.append(
        Note.remark("matched", f"{matched.sum():,} of {counted(len(data), 'row')} found a match.")
    )
    if not matched.all():
        misses = listed(keys[~matched].fillna("(no id)"))
        notes.append(
            Note.warning(
                "unmatched",
                f"These ids found no match, so their new values are missing: {misses}."
                + _zeros_hint(keys[~matched], unused),
            )
        )
    if len(unused):
        notes.append(
            Note.remark(
                "unused_rows",
                f"Not used from the joined file: {counted(len(unused), 'row')} "
                f"({listed(unused.fillna('(no id)'), 5)}).",
            )
        )
    if len(shared := keys[matched & keys.duplicated()].unique()):
        notes.append(
            Note.remark(
                "shared_ids",
                f"Ids on several rows, which all get the same values: {listed(shared, 5)}.",
            )
        )
    labels = {new_names[name]: text for name, text in other.labels.items() if name in new_names}
    joined = pd.concat([data, added], axis="columns")
    account = (
        f"We merged in {counted(added.shape[1], 'variable')} from {step.source(file_name)} by "
        f"{quoted(step.key)}; {matched.sum():,} of {counted(len(data), 'row')} found a match."
    )
    after = replace(before, data=joined, labels={**before.labels, **labels})
    return after.reporting(account, *notes)
