"""`Prepared` is the table that each step takes and returns, with the record of its making."""

from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
import pandas as pd

from manyzeros.data.identifiers import further_ids
from manyzeros.data.kinds import Kind, column_kinds, ordinal_mask
from manyzeros.frames import among, numeric_mask, numeric_values
from manyzeros.messages import Note
from manyzeros.preparation.lineage import Descent, giveaways


@dataclass(frozen=True)
class StepReport:
    account: str  # what the step did to this table, in whole sentences that a paper can use
    notes: tuple[Note, ...] = ()


@dataclass(frozen=True, eq=False)
class Prepared:
    data: pd.DataFrame  # rows keep their number, from 1, through every filter
    labels: Mapping[str, str]
    reading_notes: tuple[Note, ...] = ()
    header_rows: pd.DataFrame = field(default_factory=pd.DataFrame)  # as in `Table`
    reports: tuple[StepReport, ...] = ()  # one for each step so far
    lineage: tuple[Descent, ...] = ()
    factors: tuple[pd.DataFrame, ...] = ()  # each step's part of `products`
    keys: tuple[str, ...] = ()  # a step's time or unit, whose numbers therefore label rows
    # The table before the first step that took rows, then what was new before each later one.
    before_filters: tuple[pd.DataFrame, ...] = ()
    last_filtered: pd.DataFrame | None = None  # as the last of those steps left it
    transformed_codes: tuple[int, ...] = ()  # rows of two codes that a step treated as quantities
    declared: Mapping[str, Kind] = field(default_factory=dict)  # by the user, in a step
    # What each step estimated from the rows, with a column for each variable.
    estimates: Mapping[Hashable, pd.DataFrame] = field(default_factory=dict)
    is_second_sample: bool = False  # so that those are the first sample's, and are used again

    def estimated(
        self, step: Hashable, estimate: Callable[[], pd.DataFrame]
    ) -> tuple["Prepared", pd.DataFrame]:
        """Give a step's estimates, so that its columns mean the same in a second sample."""
        if self.is_second_sample:
            return self, self.estimates[step]
        found = estimate()
        return replace(self, estimates={**self.estimates, step: found}), found

    @property
    def notes(self) -> tuple[Note, ...]:
        return (*self.reading_notes, *(note for report in self.reports for note in report.notes))

    def reporting(self, account: str, *notes: Note) -> "Prepared":
        """Record what a step did, for the methods text, with its notes. Every step ends here."""
        return replace(self, reports=(*self.reports, StepReport(account, notes)))

    def keep_rows(self, keep: pd.Series) -> "Prepared":
        """Filter the rows, and remember the earlier table, so that lags can see the gaps."""
        earlier, data = self.before_filters, self.data[keep]
        if self.last_filtered is None:
            earlier = (self.data,)
        elif len(fresh := _changed_columns(self.last_filtered, self.data)):
            earlier = (*earlier, self.data[fresh].copy())  # a view would hold the whole table
        return replace(self, data=data, before_filters=earlier, last_filtered=data)

    @cached_property
    def kinds(self) -> pd.Series:
        """Give each column's type: the declared one, or else the one that its values suggest."""
        kinds = self._plain_kinds.mask(among(self.data.columns, self.inferred_ids), "identifier")
        if self.declared:
            declared = pd.Series(self.declared, dtype=object).reindex(kinds.index)
            # A later step may have turned numbers into words, or back.
            fits = np.where(numeric_mask(self.data), "number", "category")
            kinds = kinds.mask((declared == "identifier") | (declared == fits), declared)
        return kinds.mask((kinds == "category") & ordinal_mask(self.data), "ordinal")

    @cached_property
    def _plain_kinds(self) -> pd.Series:
        kinds = column_kinds(self.data)
        return kinds.mask(kinds.index.isin(self.keys) & (kinds == "number"), "identifier")

    @cached_property
    def inferred_ids(self) -> list[str]:
        """List the ids that show only in how they repeat, or that a filter has since disguised."""
        kinds = self._plain_kinds
        found = further_ids(self.data, kinds)
        for whole in self.before_filters[:1]:
            earlier = column_kinds(whole)
            found += [*earlier.index[earlier == "identifier"], *further_ids(whole, earlier)]
            found = [name for name in found if name in kinds and self._is_unchanged(name, whole)]
        return [
            name
            for name in dict.fromkeys(found)
            if kinds[name] != "identifier" and name not in self.declared
        ]

    def _is_unchanged(self, name: str, whole: pd.DataFrame) -> bool:
        return name not in whole or whole[name].loc[self.data.index].equals(self.data[name])

    @cached_property
    def products(self) -> pd.DataFrame:
        """List each column that is a product, with its `first` and `second` parent.

        The parent of a dummy is its category's column. A later step may have replaced a parent.
        """
        if not self.factors:
            return pd.DataFrame({"first": [], "second": []}, index=self.data.columns[:0], dtype=str)
        products = pd.concat(self.factors)
        present = self.data.columns.get_indexer(products.index) >= 0
        return products[present & ~products.index.duplicated(keep="last")]

    @cached_property
    def shifts(self) -> pd.DataFrame:
        """List each lag or lead, with its `series` and its `lag` (negative for a lead)."""
        origins: dict[str, tuple[str, int]] = {}
        for descent in self.lineage:
            if descent.first == descent.last != 0:
                for child, parent in descent.links():
                    series, lag = origins.get(parent, (parent, 0))
                    origins[child] = series, lag - descent.first
        shifts = pd.DataFrame(list(origins.values()), list(origins), ["series", "lag"])
        return shifts[self.data.columns.get_indexer(shifts.index) >= 0]

    def relatives(self, outcomes: Sequence[str]) -> np.ndarray:
        """Mark the outcomes, and the columns that would leak one of them into the predictors."""
        related = self.data.columns.isin(outcomes)
        for outcome in outcomes if self.lineage else ():
            related |= among(self.data.columns, giveaways(self.lineage, outcome))
        return related

    def unfiltered(self, name: str) -> pd.Series:
        """Return the column with the rows that steps have removed, as far back as it is known."""
        column = self.data[name]
        for table in self.before_filters:
            if name in table and table[name].loc[column.index].equals(column):
                return table[name]
        return column


def _changed_columns(then: pd.DataFrame, now: pd.DataFrame) -> pd.Index:
    """List the columns that are new or changed, between two tables with the same rows."""
    if now is then:
        return now.columns[:0]
    places = then.columns.get_indexer(now.columns)
    same = (places >= 0) & (then.dtypes.to_numpy()[places] == now.dtypes.to_numpy())
    numeric = same & numeric_mask(now)
    for place in np.flatnonzero(same & ~numeric).tolist():
        same[place] = now.iloc[:, place].equals(then.iloc[:, places[place]])
    old, new = numeric_values(then.iloc[:, places[numeric]]), numeric_values(now.iloc[:, numeric])
    same[numeric] = ((old == new) | (np.isnan(old) & np.isnan(new))).all(axis=0)
    return now.columns[~same]
