"""Ids that their type does not give away: those that repeat, row names and a panel's unit."""

import re

import numpy as np
import pandas as pd

from manyzeros.frames import determines

TIME_NAME = re.compile(
    r"(?i)(^|[\W_])(f?year|yr|quarter|qtr|month|week|day|date|time|period|wave|round"
    r"|yyyy(q|mm|mmdd)?|ym|yq)($|[\W_])|^t$"
)
_UNITS = "patient|subj(ect)?|participant|respondent|school|vill(age)?|firm|company"
_ID_NAME = re.compile(
    r"(?i:(^|[\W_])id$|^id[\W_]|^row[\W_]?names?$|^[spf]id$"
    rf"|^u?({_UNITS}|case|user|person|student|class|household|hh)[\W_]?id\w?$"
    rf"|^({_UNITS})[\W_]?(no|num|number)$|^(patient|subject|participant|respondent)$)|[a-z]I[dD]$"
)
UNIT_NAME = re.compile(rf"(?i){_UNITS}|state|county|country")
_FEWEST_NAMED = 8  # levels; fewer are arms or sites, whatever they are called
_FEWEST_UNNAMED = 20
_ROWS_EACH = 4  # at most, on average, for a label that names a record
_MOST_TRIED = 12


def further_ids(frame: pd.DataFrame, kinds: pd.Series) -> list[str]:
    """Among the columns whose `kinds` are number or category."""
    names = kinds.index[kinds.isin(("number", "category"))].tolist()
    found = [
        name
        for name in filter(_ID_NAME.search, names)
        if _are_labels(frame[name]) and frame[name].nunique() >= _FEWEST_NAMED
    ]
    for name in at_either_end(kinds.index[kinds == "category"]):
        if not TIME_NAME.search(name) and _names_records(frame, name):
            found.append(name)
    kinds = kinds.mask(kinds.index.isin(found), "identifier")
    return list(dict.fromkeys([*found, *_panel_units(frame, kinds)]))


def at_either_end(names: pd.Index) -> list[str]:
    """So that a wide table costs no more than a narrow one."""
    return names[: 4 * _MOST_TRIED].append(names[-_MOST_TRIED:]).unique().tolist()


def _names_records(frame: pd.DataFrame, name: str) -> bool:
    """Labels that are mostly distinct, or whose few rows agree in most other columns."""
    labels = frame[name]
    levels, filled = labels.nunique(), labels.count()
    if levels < max(_FEWEST_UNNAMED, filled / _ROWS_EACH):
        return False
    others = [other for other in at_either_end(frame.columns) if other != name]
    agreeing = sum(determines(labels, frame[other]) for other in others)
    return levels > filled / 2 or agreeing > 0.75 * len(others)


def _are_labels(column: pd.Series) -> bool:
    return column.dtype.kind != "f" or bool((column.dropna() % 1 == 0).all())


def _panel_units(frame: pd.DataFrame, kinds: pd.Series) -> list[str]:
    """The column with one row in most periods for each of its values, and any names for those."""
    ends = at_either_end(frame.columns)
    times = [name for name in ends if kinds[name] == "date" or TIME_NAME.search(name)]
    tried = [name for name in ends if name not in times]
    # An age or a population may tell the units apart as well, so numbers come last.
    tried.sort(key=lambda name: ("identifier", "category", "number").index(kinds[name]))
    for time in times[:_MOST_TRIED]:
        periods = pd.factorize(frame[time])[0]
        if not 1 <= periods.max() < len(frame) / 3:
            continue
        for unit in tried:
            if _is_unit(frame[unit], periods):
                texts = [name for name in tried if kinds[name] == "category"]
                twins = [name for name in texts if _same_labels(frame[name], frame[unit])]
                return [name for name in (unit, *twins) if kinds[name] != "identifier"]
    return []


def _is_unit(column: pd.Series, periods: np.ndarray) -> bool:
    codes = pd.factorize(column)[0]
    n, n_units, n_periods = len(codes), int(codes.max()) + 1, int(periods.max()) + 1
    fewest = _FEWEST_NAMED if UNIT_NAME.fullmatch(str(column.name)) else _FEWEST_UNNAMED
    # In a grid that is half full, chance would put two rows in one cell.
    if codes.min() < 0 or not fewest <= n_units <= n / 2 or n < n_units * n_periods / 2:
        return False
    return pd.Index(codes * (n_periods + 1) + periods).is_unique and _are_labels(column)


def _same_labels(one: pd.Series, other: pd.Series) -> bool:
    return determines(one, other) and determines(other, one)
