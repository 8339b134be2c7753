"""These steps draw on other periods: lags, leads, rolling windows and FRED's codes."""

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
import pandas as pd

from manyzeros.data.selection import Selection
from manyzeros.frames import numeric_mask
from manyzeros.messages import InputError, Note, counted, listed
from manyzeros.preparation.building import (
    add_columns,
    built_note,
    check_size,
    derived_names,
    inputs,
    name_or_count,
    values_of,
    with_inherited_labels,
)
from manyzeros.preparation.lineage import Descent
from manyzeros.preparation.ordering import Ordering
from manyzeros.preparation.periods import Periods
from manyzeros.preparation.prepared import Prepared
from manyzeros.preparation.step import BaseStep, Sizes

MAX_WINDOW = 1000
# By code: the new name, and the words for an account.
_CODES = {
    1: ("{}", "in levels"),
    2: ("diff({})", "in first differences"),
    3: ("diff(diff({}))", "in second differences"),
    4: ("log({})", "in logs"),
    5: ("growth({})", "in first differences of logs"),
    6: ("diff(growth({}))", "in second differences of logs"),
    7: ("diff(change({}))", "in first differences of proportional changes"),
}
_LOGGED = (4, 5, 6)
_DIFFERENCES = {2: 1, 3: 2, 4: 0, 5: 1, 6: 2, 7: 1}


@dataclass(frozen=True)
class Shift(BaseStep):
    columns: Selection
    lags: tuple[int, ...]  # a negative lag is a lead
    ordering: Ordering = Ordering()
    kind: Literal["shift"] = "shift"

    @property
    def shifts(self) -> str:
        if len(self.lags) > 1 and self.lags == tuple(range(1, len(self.lags) + 1)):
            return f"lags 1 to {len(self.lags)}"
        return ", ".join(f"lag {lag}" if lag > 0 else f"lead {-lag}" for lag in self.lags)

    def describe(self) -> str:
        return f"Add {self.shifts} of {self.columns.describe()}, {self.ordering.describe()}"

    def new_column_count(self, before: Prepared) -> int:
        return len(inputs(before, self.columns, self.ordering).names) * len(self.lags)

    def sizes(self) -> Sizes:
        return {"lags": len(self.lags)}

    def apply(self, before: Prepared) -> Prepared:
        if not self.lags or not all(0 < abs(lag) < len(before.data) for lag in self.lags):
            raise InputError("A lag or lead must be at least 1, and shorter than the data.")
        chosen = inputs(before, self.columns, self.ordering)
        check_size(before, len(chosen.names) * len(self.lags))
        values, periods = values_of(before, chosen.names), Periods(before, self.ordering)
        periods.check_reach(min(self.lags, key=abs))
        descents = []
        for lag in self.lags:
            names = derived_names(
                f"lag{lag}({{}})" if lag > 0 else f"lead{-lag}({{}})", chosen.names
            )
            descents.append(Descent(names, chosen.names, -lag, -lag))
        names = descents[0].children.append([each.children for each in descents[1:]])
        shifted = np.hstack([periods.shifted(values, lag) for lag in self.lags])
        after = with_inherited_labels(add_columns(before, shifted, names, *descents), *descents)
        account = f"We added {self.shifts} of {name_or_count(chosen.names)}, {periods.wording}."
        return after.reporting(account, built_note(names), *chosen.notes, *periods.notes())


@dataclass(frozen=True)
class Rolling(BaseStep):
    statistic: Literal["sum", "mean"]
    columns: Selection
    window: int
    ahead: bool = False  # the periods after each row, instead of those that end with it
    ordering: Ordering = Ordering()
    kind: Literal["rolling"] = "rolling"

    @property
    def span(self) -> str:
        if self.ahead:
            return f"the next {self.window} periods"
        return f"the current and the previous {counted(self.window - 1, 'period')}"

    def describe(self) -> str:
        columns, order = self.columns.describe(), self.ordering.describe()
        return f"Add the {self.statistic} of {columns} over {self.span}, {order}"

    def new_column_count(self, before: Prepared) -> int:
        return len(inputs(before, self.columns, self.ordering).names)

    def apply(self, before: Prepared) -> Prepared:
        if not 2 <= self.window <= min(len(before.data), MAX_WINDOW):
            raise InputError(
                f"A window spans 2 to {MAX_WINDOW:,} periods, and no more than the data."
            )
        chosen = inputs(before, self.columns, self.ordering)
        check_size(before, len(chosen.names))
        values, periods = values_of(before, chosen.names), Periods(before, self.ordering)
        lags = range(-self.window, 0) if self.ahead else range(self.window)
        periods.check_reach(max(lags, key=abs))
        totals = np.zeros(values.shape)
        with np.errstate(all="ignore"):
            for lag in lags:
                totals += periods.shifted(values, lag)
        if self.statistic == "mean":
            totals /= self.window
        prefix = f"{'next_' if self.ahead else ''}{self.statistic}{self.window}"
        descent = Descent(
            derived_names(prefix + "({})", chosen.names), chosen.names, -lags[-1], -lags[0]
        )
        after = with_inherited_labels(
            add_columns(before, totals, descent.children, descent), descent
        )
        account = (
            f"We added the {self.statistic} of {name_or_count(chosen.names)} over {self.span}, "
            f"{periods.wording}, leaving it missing where the window is incomplete."
        )
        notes = [built_note(descent.children), *chosen.notes, *periods.notes()]
        return after.reporting(account, *notes)


@dataclass(frozen=True)
class FredCodes(BaseStep):
    """Apply the transformation codes in a FRED-MD or FRED-QD file (McCracken and Ng)."""

    ordering: Ordering = Ordering()
    kind: Literal["fred_codes"] = "fred_codes"

    def describe(self) -> str:
        return f"Transform each series by its FRED code, {self.ordering.describe()}"

    def apply(self, before: Prepared) -> Prepared:
        codes, notes, exception = pending_codes(before), [], ""
        if codes.empty:
            raise InputError(
                "No column has a transformation code at this point. The step needs a row such as "
                "“Transform:” under the header, with codes from 1 to 7, and applies only once."
            )
        positive = (values_of(before, codes.index) <= 0).sum(axis=0) == 0
        no_log = codes.isin(_LOGGED) & ~positive
        if len(kept := codes.index[no_log]):
            text = f"Unchanged, as zero and negative values have no log: {listed(kept, None)}."
            notes.append(Note.warning("no_log", text, kept))
            exception = f" We left {listed(kept, 10)} untransformed, for having no log."
        codes, periods = codes[~no_log], Periods(before, self.ordering)
        periods.check_reach(1)
        after = before
        renamed: dict[str, str] = {}
        for code in sorted(set(codes.tolist()) - {1}):
            parents = codes.index[codes == code]
            descent = Descent(derived_names(_CODES[code][0], parents), parents)
            values = _transformed(values_of(before, parents), code, periods)
            after = with_inherited_labels(
                add_columns(after, values, descent.children, descent), descent
            )
            renamed |= dict(zip(parents, descent.children, strict=True))
        data = after.data[[renamed.get(name, name) for name in before.data.columns]]
        tally = ", ".join(
            f"{(codes == code).sum():,} {words}"
            for code, (_, words) in _CODES.items()
            if (codes == code).any()
        )
        account = (
            "We transformed each series by its code in the file (McCracken and Ng), "
            f"{periods.wording}: {tally}.{exception}"
        )
        built = (
            f"Replaced {len(renamed):,} of {len(codes):,} series, by {listed(renamed.values(), 2)}."
        )
        notes = [Note.remark("built", built), *notes, *periods.notes()]
        return replace(after, data=data).reporting(account, *notes)


def pending_codes(table: Prepared) -> pd.Series:
    """Return each column's FRED code, or an empty series if nothing is left to transform."""
    for name, row in table.header_rows.items():
        if str(name).lower().startswith(("transform", "tcode")) and row.dtype.kind == "f":
            codes = row.reindex(table.data.columns[numeric_mask(table.data)]).dropna()
            if codes.isin(list(_CODES)).all() and (codes > 1).any():
                return codes.astype(int)
    return pd.Series(dtype=int)


def _transformed(values: np.ndarray, code: int, periods: Periods) -> np.ndarray:
    with np.errstate(all="ignore"):  # infinities pass through, to be reported with the design
        if code in _LOGGED:
            values = np.log(values)
        elif code == 7:
            values = values / periods.shifted(values, 1) - 1
        for _ in range(_DIFFERENCES[code]):
            values = values - periods.shifted(values, 1)
    return values
