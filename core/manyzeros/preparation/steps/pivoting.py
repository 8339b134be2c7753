"""These steps reshape a table from wide to long, and from long to wide."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal, Self

import numpy as np
import pandas as pd

from manyzeros.data.copies import differing_columns, first_copies
from manyzeros.data.kinds import as_category, ordinal_mask
from manyzeros.data.selection import NOTHING, Selection, require
from manyzeros.frames import among, cell_text, numeric_mask
from manyzeros.limits import check_cells
from manyzeros.messages import InputError, Note, counted, listed, quoted
from manyzeros.preparation.building import name_or_count, numeric_dates, values_of
from manyzeros.preparation.lineage import Descent, ancestry, with_sources
from manyzeros.preparation.prepared import Prepared
from manyzeros.preparation.step import BaseStep, Column, Sizes
from manyzeros.reading import unique_names


@dataclass(frozen=True)
class Lengthen(BaseStep):
    columns: Selection
    stems: tuple[str, ...] = ()  # how the names of each measure begin, if there are several
    names_to: str = "time"
    values_to: str = "value"  # unless the stems name the measures
    kind: Literal["lengthen"] = "lengthen"

    turns_columns_into_rows = True

    def describe(self) -> str:
        into = listed(self.stems or [self.values_to])
        return f"Stack {self.columns.describe()} into {into}, by {quoted(self.names_to)}"

    def sizes(self) -> Sizes:
        return {"values": len(self.stems)}

    def may_rename(self, old: Self) -> bool:
        return self.stems == old.stems

    def apply(self, before: Prepared) -> Prepared:
        data, names_to = before.data, self.names_to.strip()
        chosen = self.columns.mask(data.columns)
        labelling = _labelling_columns(before, chosen, self)
        chosen &= ~among(data.columns, labelling)
        measures = _measures(data.columns[chosen], self)
        occasions = list(dict.fromkeys(name for each in measures.values() for name in each))
        if len(occasions) < 2:
            raise InputError("Choose at least two columns of one measure to stack.")
        others = data.loc[:, ~chosen]
        size = len(data) * len(occasions), others.shape[1] + len(measures) + 2
        check_cells(*size, "The long table", "Stack all the columns that repeat, or fewer rows.")
        ids = others.columns[before.kinds[others.columns] == "identifier"]
        unit = next((name for name in ids if others[name].nunique() == len(data)), None)
        if unit is None:
            unit = unique_names([*data.columns, *measures, self.names_to, "row"])[0][-1]
            others = pd.concat([data.index.to_frame(name=unit), others], axis="columns")
        labels: pd.Series = pd.Series(occasions)
        numbers = pd.to_numeric(labels, errors="coerce").astype(float)
        are_numbers = np.isfinite(numbers).all() and numbers.is_unique
        labels = numbers if are_numbers else labels.astype(pd.CategoricalDtype(occasions))
        parts = [
            others.take(np.arange(len(data)).repeat(len(occasions))),
            labels.take(np.tile(labels.index, len(data))).to_frame(names_to),
            pd.DataFrame(
                {name: _stacked(before, each, occasions) for name, each in measures.items()}
            ),
        ]
        descents = [
            Descent(pd.Index([name] * len(each)), pd.Index(list(each.values())))
            for name, each in measures.items()
        ]
        after = _renumbered(before, parts, *descents)
        done = (
            f"{name_or_count(data.columns[chosen])} into {listed(measures)}, with a row for each "
            f"{quoted(unit)} and each of {len(occasions):,} values of {quoted(names_to)}"
        )
        text = (
            f"Each row became {len(occasions):,}. Those share their {quoted(unit)}, so cluster by "
            "it on Variables."
        )
        notes = [Note.remark("stacked", text)]
        if len(labelling):
            text = f"Kept beside the values, as they label the rows: {listed(labelling, 5)}."
            notes.append(Note.remark("labels_not_stacked", text))
        if short := [name for name, each in measures.items() if len(each) < len(occasions)]:
            lacking = listed([name for name in occasions if name not in measures[short[0]]], 5)
            text = f"{quoted(short[0])} has no column for {lacking}, so it is missing there."
            notes.append(Note.warning("occasions_lacking", text, short))
        after = replace(after, declared={**before.declared, unit: "identifier"})
        return after.reporting(f"We stacked {done} ({counted(len(after.data), 'row')}).", *notes)


def _labelling_columns(before: Prepared, chosen: np.ndarray, step: Lengthen) -> pd.Index:
    """Find the ids and dates that a rule took along with the measurements."""
    names = before.data.columns[chosen]
    labels = before.kinds[names].isin(("identifier", "date")).to_numpy()
    labels = labels | among(names, numeric_dates(before, names))
    meant = among(names, step.columns.patterns) | names.str.startswith(step.stems)
    return names[:0] if labels.mean() > 0.5 else names[labels & ~meant]


def _measures(names: pd.Index, step: Lengthen) -> dict[str, dict[str, str]]:
    """Map each measure, and each of its occasions, to the wide column that holds it."""
    if not step.stems:
        return {step.values_to.strip(): {name: name for name in names.tolist()}}
    found: dict[str, dict[str, str]] = {stem: {} for stem in step.stems}
    for name in names.tolist():
        stem = max((stem for stem in step.stems if name.startswith(stem)), key=len, default="")
        occasion = name.removeprefix(stem).lstrip("_. ")
        if not (stem and occasion):
            raise InputError(
                f"{quoted(name)} is not one of {listed(step.stems, 5)} followed by an occasion. "
                "Leave it out, or add its measure."
            )
        if (twin := found[stem].setdefault(occasion, name)) != name:
            raise InputError(f"{listed([twin, name])} are the same occasion. Leave one out.")
    if unused := [stem for stem, each in found.items() if not each]:
        raise InputError(
            f"No chosen column begins with {listed(unused, 3, word='or')}. Capitals count."
        )
    measures = {stem.rstrip("_. "): each for stem, each in found.items()}
    if len(measures) < len(found):
        raise InputError("Two measures would get the same name. Give each once.")
    return measures


def _stacked(before: Prepared, columns: dict[str, str], occasions: list[str]) -> pd.Series:
    names = pd.Index(list(columns.values()))
    frame = before.data[names]
    numeric, dates = numeric_mask(frame), np.array([each.kind == "M" for each in frame.dtypes])
    for alike in (numeric, dates):
        if len(set(alike[frame.notna().any().to_numpy()])) > 1:
            raise InputError(
                f"{listed([names[alike][0], names[~alike][0]])} hold different types, "
                "so they cannot share a column. Choose the columns of one measure."
            )
    if numeric.all():
        values = pd.Series(values_of(before, names).T.ravel())
    elif ordinal_mask(frame).any() and len(set(frame.dtypes)) == 1:  # they share one order
        values = pd.concat([frame[name] for name in names], ignore_index=True)
    else:
        values = pd.concat([frame[name].astype(object) for name in names], ignore_index=True)
        values = pd.to_datetime(values) if dates.any() else as_category(values)
    places = pd.Index(list(columns)).get_indexer(pd.Index(occasions))
    cells = np.where(places < 0, -1, places * len(frame) + np.arange(len(frame))[:, None])
    return values.reindex(cells.ravel()).reset_index(drop=True)


@dataclass(frozen=True)
class Widen(BaseStep):
    ids: tuple[Column, ...]
    names_from: Column
    columns: Selection
    kind: Literal["widen"] = "widen"

    def describe(self) -> str:
        return (
            f"Spread {self.columns.describe()} over a column for each {quoted(self.names_from)}, "
            f"with one row for each {listed(self.ids)}"
        )

    def apply(self, before: Prepared) -> Prepared:
        keys = list(dict.fromkeys([*(self.ids or NOTHING), self.names_from]))
        require(keys, before.data.columns)
        if self.names_from in self.ids:
            raise InputError(
                f"{quoted(self.names_from)} cannot name both the rows and the columns."
            )
        data, columns, notes = before.data.dropna(subset=keys), before.data.columns, []
        spread = columns[self.columns.mask(columns) & ~among(columns, keys)]
        if spread.empty or data.empty:
            raise InputError("Choose a column of values to spread, and ids that are filled in.")
        _check_spreadable(before, data, keys, spread)
        first, occasions = first_copies(data[keys[:-1]]), as_category(data[self.names_from]).cat
        first_rows, rows = np.unique(first, return_inverse=True)
        levels = occasions.categories.tolist()
        size = len(first_rows), len(columns) + len(spread) * len(levels)
        check_cells(*size, "The wide table", "Check the id, and the column that gives the names.")
        rest = data.drop(columns=[*spread, self.names_from])
        varying = differing_columns(rest, first)
        kept = rest.drop(columns=varying).take(first_rows)
        # Genes or countries can stand alone, but a visit's number says nothing without its measure.
        bare = len(spread) == 1 and not any(level[:1].isdigit() or not level for level in levels)
        names = {name: levels if bare else [f"{name}_{each}" for each in levels] for name in spread}
        cells = np.full((len(first_rows), len(levels)), -1)
        cells[rows, occasions.codes] = np.arange(len(data))
        parts = [kept, *(_spread(data[name], cells, new) for name, new in names.items())]
        after = _renumbered(
            before, parts, *_lineage_by_level(before.lineage, names, levels, kept.columns)
        )

        done = (
            f"{name_or_count(spread)} over the {counted(len(levels), 'value')} of "
            f"{quoted(self.names_from)}, with one row for each {listed(self.ids)} "
            f"({counted(len(kept), 'row')})"
        )
        account = f"We spread {done}."
        notes.append(
            Note.remark("spread", f"Built {listed(after.data.columns[kept.shape[1] :], 3)}.")
        )
        if absent := int((cells < 0).sum()):
            text = f"{absent:,} of {cells.size:,} combinations had no row, and are missing values."
            notes.append(Note.remark("combinations_absent", text))
        if lost := len(before.data) - len(data):
            text = f"{counted(lost, 'row')} with no {' or no '.join(map(quoted, keys))}"
            notes.append(Note.warning("rows_without_id", f"Left out {text}."))
            account += f" We left out {text}."
        if len(varying):
            text = f"Left out, as they differ between an id's rows: {listed(varying)}."
            notes.append(Note.warning("columns_varied", f"{text} To keep them, spread them too."))
            account += f" We left out {name_or_count(varying)}, which varied within those."
        ids = [name for name in self.ids if before.kinds[name] == "number" and len(self.ids) == 1]
        return replace(after, keys=(*before.keys, *ids)).reporting(account, *notes)


def _check_spreadable(
    before: Prepared, data: pd.DataFrame, keys: list[str], spread: pd.Index
) -> None:
    if (repeated := data.duplicated(keys)).any():
        row = ", ".join(
            f"{quoted(key)} is {cell_text(data[key][repeated].iloc[0])}" for key in keys
        )
        raise InputError(
            f"Several rows would share a cell, such as those where {row}. Add the column that "
            "tells them apart to the id, or leave out repeats first."
        )
    for descent in ancestry(before.lineage, spread.tolist()):
        if descent.first or descent.last or descent.differenced:
            raise InputError(
                f"{quoted(descent.children[0])} draws on other rows, so once it is spread it could "
                "repeat an outcome unseen. Spread its source, and build it afterwards."
            )


def _spread(column: pd.Series, cells: np.ndarray, names: list[str]) -> pd.DataFrame:
    column = column.reset_index(drop=True)
    if column.dtype.kind in "fiub":
        values = column.to_numpy(dtype=float, na_value=np.nan)
        return pd.DataFrame(np.where(cells < 0, np.nan, values[cells]), columns=names)
    parts = (column.reindex(rows).reset_index(drop=True) for rows in cells.T)
    return pd.DataFrame(dict(zip(names, parts, strict=True)))


def _lineage_by_level(
    lineage: Sequence[Descent], names: dict[str, list[str]], levels: list[str], kept: pd.Index
) -> list[Descent]:
    """Give each level its own lineage, so that log(bp)_2 leaks bp_2, and bp_1 does not."""
    shared = with_sources(lineage, kept.tolist())

    def copies(columns: pd.Index) -> pd.Index:
        found: list[str] = []
        for name in columns.tolist():
            gone = (name if name in shared else f"\0{name} at {level}" for level in levels)
            found += names.get(name, gone)
        return pd.Index(found)

    return [
        Descent(copies(each.children), copies(each.parents), pooled=each.pooled)
        for each in ancestry(lineage, names)
    ]


def _renumbered(before: Prepared, parts: list[pd.DataFrame], *descents: Descent) -> Prepared:
    data = pd.concat([part.reset_index(drop=True) for part in parts], axis="columns")
    if not data.columns.is_unique or "" in data.columns:
        twice = data.columns[data.columns.duplicated()]
        fault = (
            f"There would be two columns {listed(twice, 3)}" if len(twice) else "A name is empty"
        )
        raise InputError(f"{fault}. Choose other names, or other columns.")
    return replace(
        before,
        data=data.set_axis(pd.RangeIndex(1, len(data) + 1)),
        lineage=(*before.lineage, *descents),
        header_rows=pd.DataFrame(),
        before_filters=(),
        last_filtered=None,
        transformed_codes=(),
    )
