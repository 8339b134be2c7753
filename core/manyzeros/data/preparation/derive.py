"""Steps that apply one function to each of many columns."""

from dataclasses import replace

import numpy as np
import pandas as pd

from manyzeros.data.preparation.building import (
    Inputs,
    built_note,
    check_room,
    extended,
    inputs,
    measurements,
    named_by,
    values_of,
    variables,
    with_inherited_labels,
    with_values,
)
from manyzeros.data.preparation.lineage import Descent, pooling
from manyzeros.data.preparation.log_ratios import centred_log_ratios
from manyzeros.data.preparation.periods import Periods
from manyzeros.data.preparation.prepared import Prepared
from manyzeros.data.preparation.steps import FUNCTION_NAMES, Rolling, Shift, Transform, Winsorise
from manyzeros.messages import InputError, Note, counted, listed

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
MAX_WINDOW = 1000


def transformed_inputs(before: Prepared, step: Transform) -> Inputs:
    """The older functions take dates such as 199001 too, so that saved steps keep their columns."""
    if step.function in ("log1p", "rank", "clr"):
        return measurements(before, step.columns)
    return inputs(before, step.columns, step.ordering)


def transform(before: Prepared, step: Transform) -> Prepared:
    chosen = transformed_inputs(before, step)
    check_room(before, len(chosen.names))
    parents, values, notes = chosen.names, values_of(before, chosen.names), chosen.notes
    order = exception = ""
    if step.function in ("log", "growth", "log1p"):
        shifted = step.function == "log1p"
        low = "values of −1 or less" if shifted else "zero or negative values"
        positive = (values <= -shifted).sum(axis=0) == 0
        if not positive.any():
            other = "log(1 + x)" if step.function == "log" and not (values < 0).any() else "ranks"
            raise InputError(
                f"{listed(parents, 3)} has {low}, which have no log. Filter those rows out, or "
                f"use {'a first difference' if step.function == 'growth' else other}."
            )
        if len(kept := parents[~positive]):
            text = f"Unchanged, as {low.replace('zero or', 'zero and')} have no log: "
            notes.append(Note.warning("no_log", f"{text}{listed(kept, None)}.", kept))
            exception = (
                f" We left {counted(len(kept), 'variable')} with {low} "
                f"untransformed ({listed(kept, 10)})."
            )
        parents, values = parents[positive], (np.log1p if shifted else np.log)(values[:, positive])
    elif step.function == "clr":
        values, exception, further = centred_log_ratios(values, parents, step.pseudocount)
        notes += further
    elif step.function == "rank":
        values = pd.DataFrame(values).rank().to_numpy()
        order = ", counted from the lowest value, with ties given their mean rank"
    with np.errstate(all="ignore"):  # infinities pass through, to be reported with the design
        if step.function in ("diff", "growth"):
            periods = Periods(before, step.ordering)
            periods.check_reach(1)
            values, order = values - periods.shifted(values, 1), f", {periods.wording}"
            notes += periods.notes()
        elif step.function == "square":
            values = values**2
        elif step.function == "standardise":
            frame = pd.DataFrame(values).replace([np.inf, -np.inf], np.nan)
            values = (values - frame.mean().to_numpy()) / frame.std().replace(0, 1).to_numpy()
    names = named_by(_NAME_FORMS[step.function], parents)
    descent = Descent(names, parents, differenced=step.function in ("diff", "growth"))
    pool = pooling(names, parents) if step.function == "clr" else ()
    after = with_inherited_labels(extended(before, values, names, descent, *pool), descent)
    after = _minding_codes(after, values_of(before, parents))
    function = FUNCTION_NAMES[step.function]
    if step.keep_originals:
        account = f"We added the {function} of {variables(parents)}{order}."
    else:
        account = f"We replaced {variables(parents)} by the {function}{order}."
        after = replace(after, data=after.data.drop(columns=parents))
    return after.reporting(account + exception, built_note(descent.children), *notes)


def _minding_codes(table: Prepared, values: np.ndarray) -> Prepared:
    """If variables are in rows, a rare row of two whole numbers is probably the samples' class."""
    low, high = values.min(axis=1, keepdims=True), values.max(axis=1, keepdims=True)
    coded = ((values == low) | (values == high)).all(axis=1) & (high == low + 1).ravel()
    if coded.mean() > 0.5:
        return table
    rows = dict.fromkeys((*table.transformed_codes, *table.data.index[coded]))
    return replace(table, transformed_codes=tuple(rows))


def shift(before: Prepared, step: Shift) -> Prepared:
    if not step.lags or not all(0 < abs(lag) < len(before.data) for lag in step.lags):
        raise InputError("A lag or lead must be at least 1, and shorter than the data.")
    chosen = inputs(before, step.columns, step.ordering)
    check_room(before, len(chosen.names) * len(step.lags))
    values, periods = values_of(before, chosen.names), Periods(before, step.ordering)
    periods.check_reach(min(step.lags, key=abs))
    descents = []
    for lag in step.lags:
        names = named_by(f"lag{lag}({{}})" if lag > 0 else f"lead{-lag}({{}})", chosen.names)
        descents.append(Descent(names, chosen.names, -lag, -lag))
    names = descents[0].children.append([each.children for each in descents[1:]])
    shifted = np.hstack([periods.shifted(values, lag) for lag in step.lags])
    after = with_inherited_labels(extended(before, shifted, names, *descents), *descents)
    account = f"We added {step.shifts} of {variables(chosen.names)}, {periods.wording}."
    return after.reporting(account, built_note(names), *chosen.notes, *periods.notes())


def roll(before: Prepared, step: Rolling) -> Prepared:
    if not 2 <= step.window <= min(len(before.data), MAX_WINDOW):
        raise InputError(f"A window spans 2 to {MAX_WINDOW:,} periods, and no more than the data.")
    chosen = inputs(before, step.columns, step.ordering)
    check_room(before, len(chosen.names))
    values, periods = values_of(before, chosen.names), Periods(before, step.ordering)
    lags = range(-step.window, 0) if step.ahead else range(step.window)
    periods.check_reach(max(lags, key=abs))
    totals = np.zeros(values.shape)
    with np.errstate(all="ignore"):
        for lag in lags:
            totals += periods.shifted(values, lag)
    if step.statistic == "mean":
        totals /= step.window
    prefix = f"{'next_' if step.ahead else ''}{step.statistic}{step.window}"
    descent = Descent(named_by(prefix + "({})", chosen.names), chosen.names, -lags[-1], -lags[0])
    after = with_inherited_labels(extended(before, totals, descent.children, descent), descent)
    account = (
        f"We added the {step.statistic} of {variables(chosen.names)} over {step.span}, "
        f"{periods.wording}, leaving it missing where the window is incomplete."
    )
    notes = [built_note(descent.children), *chosen.notes, *periods.notes()]
    return after.reporting(account, *notes)


def winsorise(before: Prepared, step: Winsorise) -> Prepared:
    if not 0 < step.percent < 50:
        raise InputError("The share to cap in each tail must lie between 0% and 50%.")
    chosen = inputs(before, step.columns)
    frame = pd.DataFrame(values_of(before, chosen.names), before.data.index, chosen.names)
    finite = frame.where(np.isfinite(frame))
    low, high = finite.quantile([step.percent / 100, 1 - step.percent / 100]).to_numpy()
    values, notes = frame.to_numpy(), chosen.notes
    # Capping a rare dummy would wipe it out.
    dummies = ((finite == finite.min()) | (finite == finite.max()) | finite.isna()).all().to_numpy()
    if dummies.all():
        raise InputError("The chosen columns have at most two values each, so nothing is extreme.")
    if dummies.any():
        text = f"Unchanged, as they have at most two values: {listed(chosen.names[dummies])}."
        notes.append(Note.remark("dummies_not_capped", text, chosen.names[dummies]))
    low, high = np.where(dummies, -np.inf, low), np.where(dummies, np.inf, high)
    changed = counted(int(((values < low) | (values > high)).sum()), "value")
    data = with_values(before.data, chosen.names, values.clip(low, high))
    names = variables(chosen.names[~dummies])
    account = f"We winsorised {names} at {step.percent:g}% in each tail, which changed {changed}."
    after = _minding_codes(replace(before, data=data), values)
    return after.reporting(account, Note.remark("capped", f"Capped {changed} of {names}."), *notes)
