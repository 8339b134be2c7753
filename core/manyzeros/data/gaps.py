"""Missing values: what they cost, and which rows and candidates remain."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from manyzeros.frames import numeric_mask, numeric_values
from manyzeros.messages import Note, counted, quoted

LARGE_SHARE_OF_ROWS = 0.10

_WORTH_SAYING = 0.1  # of the rows that were left out


@dataclass(frozen=True, eq=False)
class Gaps:
    """The columns of a frame that hold missing or infinite values."""

    names: pd.Index
    missing: np.ndarray  # (rows, len(names)) booleans
    infinite: np.ndarray  # (rows, len(names)) booleans

    def counts(self, rows: np.ndarray) -> pd.Series:
        """How many of these rows each column misses, worst first, without the complete ones."""
        counts = pd.Series(self.missing[rows].sum(axis=0), index=self.names)
        if counts.empty:
            return counts
        return counts[counts > 0].sort_values(ascending=False, kind="stable")

    def complete_rows(self) -> np.ndarray:
        return np.logical_not(self.missing.any(axis=1))

    def only(self, mask: np.ndarray) -> "Gaps":
        return Gaps(self.names[mask], self.missing[:, mask], self.infinite[:, mask])


def find_gaps(frame: pd.DataFrame) -> Gaps:
    numeric = numeric_mask(frame)
    values = numeric_values(frame if numeric.all() else frame.loc[:, numeric])
    with np.errstate(invalid="ignore", over="ignore"):
        # One sum finds the few columns worth a closer look, without a mask the size of the data.
        suspect = ~np.isfinite(values.sum(axis=0))
    if numeric.all() and not suspect.any():
        nothing = np.empty((len(frame), 0), dtype=bool)
        return Gaps(frame.columns[:0], nothing, nothing)
    others = frame.loc[:, ~numeric].isna().to_numpy(dtype=bool)
    missing = np.empty((len(frame), suspect.sum()), dtype=bool)
    infinite = np.empty_like(missing)
    positions = np.flatnonzero(suspect)
    for start in range(0, len(positions), 256):
        block = values[:, positions[start : start + 256]]
        missing[:, start : start + 256] = np.isnan(block)
        infinite[:, start : start + 256] = np.isinf(block)
    return Gaps(
        frame.columns[numeric][suspect].append(frame.columns[~numeric]),
        np.hstack([missing, others]),
        np.hstack([infinite, np.zeros_like(others)]),
    )


def trade_offs(gaps: Gaps, rows: np.ndarray) -> pd.DataFrame:
    """Rows kept if candidates with more than `max_gaps` gaps go; only choices that gain rows."""
    missing = gaps.missing[rows]
    counts = missing.sum(axis=0)
    # A row survives once the least gappy column that misses it has been left out.
    order = np.argsort(counts, kind="stable")
    ordered = missing[:, order]
    incomplete = ordered.any(axis=1)
    blockers = counts[order][ordered[incomplete].argmax(axis=1)] if incomplete.any() else counts[:0]
    thresholds = np.unique(blockers)[::-1] - 1
    return pd.DataFrame(
        {
            "max_gaps": thresholds,
            "columns_dropped": [int((counts > limit).sum()) for limit in thresholds],
            "rows_kept": [len(missing) - int((blockers <= limit).sum()) for limit in thresholds],
        }
    )


def dispensable(culprits: pd.Series, needed: Collection[str]) -> pd.Series:
    """The columns with gaps that the question can be asked without."""
    return culprits[~culprits.index.isin(list(needed))]


def rows_regained(gaps: Sequence[Gaps], rows: np.ndarray) -> pd.Series:
    """By column, how many of these rows lack that column alone. Most first."""
    missing = pd.concat(
        [pd.DataFrame(each.missing[rows], columns=each.names) for each in gaps], axis=1
    )
    missing = missing.loc[:, ~missing.columns.duplicated()]  # a column may have two roles
    return (
        missing[missing.sum(axis="columns") == 1].sum().sort_values(ascending=False, kind="stable")
    )


def dropped_rows_notes(
    labels: pd.Index, n_rows: int, culprits: pd.Series, regained: pd.Series
) -> list[Note]:
    """`regained` is what doing without each column would bring back, for those that can go."""
    worst = ", ".join(f"{quoted(name)} ({count:,})" for name, count in culprits.head(3).items())
    more = f" and {counted(len(culprits) - 3, 'more column')}" if len(culprits) > 3 else ""
    text = (
        f"{len(labels):,} of {n_rows:,} rows ({len(labels) / n_rows:.0%}) were left out for "
        f"missing values in {worst}{more}."
    )
    summary = Note.remark("dropped_rows", text, culprits.index)
    if len(labels) > LARGE_SHARE_OF_ROWS * n_rows:
        text += " The remaining rows may be unrepresentative."
        for name, count in regained[regained >= _WORTH_SAYING * len(labels)].head(1).items():
            text += (
                f" Without {quoted(name)}, if the question allows, {count:,} of them could stay."
            )
        summary = Note.warning("dropped_rows", text, culprits.index)
    listing = Note.remark("incomplete_rows", f"Incomplete rows: {', '.join(_runs(labels))}.")
    return [summary, listing]


def _runs(labels: pd.Index) -> list[str]:
    """Row labels, with consecutive numbers as ranges."""
    if labels.dtype.kind not in "iu":
        return [str(label) for label in labels]
    runs = np.split(labels.to_numpy(), np.flatnonzero(np.diff(labels) != 1) + 1)
    return [f"{run[0]}–{run[-1]}" if len(run) > 1 else str(run[0]) for run in runs]
