"""Steps that compute new columns."""

from dataclasses import replace

import numpy as np
import pandas as pd

from manyzeros.data.encoding import encode, reference_notes
from manyzeros.data.preparation.prepared import Prepared
from manyzeros.data.preparation.steps import Interact, Ordering, Shift, Transform
from manyzeros.data.selection import require
from manyzeros.frames import cell_text, numeric_mask, numeric_values
from manyzeros.limits import check_cells
from manyzeros.messages import InputError, Note, counted, listed, quoted

_NAME_FORMS = {
    "log": "log({})",
    "diff": "diff({})",
    "growth": "growth({})",
    "standardise": "z({})",
    "square": "{}^2",
}


def _inputs(before: Prepared, step: Transform | Shift | Interact) -> tuple[pd.Index, list[Note]]:
    """The selected columns that the step can use, and a note on the others."""
    columns = before.data.columns
    selected, named = step.columns.mask(columns), columns.isin(step.columns.patterns)
    usable = (before.kinds == "number").to_numpy() | (named & numeric_mask(before.data))
    if isinstance(step, Interact):
        usable |= (before.kinds == "category").to_numpy()
    else:
        usable &= ~columns.isin([step.ordering.unit, step.ordering.time])
    if not (selected & usable).any():
        raise InputError("None of the chosen columns holds quantities. Choose numeric columns.")
    skipped = columns[selected & ~usable]
    notes = (
        [Note.remark("not_quantities", f"Skipped, as they are not quantities: {listed(skipped)}.")]
        if len(skipped)
        else []
    )
    return columns[selected & usable], notes


def new_column_count(before: Prepared, step: Transform | Shift | Interact) -> int:
    """How many columns the step would build, without building them."""
    names, _ = _inputs(before, step)
    if not isinstance(step, Interact):
        return len(names) * (len(step.lags) if isinstance(step, Shift) else 1)
    categories = names[before.kinds[names] == "category"]
    widths = [max(before.data[name].nunique() - 1, 1) for name in categories]
    plain = len(names) - len(categories)
    return ((plain + sum(widths)) ** 2 - plain - sum(width**2 for width in widths)) // 2


def _check_size(before: Prepared, step: Transform | Shift | Interact) -> None:
    total = before.data.shape[1] + new_column_count(before, step)
    check_cells(len(before.data), total, "After this step the table", "Choose fewer columns.")


def _extended(before: Prepared, values: np.ndarray, names: pd.Index) -> pd.DataFrame:
    taken = names[names.isin(before.data.columns) | names.duplicated()]
    if len(taken):
        raise InputError(f"There is already a column {listed(taken, 3)}. Exclude its source here.")
    added = pd.DataFrame(values, index=before.data.index, columns=names, copy=False)
    return pd.concat([before.data, added], axis="columns")


def _inherited_labels(before: Prepared, names: pd.Index, parents: pd.Index) -> dict[str, str]:
    pairs = zip(names.tolist(), parents.tolist(), strict=True)
    inherited = {new: f"from {before.labels[old]}" for new, old in pairs if old in before.labels}
    return {**before.labels, **inherited}


def transform(before: Prepared, step: Transform) -> tuple[Prepared, list[Note]]:
    _check_size(before, step)
    parents, notes = _inputs(before, step)
    values = numeric_values(before.data[parents]).astype(float)
    if step.function in ("log", "growth"):
        positive = (values <= 0).sum(axis=0) == 0
        if not positive.any():
            raise InputError(
                f"{listed(parents, 3)} has zero or negative values, which have no log. "
                "Filter those rows out, or use a first difference."
            )
        if not positive.all():
            kept = listed(parents[~positive], None)
            notes.append(
                Note.warning(
                    "no_log", f"Unchanged, as zero and negative values have no log: {kept}."
                )
            )
        parents, values = parents[positive], np.log(values[:, positive])
    with np.errstate(all="ignore"):  # infinities pass through, to be reported with the design
        if step.function in ("diff", "growth"):
            periods = _Periods(before, step.ordering)
            values, notes = values - periods.shifted(values, 1), notes + periods.notes
        elif step.function == "square":
            values = values**2
        elif step.function == "standardise":
            frame = pd.DataFrame(values).replace([np.inf, -np.inf], np.nan)
            values = (values - frame.mean().to_numpy()) / frame.std().replace(0, 1).to_numpy()
    names = pd.Index([_NAME_FORMS[step.function].format(name) for name in parents.tolist()])
    data = _extended(before, values, names)
    if not step.keep_originals:
        data = data.drop(columns=parents)
    after = replace(
        before,
        data=data,
        labels=_inherited_labels(before, names, parents),
        lineage=(*before.lineage, (names, parents)),
    )
    return after, [Note.remark("built", f"Built {listed(names, 3)}."), *notes]


def shift(before: Prepared, step: Shift) -> tuple[Prepared, list[Note]]:
    if not step.lags or not all(0 < abs(lag) < len(before.data) for lag in step.lags):
        raise InputError("A lag or lead must be at least 1, and shorter than the data.")
    _check_size(before, step)
    parents, notes = _inputs(before, step)
    values, periods = numeric_values(before.data[parents]), _Periods(before, step.ordering)
    prefixes = [f"lag{lag}" if lag > 0 else f"lead{-lag}" for lag in step.lags]
    names = pd.Index([f"{prefix}({name})" for prefix in prefixes for name in parents.tolist()])
    data = _extended(before, np.hstack([periods.shifted(values, lag) for lag in step.lags]), names)
    labels = _inherited_labels(before, names, pd.Index(np.tile(parents, len(step.lags))))
    notes = [Note.remark("built", f"Built {listed(names, 3)}."), *notes, *periods.notes]
    return replace(before, data=data, labels=labels), notes


def interact(before: Prepared, step: Interact) -> tuple[Prepared, list[Note]]:
    _check_size(before, step)
    parents, notes = _inputs(before, step)
    if len(parents) < 2:
        raise InputError("Products need at least two columns. Choose more.")
    encoded = encode(before.data[parents])
    # Two dummies of one category are never both 1, so only different columns are paired.
    first, second = np.triu_indices(len(encoded.names), 1)
    different = encoded.sources[first] != encoded.sources[second]
    first, second = first[different], second[different]
    with np.errstate(all="ignore"):
        values = encoded.values.T[first].astype(float, copy=False)
        values *= encoded.values.T[second]
    names = encoded.names[first] + ":" + encoded.names[second]
    origins = [(names, parents[encoded.sources[side]]) for side in (first, second)]
    after = replace(
        before, data=_extended(before, values.T, names), lineage=(*before.lineage, *origins)
    )
    built = f"Built {counted(len(names), 'product')}, such as {quoted(names[0])}."
    return after, [Note.remark("built", built), *notes, *reference_notes(encoded.references)]


class _Periods:
    """Finds the row that lies some periods earlier, within the same panel unit."""

    def __init__(self, before: Prepared, ordering: Ordering) -> None:
        self.notes: list[Note] = []
        data = before.data
        keys = [name for name in (ordering.unit, ordering.time) if name is not None]
        require(keys, data.columns)
        for name in keys:
            if data[name].hasnans:
                raise InputError(f"{quoted(name)} has missing values. Filter those rows out first.")
        no_units = np.zeros(len(data), dtype=int)
        self._units = no_units if ordering.unit is None else pd.factorize(data[ordering.unit])[0]
        if ordering.time is None:
            self._periods = data.groupby(self._units).cumcount().to_numpy()
            self._check_row_order(before)
        else:
            self._periods = self._ranks(data[ordering.time])
        self._rows = pd.MultiIndex.from_arrays([self._units, self._periods])
        if ordering.time is not None and not self._rows.is_unique:
            repeated = cell_text(data[ordering.time][self._rows.duplicated()].iloc[0])
            raise InputError(
                f"{quoted(ordering.time)} is {repeated} on several rows of one series. "
                "Set the panel unit to the column that tells those rows apart."
            )

    def _check_row_order(self, before: Prepared) -> None:
        for name in before.kinds.index[before.kinds == "date"][:1]:
            if (before.data[name].groupby(self._units).diff() <= pd.Timedelta(0)).any():
                self.notes.append(
                    Note.warning(
                        "row_order",
                        f"Row order was used, but {quoted(name)} does not rise down the rows. "
                        "Set the time column, and the panel unit if there is one.",
                    )
                )

    def _ranks(self, time: pd.Series) -> np.ndarray:
        if isinstance(time.dtype, pd.CategoricalDtype):
            return time.cat.codes.to_numpy(dtype=int)
        ranks, moments = pd.factorize(time, sort=True)
        if time.dtype.kind not in "fiuM":
            order = (
                f"{quoted(time.name)} is text, so time runs alphabetically: {listed(moments, 4)}."
            )
            self.notes.append(Note.warning("text_time", order))
        elif (gaps := pd.Series(moments).diff()).max() > 1.5 * gaps.min():
            uneven = f"{quoted(time.name)} is unevenly spaced. Each value counts as one period."
            self.notes.append(Note.warning("uneven_time", uneven))
        return ranks

    def shifted(self, values: np.ndarray, lag: int) -> np.ndarray:
        earlier = self._rows.get_indexer(
            pd.MultiIndex.from_arrays([self._units, self._periods - lag])
        )
        return np.where((earlier >= 0)[:, None], values[earlier], np.nan)
