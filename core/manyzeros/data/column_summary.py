"""Each column's distinct values, gaps and range, without a loop over numeric columns."""

import numpy as np
import pandas as pd

from manyzeros.data.kinds import as_category, is_ordinal
from manyzeros.frames import cell_text, numeric_mask, numeric_values

_BLOCK_CELLS = 2_000_000
_LEVELS_SHOWN = 4
_BARS = 12


def column_summary(frame: pd.DataFrame) -> pd.DataFrame:
    """By column: `distinct`, `missing`, whether all are `whole` numbers, and `values` as text."""
    n, k = frame.shape
    distinct, missing = np.zeros((2, k), dtype=int)
    whole, values = np.zeros(k, dtype=bool), np.full(k, "", dtype=object)
    numeric = numeric_mask(frame)
    positions, width = np.flatnonzero(numeric), max(_BLOCK_CELLS // max(n, 1), 1)
    for start in range(0, len(positions) if n else 0, width):
        block = positions[start : start + width]
        ordered = np.sort(numeric_values(frame.iloc[:, block]).T.astype(float), axis=1)
        present = ~np.isnan(ordered)  # gaps sort last
        filled = present.sum(axis=1)
        changes = (ordered[:, 1:] != ordered[:, :-1]) & present[:, 1:]
        distinct[block], missing[block] = changes.sum(axis=1) + (filled > 0), n - filled
        whole[block] = ((ordered == np.round(ordered)) | ~present).all(axis=1)
        highest = ordered[np.arange(len(block)), filled - 1]
        values[block] = list(map(_range, ordered[:, 0].tolist(), highest.tolist()))
    for position in np.flatnonzero(~numeric).tolist():
        column = frame.iloc[:, position]
        levels = column.dropna().drop_duplicates()
        distinct[position], missing[position] = len(levels), n - column.count()
        values[position] = _levels(levels)
    summary = {"distinct": distinct, "missing": missing, "whole": whole, "values": values}
    return pd.DataFrame(summary, index=frame.columns)


def _range(lowest: float, highest: float) -> str:
    if lowest != lowest:
        return ""
    low, high = (f"{x:.0f}" if 1e4 <= abs(x) < 1e15 else f"{x:.5g}" for x in (lowest, highest))
    return low if lowest == highest else f"{low} to {high}"


def _levels(levels: pd.Series) -> str:
    if levels.dtype.kind == "M" and len(levels):
        return f"{cell_text(levels.min())} to {cell_text(levels.max())}"
    names = levels.sort_values().tolist() if levels.dtype != object else as_category(levels)
    more = ", …" if len(levels) > _LEVELS_SHOWN else ""
    return ", ".join(cell_text(name)[:30] for name in names[:_LEVELS_SHOWN]) + more


def distributions(frame: pd.DataFrame) -> pd.DataFrame:
    """By column: the mean and s.d., commonest levels or order as `summary`, and `bars` to draw."""
    rows: list[tuple[str, list[float]]] = []
    for _, column in frame.items():
        column = column.dropna()
        if (
            column.empty
            or column.dtype.kind in "mM"
            or (column.dtype.kind not in "fiu" and column.is_unique)
        ):
            rows.append(("", []))
        elif column.dtype.kind in "fiu" and column.nunique() > 2:
            values = column.to_numpy(dtype=float)
            values = values[np.isfinite(values)]
            bars = np.histogram(values / (np.abs(values).max() or 1), _BARS)[0].tolist()
            rows.append((f"mean {_brief(values.mean())}, s.d. {_brief(values.std(ddof=1))}", bars))
        else:
            shares = as_category(column).value_counts(normalize=True, sort=False)
            commonest = shares.nlargest(_LEVELS_SHOWN).items()
            text = ", ".join(f"{cell_text(level)[:20]}: {share:.0%}" for level, share in commonest)
            text += ", …" * (len(shares) > _LEVELS_SHOWN)
            if is_ordinal(column):
                text = " < ".join(cell_text(level)[:30] for level in column.cat.categories)
            rows.append((text, shares.tolist()[:_BARS]))
    return pd.DataFrame(rows, frame.columns, ["summary", "bars"])


def _brief(number: float) -> str:
    return f"{number:,.0f}" if 1e3 <= abs(number) < 1e12 else f"{number:.3g}"
