"""A table of numbers as readers see it: one interval column, even decimals, one floor for p."""

from collections.abc import Callable, Collection, Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd

from manyzeros.reporting.text.wording import (
    COLUMN_NAMES,
    P_COLUMNS,
    capitalised,
    cell_formatter,
    with_blanks,
)

Formatter = Callable[[float], str]
FLAGGED = "flagged"
_LEAST_P = 0.001
_MOST_DIGITS = 7  # in a cell. Beyond that the rows' units differ too much for even decimals
_INTERVALS = {"lower": "upper", "ratio_lower": "ratio_upper"}
# In these, a small number is near zero. In others it may only be in smaller units.
_ON_ONE_SCALE = ("statistic", "estimate_per_sd", "estimate_in_sd", "std_difference")
# The columns of each group share their decimals.
_SCALES = (
    ("estimate", "estimate_first", "std_error", "std_error_robust", "lower", "upper"),
    ("ratio", "ratio_first", "ratio_lower", "ratio_upper"),
)


class Grid(NamedTuple):
    """Every cell as text, the index included."""

    header: list[str]
    rows: list[list[str]]
    numeric: list[bool]  # by column

    def letters(self) -> list[int]:
        """How wide each column is if only its heading wraps."""
        words = [max(text.split(" "), key=len) for text in self.header]
        return [
            max(map(len, cells)) for cells in zip(*filter(None, (words, *self.rows)), strict=True)
        ]

    def to_frame(self) -> pd.DataFrame:
        return pd.DataFrame(self.rows, columns=self.header)


def heading(column: str, headings: Mapping[str, str] | None = None) -> str:
    return {**COLUMN_NAMES, **(headings or {})}.get(column, capitalised(column.replace("_", " ")))


def with_intervals(
    table: pd.DataFrame, headings: Mapping[str, str] | None = None
) -> tuple[pd.DataFrame, dict[str, str], dict[str, Formatter]]:
    """The table with its index as a column and each interval as one, its headings and formats."""
    formats, table = _formatters(table), table.reset_index()
    names = {name: heading(name, headings) for name in table.columns}
    for lower, upper in _INTERVALS.items():
        if lower in formats and upper in formats:
            low, high = formats.pop(lower), formats.pop(upper)
            ends = zip(table[lower], table.pop(upper), strict=True)
            table[lower] = ["–" if np.isnan(a) else f"{low(a)} to {high(b)}" for a, b in ends]
            names[lower] = names[lower].removesuffix(", lower")
    return table, names, formats


def grid(table: pd.DataFrame, headings: Mapping[str, str] | None = None) -> Grid:
    """A `flagged` column becomes a star on the last p. A row with no numbers is a subheading."""
    shown, names, formats = with_intervals(table, headings)
    numbers = (*_INTERVALS, *table.attrs.get("numbers", ()))  # which are held as text
    numeric = {name: shown[name].dtype.kind in "fi" or name in numbers for name in shown}
    subheadings = table.index.isin(table.attrs.get("subheadings", ()))
    for name, text in formats.items():
        shown[name] = shown[name].map(text)
    if FLAGGED in shown and (pvalues := [name for name in formats if name.startswith(P_COLUMNS)]):
        starred = table.attrs.get("flag_column", pvalues[-1])
        shown[starred] = shown[starred] + np.where(shown.pop(FLAGGED).eq(True), "*", "")
    cells = shown.astype(object).astype(str).fillna("")
    cells.loc[subheadings, cells.columns[1:]] = ""
    columns = list(cells.columns)
    return Grid(
        [names[name] for name in columns], cells.to_numpy().tolist(), [numeric[n] for n in columns]
    )


def _formatters(table: pd.DataFrame) -> dict[str, Formatter]:
    """The table's `attrs` may give the `floors` of its columns of p-values."""
    floors, columns = table.attrs.get("floors", {}), table.select_dtypes("float").columns
    formats = {}
    for name in columns:
        if name.startswith(P_COLUMNS):
            formats[name] = _pvalues(floors.get(name, ()))
        else:
            scale = next((each for each in _SCALES if name in each), (name,))
            formats[name] = _evenly(table[columns.intersection(list(scale))]) or cell_formatter(
                name
            )
    formats |= dict.fromkeys(table.select_dtypes("integer").columns, "{:,}".format)
    return {name: _with_minus(text) for name, text in formats.items()}


def _with_minus(text: Formatter) -> Formatter:
    return lambda value: "−" + shown[1:] if (shown := text(value)).startswith("-") else shown


def _pvalues(floors: Collection[float]) -> Formatter:
    def text(pvalue: float) -> str:
        if pvalue < _LEAST_P * (1 - 1e-9):
            return f"< {_LEAST_P}"
        if any(np.isclose(pvalue, floor) for floor in floors):
            return f"≤ {np.ceil(pvalue * 1000 - 1e-6) / 1000:.3f}"
        return f"{pvalue:.3f}"

    return with_blanks(text)


def _evenly(columns: pd.DataFrame) -> Formatter | None:
    """Give the typical row three digits, and every row at least two."""
    values = columns.to_numpy()
    if (values[np.isfinite(values)] % 1 == 0).all() and not columns.columns.isin(
        sum(_SCALES, ())
    ).any():
        return with_blanks("{:,.0f}".format)
    # What matters in a ratio is its distance from 1.
    distances = np.abs(values - columns.columns[0].startswith("ratio"))
    sizes = np.where(np.isfinite(values), np.minimum(distances, np.abs(values)), 0).max(
        axis=1, initial=0
    )
    if not len(sizes := sizes[sizes > 0]):
        return None
    errors = columns.filter(like="std_error").to_numpy()
    least = np.quantile(sizes, 0.25) if columns.columns[0] in _ON_ONE_SCALE else sizes.min()
    least = errors[errors > 1e-6 * least].min(initial=least)
    typical = 2 - columns.columns[0].startswith("ratio") - np.floor(np.log10(np.median(sizes)))
    decimals = int(max(typical, 1 - np.floor(np.log10(least)), 0))
    largest = np.abs(values[np.isfinite(values)]).max()
    if decimals + max(np.floor(np.log10(largest)), 0) + 1 > _MOST_DIGITS:
        return None
    return with_blanks(lambda value: f"{value:z,.{decimals}f}")
