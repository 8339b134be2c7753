"""This module finds how many periods each row of a panel lies before its unit adopts a policy."""

from typing import Literal

import numpy as np
import pandas as pd

from manyzeros.data.kinds import as_category, as_numbers
from manyzeros.messages import InputError, Note, counted, listed, quoted

_YES, _NO = {"1", "yes", "true", "treated"}, {"0", "no", "false", "untreated", "control"}
_NEVER = {"never", "never treated", "not treated", "none", "inf"} | _NO
_FAR = 50  # periods, beyond which a date such as 9999 means never


def periods_to_adoption(
    unit: pd.Series, time: pd.Series, adoption: pd.Series
) -> tuple[np.ndarray, list[Note]]:
    """Return the periods until adoption: infinite if never, and NaN if a row may be treated.

    `adoption` is each unit's first treated period, or else says whether each row is treated.
    """
    units, times = pd.factorize(unit)[0], _as_times(time)
    known = (units >= 0) & ~np.isnan(times)
    periods = np.unique(times[known])
    if len(periods) < 3:
        raise InputError(
            f"{quoted(time.name)} has {counted(len(periods), 'period')}, and a test of pre-trends "
            "needs at least three. Choose the column that holds the period."
        )
    units, places = units[known], np.searchsorted(periods, times[known])
    policy = _policy(adoption[known])
    if policy is None:
        first, notes = _from_dates(adoption[known], time, units, periods)
    else:
        first, notes = _from_policy(policy, str(adoption.name), units, places)
    ahead = np.full(len(known), np.nan)
    ahead[known] = np.where(first > places, first - places, np.nan)
    if not np.isfinite(ahead).any():
        raise InputError(
            f"No unit is seen before it adopts, going by {quoted(adoption.name)}. Give the first "
            f"treated period, in the terms of {quoted(time.name)}, or a 0/1 policy column."
        )
    return ahead, [*notes, _summary(units, ahead[known], int((~known).sum()))]


def _as_times(column: pd.Series) -> np.ndarray:
    if isinstance(column.dtype, pd.CategoricalDtype):
        column = column.astype("str")
    if isinstance(column.dtype, pd.PeriodDtype):
        column = column.dt.start_time
    column = as_numbers(column)
    if column.dtype.kind == "M":
        return (column - pd.Timestamp(0, tz=column.dt.tz)).dt.days.to_numpy(float, na_value=np.nan)
    if column.dtype.kind not in "fiub":
        raise InputError(
            f"{quoted(column.name)} holds text, such as {listed(column.dropna().unique()[:2])}. "
            "Periods must be numbers or dates. Recode it, leaving “never” empty."
        )
    return column.to_numpy(float, na_value=np.nan)


def _policy(adoption: pd.Series) -> np.ndarray | None:
    """Return each row's treatment status, or None if the column holds adoption dates."""
    if adoption.dtype.kind == "M" or isinstance(adoption.dtype, pd.PeriodDtype):
        return None
    if adoption.dtype.kind not in "fiub":
        words = as_category(adoption).astype("str").str.strip().str.lower()
        if not words.dropna().isin(_YES | _NO).all():
            return None
        return np.where(words.isna(), np.nan, words.isin(_YES))
    values = adoption.to_numpy(float, na_value=np.nan)
    return None if ((values < 0) | (values > 1)).any() else values


def _by_unit(values: np.ndarray, units: np.ndarray, how: Literal["min", "max"]) -> np.ndarray:
    return pd.Series(values).groupby(units).transform(how).to_numpy()


def _from_policy(
    policy: np.ndarray, name: str, units: np.ndarray, places: np.ndarray
) -> tuple[np.ndarray, list[Note]]:
    """Return, for each row, its unit's first treated period as a position among the periods."""
    first = _by_unit(np.where(policy > 0, places, np.inf), units, "min")
    last_free = _by_unit(np.where((policy == 0) & (places < first), places, -1), units, "max")
    notes = []
    if count := len(np.unique(units[(policy == 0) & (places > first)])):
        text = (
            f"In {counted(count, 'unit')}, {quoted(name)} switches off again. Only rows before the "
            "first adoption are used."
        )
        notes.append(Note.remark("policy_reverses", text, [name]))
    unsure = np.isfinite(first) & (last_free >= 0) & (first - last_free > 1)
    if count := len(np.unique(units[unsure])):
        text = (
            f"For {counted(count, 'unit')}, the period before the first treated one is missing, so "
            f"adoption may have come earlier than {quoted(name)} shows."
        )
        notes.append(Note.warning("adoption_in_a_gap", text, [name]))
    return np.where(places <= last_free, first, np.nan), notes


def _from_dates(
    adoption: pd.Series, time: pd.Series, units: np.ndarray, periods: np.ndarray
) -> tuple[np.ndarray, list[Note]]:
    if adoption.dtype.kind == "O" and not isinstance(adoption.dtype, pd.PeriodDtype):
        words = adoption.astype("str").str.strip()
        adoption = words.mask(words.str.lower().isin(_NEVER))
    name, dates = quoted(adoption.name), _as_times(adoption)
    dated = [
        each.dtype.kind == "M" or isinstance(each.dtype, pd.PeriodDtype)
        for each in (adoption, time)
    ]
    if dated[0] != dated[1]:
        raise InputError(
            f"Of {name} and {quoted(time.name)}, only one holds dates. Make them alike."
        )
    # Outside the periods, 0 and negative numbers are codes.
    coded = (dates <= 0) & (dates < periods[0]) & (not dated[0])
    dates, notes = np.where(coded | np.isinf(dates), np.nan, dates), []
    if (_by_unit(dates, units, "max") > (dates := _by_unit(dates, units, "min"))).any():
        raise InputError(
            f"{name} changes within a unit. Give each unit's first treated period in all its rows, "
            "or a policy column of zeros and ones."
        )
    if coded.any():
        codes = listed(f"{code:g}" for code in np.unique(_as_times(adoption)[coded]))
        text = f"In {name}, {codes} is taken to mean that a unit never adopts."
        notes.append(Note.remark("never_code", text, [str(adoption.name)]))
    later = len(periods) - 1 + np.ceil((dates - periods[-1]) / np.median(np.diff(periods)) - 0.05)
    first = np.where(
        dates > periods[-1], np.maximum(later, len(periods)), np.searchsorted(periods, dates)
    )
    return np.where(np.isnan(dates) | (first > 2 * len(periods) + _FAR), np.inf, first), notes


def _summary(units: np.ndarray, ahead: np.ndarray, unplaced: int) -> Note:
    total, adopting = len(np.unique(units)), len(np.unique(units[np.isfinite(ahead)]))
    never = len(np.unique(units[np.isinf(ahead)]))
    text = (
        f"Of {counted(total, 'unit')}, {adopting:,} are seen before they adopt, {never:,} never "
        f"adopt, and {total - adopting - never:,} have no untreated row. Only the "
        f"{counted(int((~np.isnan(ahead)).sum()), 'row')} not yet treated can be used."
    )
    if unplaced:
        text += f" The unit or the period is missing in {counted(unplaced, 'row')}."
    return Note.remark("untreated_rows", text)
