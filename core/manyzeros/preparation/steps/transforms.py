"""These steps apply one function, such as a log or a cap, to each of many columns."""

from dataclasses import dataclass, replace
from functools import partial
from typing import Literal

import numpy as np
import pandas as pd

from manyzeros.data.selection import Selection
from manyzeros.messages import InputError, Note, counted, listed
from manyzeros.preparation.building import (
    Inputs,
    add_columns,
    built_note,
    check_size,
    derived_names,
    inputs,
    measurement_inputs,
    name_or_count,
    values_of,
    with_inherited_labels,
    with_values,
)
from manyzeros.preparation.lineage import Descent, pooling
from manyzeros.preparation.ordering import Ordering
from manyzeros.preparation.periods import Periods
from manyzeros.preparation.prepared import Prepared
from manyzeros.preparation.step import BaseStep

Function = Literal["log", "log1p", "rank", "clr", "diff", "growth", "standardise", "square"]

FUNCTION_NAMES: dict[Function, str] = {
    "log": "natural log",
    "log1p": "log(1 + x)",
    "rank": "rank",
    "clr": "centred log-ratio",
    "diff": "first difference",
    "growth": "growth rate (difference of logs)",
    "standardise": "standardised value",
    "square": "square",
}
_NAME_FORMS = {
    "log": "log({})",
    "log1p": "log1p({})",
    "rank": "rank({})",
    "clr": "clr({})",
    "diff": "diff({})",
    "growth": "growth({})",
    "standardise": "z({})",
    "square": "{}^2",
}


@dataclass(frozen=True)
class Transform(BaseStep):
    function: Function
    columns: Selection
    keep_originals: bool = False
    ordering: Ordering = Ordering()
    pseudocount: float = 1.0  # added to each count before a centred log-ratio
    kind: Literal["transform"] = "transform"

    def describe(self) -> str:
        name, columns = FUNCTION_NAMES[self.function], self.columns.describe()
        order = f", {self.ordering.describe()}" if self.function in ("diff", "growth") else ""
        if self.keep_originals:
            return f"Add the {name} of {columns}{order}"
        return f"Replace {columns} by the {name}{order}"

    def new_column_count(self, before: Prepared) -> int:
        return len(self._inputs(before).names)

    def _inputs(self, before: Prepared) -> Inputs:
        # The other functions take dates such as 199001 too, so that saved steps keep their columns.
        if self.function in ("log1p", "rank", "clr"):
            return measurement_inputs(before, self.columns)
        return inputs(before, self.columns, self.ordering)

    def apply(self, before: Prepared) -> Prepared:
        chosen = self._inputs(before)
        check_size(before, len(chosen.names))
        parents, values, notes = chosen.names, values_of(before, chosen.names), chosen.notes
        order = exception = ""
        if self.function in ("log", "growth", "log1p"):
            parents, values, exception, further = _logs(values, parents, self.function)
            notes += further
        elif self.function == "clr":
            values, exception, further = _centred_log_ratios(values, parents, self.pseudocount)
            notes += further
        elif self.function == "rank":
            values = pd.DataFrame(values).rank().to_numpy()
            order = ", counted from the lowest value, with ties given their mean rank"
        with np.errstate(all="ignore"):  # infinities pass through, to be reported with the design
            if self.function in ("diff", "growth"):
                periods = Periods(before, self.ordering)
                periods.check_reach(1)
                values, order = values - periods.shifted(values, 1), f", {periods.wording}"
                notes += periods.notes()
            elif self.function == "square":
                values = values**2
            elif self.function == "standardise":
                frame = pd.DataFrame(values).replace([np.inf, -np.inf], np.nan)
                before, moments = before.estimated(self, partial(_moments, frame, parents))
                mean, deviation = moments.reindex(columns=parents).to_numpy()
                values = (values - mean) / deviation
        names = derived_names(_NAME_FORMS[self.function], parents)
        descent = Descent(names, parents, differenced=self.function in ("diff", "growth"))
        pool = pooling(names, parents) if self.function == "clr" else ()
        after = with_inherited_labels(add_columns(before, values, names, descent, *pool), descent)
        after = _flag_class_rows(after, values_of(before, parents))
        function = FUNCTION_NAMES[self.function]
        if self.keep_originals:
            account = f"We added the {function} of {name_or_count(parents)}{order}."
        else:
            account = f"We replaced {name_or_count(parents)} by the {function}{order}."
            after = replace(after, data=after.data.drop(columns=parents))
        return after.reporting(account + exception, built_note(descent.children), *notes)


def _moments(values: pd.DataFrame, names: pd.Index) -> pd.DataFrame:
    return pd.DataFrame(np.array([values.mean(), values.std().replace(0, 1)]), columns=names)


def _logs(
    values: np.ndarray, names: pd.Index, function: Function
) -> tuple[pd.Index, np.ndarray, str, list[Note]]:
    """Take the log of the columns that have one, with a sentence and a warning for the rest."""
    shifted = function == "log1p"
    low = "values of −1 or less" if shifted else "zero or negative values"
    positive = (values <= -shifted).sum(axis=0) == 0
    if not positive.any():
        other = "log(1 + x)" if function == "log" and not (values < 0).any() else "ranks"
        raise InputError(
            f"{listed(names, 3)} has {low}, which have no log. Filter those rows out, or "
            f"use {'a first difference' if function == 'growth' else other}."
        )
    exception, notes = "", []
    if len(kept := names[~positive]):
        text = f"Unchanged, as {low.replace('zero or', 'zero and')} have no log: "
        notes.append(Note.warning("no_log", f"{text}{listed(kept, None)}.", kept))
        exception = (
            f" We left {counted(len(kept), 'variable')} with {low} "
            f"untransformed ({listed(kept, 10)})."
        )
    log = np.log1p if shifted else np.log
    return names[positive], log(values[:, positive]), exception, notes


def _centred_log_ratios(
    values: np.ndarray, names: pd.Index, pseudocount: float
) -> tuple[np.ndarray, str, list[Note]]:
    """Compute Aitchison's centred log-ratio, with its sentence for the methods and its notes."""
    if len(names) < 2:
        raise InputError("A log-ratio compares the columns of a count table. Choose at least two.")
    if len(bad := names[((values < 0) | np.isinf(values)).any(axis=0)]):
        raise InputError(
            f"{listed(bad, 3)} has negative or infinite values, so it holds no counts or shares. "
            "Choose only the columns of the count table."
        )
    unusable = np.isnan(values).any(axis=1) | ~values.any(axis=1)
    if unusable.all():
        raise InputError("Every row lacks a count, or has only zeros. Choose complete columns.")
    usable = values[~unusable]
    if pseudocount < 0 or (pseudocount == 0 and not usable.all()):
        raise InputError("Zeros have no log. Add a positive number to each count, such as 1.")
    ratios = np.full(values.shape, np.nan)
    logs = np.log(usable + pseudocount)
    ratios[~unusable] = logs - logs.mean(axis=1, keepdims=True)

    account = " That is each value's natural log less the mean log in its row"
    account += f", after adding {pseudocount:g} to every value." if pseudocount else "."
    notes, fractional = [], (usable % 1).any(axis=0)
    if 0 < fractional.mean() < 0.5:
        text = (
            f"Unlike the other columns, {listed(names[fractional], 5)} holds fractions. Whatever "
            "is no part of the count table changes every ratio, so leave it out of this step."
        )
        notes.append(Note.warning("not_counts", text))
    elif pseudocount > (typical := np.median(usable[usable > 0])):
        text = (
            f"Adding {pseudocount:g} swamps these values, whose median above zero is "
            f"{typical:.2g}. For shares, add about half the smallest: "
            f"{usable[usable > 0].min() / 2:.2g}."
        )
        notes.append(Note.warning("large_pseudocount", text))
    if unusable.any():
        rows = f"{counted(int(unusable.sum()), 'row')} with a missing count, or with only zeros"
        notes.append(Note.warning("missing_log_ratios", f"The ratios are missing in {rows}."))
        account += f" It is missing in {rows}."
    return ratios, account, notes


@dataclass(frozen=True)
class Winsorise(BaseStep):
    columns: Selection
    percent: float = 1.0  # in each tail
    kind: Literal["winsorise"] = "winsorise"

    def describe(self) -> str:
        return f"Winsorise {self.columns.describe()} at {self.percent:g}% in each tail"

    def _caps(self, frame: pd.DataFrame) -> pd.DataFrame:
        finite = frame.where(np.isfinite(frame))
        caps = finite.quantile([self.percent / 100, 1 - self.percent / 100])
        # Capping a rare dummy would wipe it out.
        dummies = ((finite == finite.min()) | (finite == finite.max()) | finite.isna()).all()
        return pd.DataFrame(np.where(dummies, [[-np.inf], [np.inf]], caps), columns=frame.columns)

    def apply(self, before: Prepared) -> Prepared:
        if not 0 < self.percent < 50:
            raise InputError("The share to cap in each tail must lie between 0% and 50%.")
        chosen = inputs(before, self.columns)
        frame = pd.DataFrame(values_of(before, chosen.names), before.data.index, chosen.names)
        before, caps = before.estimated(self, partial(self._caps, frame))
        low, high = caps.reindex(columns=chosen.names).to_numpy()
        values, notes, dummies = frame.to_numpy(), chosen.notes, np.isinf(low)
        if dummies.all():
            raise InputError(
                "The chosen columns have at most two values each, so nothing is extreme."
            )
        if dummies.any():
            text = f"Unchanged, as they have at most two values: {listed(chosen.names[dummies])}."
            notes.append(Note.remark("dummies_not_capped", text, chosen.names[dummies]))
        changed = counted(int(((values < low) | (values > high)).sum()), "value")
        data = with_values(before.data, chosen.names, values.clip(low, high))
        names = name_or_count(chosen.names[~dummies])
        account = (
            f"We winsorised {names} at {self.percent:g}% in each tail, which changed {changed}."
        )
        after = _flag_class_rows(replace(before, data=data), values)
        return after.reporting(
            account, Note.remark("capped", f"Capped {changed} of {names}."), *notes
        )


def _flag_class_rows(table: Prepared, values: np.ndarray) -> Prepared:
    """Remember any rare row of two whole numbers. If variables are in rows, it is a class label."""
    low, high = values.min(axis=1, keepdims=True), values.max(axis=1, keepdims=True)
    coded = ((values == low) | (values == high)).all(axis=1) & (high == low + 1).ravel()
    if coded.mean() > 0.5:
        return table
    rows = dict.fromkeys((*table.transformed_codes, *table.data.index[coded]))
    return replace(table, transformed_codes=tuple(rows))
