"""This module finds how many periods each row of a panel lies before its unit adopts a policy."""

import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass

import numpy as np
import pandas as pd

from manyzeros.data.kinds import as_texts
from manyzeros.design.inputs.clock import as_times, period_numbers
from manyzeros.frames import cell_text
from manyzeros.messages import InputError, Note, counted, listed, quoted

NEVER_OR_DATE = "never_or_date"
_YES = {"yes", "true", "treated"}
_NO = {"no", "false", "untreated", "control", "not treated", "none", "never", "never treated"}
_NO_DATE = re.compile(r"\.?|(.*[-/. ])?(9999|000[01])([-/. ].*)?")  # empty, or as 9999-12-31
_NINES = re.compile(r"9{2,}|9999[0-9]+|-9+|-1")
# The dates that a spreadsheet, Stata, SAS or R makes of a zero.
_EPOCHS = ("1899-12-30", "1899-12-31", "1900-01-01", "1960-01-01", "1970-01-01")
_FAR = 50  # periods beyond twice the panel's length, from which a date means never


@dataclass(frozen=True, eq=False)
class EventTime:
    ahead: np.ndarray  # each row's periods until adoption: infinite if never, NaN if maybe treated
    cohorts: pd.DataFrame  # the units and their untreated rows, by first treated period
    notes: list[Note]


def event_time(
    unit: pd.Series, time: pd.Series, adoption: pd.Series, never: Sequence[str] = ()
) -> EventTime:
    """Place each row relative to its unit's adoption.

    `adoption` is each unit's first treated period or, if it changes within a unit, the policy in
    each row. `never` are values of it that the user says mean that a unit never adopts.
    """
    known = (unit.notna() & time.notna()).to_numpy()
    codes, labels = pd.factorize(time[known])
    places, periods = pd.factorize(as_times(labels.rename(time.name)), sort=True)
    if len(periods) < 3:
        raise InputError(
            f"{quoted(time.name)} has {counted(len(periods), 'period')}, and a test of pre-trends "
            "needs at least three. Choose the column that holds the period."
        )
    if periods.dtype.kind == "f" and np.isinf(periods).any():
        raise InputError(f"{quoted(time.name)} is infinite in some rows. Correct or remove them.")
    rows = pd.DataFrame({"unit": pd.factorize(unit[known])[0], "period": places[codes]})
    first, notes = _first_treated(rows, adoption[known], periods.rename(time.name), never)
    rows["first"] = first
    rows["ahead"] = (first - rows["period"]).where(first > rows["period"])
    if not np.isfinite(rows["ahead"]).any():
        raise InputError(
            f"No unit is seen before it adopts. {notes[0].text} Give each unit's first treated "
            f"period, in the terms of {quoted(time.name)}, or a policy that is 0 until then."
        )
    ahead = np.full(len(known), np.nan)
    ahead[known] = rows["ahead"]
    names = [cell_text(labels[place]) for place in np.unique(places, return_index=True)[1]]
    return EventTime(ahead, _cohorts(rows, names), [*notes, _summary(rows, int((~known).sum()))])


def _first_treated(
    rows: pd.DataFrame, adoption: pd.Series, periods: pd.Index, never: Sequence[str]
) -> tuple[pd.Series, list[Note]]:
    """Return each row's first treated period, and notes of which the first says how it was read."""
    name, (codes, values) = str(adoption.name), pd.factorize(adoption)
    values = values.rename(name)
    texts = pd.Index(as_texts(values.to_series()), dtype=str)
    if absent := [value for value in never if value not in texts]:
        raise InputError(
            f"{quoted(name)} never holds {listed(absent, word='or')}, which is to mean that a "
            f"unit never adopts. It holds {listed(texts, 4)}."
        )
    is_no = texts.isin(never) | texts.str.lower().isin(_NO)
    amounts = np.where(is_no, 0, _amounts(texts))
    rows = rows.assign(value=np.append(amounts, np.nan)[codes]).sort_values("period", kind="stable")
    rows["changes"] = rows.groupby("unit")["value"].transform("nunique") > 1
    dated = not set(amounts) <= {0, 1, 2} and _look_like_periods(values[amounts != 0], periods)
    if _is_event_time(rows):
        first, notes = _from_event_time(rows), list[Note]()
        reading = "counts the periods since adoption"
    elif policy := _as_policy(rows, name, dated):
        first, notes = _from_policy(rows, policy[0], name)
        reading = f"is a policy, which treats a unit from the first period in which it {policy[1]}"
    else:
        numbers, notes = _from_dates(values, texts, is_no, periods)
        by_row = pd.Series(np.append(numbers, np.inf)[codes])
        first = by_row.groupby(rows["unit"]).transform("min")
        if np.isinf(first).any():  # 99 is hardly a second code for never
            notes = [each for each in notes if not any(map(_NINES.fullmatch, each.values))]
        reading = "is the date of adoption, and that a period which holds it is treated"
    text = f"We took it that {quoted(name)} {reading}."
    return first.sort_index(), [Note.remark("adoption_reading", text, [name]), *notes]


def _amounts(texts: pd.Index) -> np.ndarray:
    """Return the number that each text holds. A yes is 1, and other words get numbers above 2."""
    words = texts.str.lower()
    numbers = np.where(words.isin(_YES), 1, pd.to_numeric(texts.tolist(), errors="coerce"))
    return np.where(np.isnan(numbers), 2.5 + pd.factorize(words)[0], numbers)


def _look_like_periods(values: pd.Index, periods: pd.Index) -> bool:
    with suppress(InputError):
        times = as_times(values)
        return isinstance(times, pd.DatetimeIndex) or 2 * times.isin(periods).sum() > len(times)
    return False


def _is_event_time(rows: pd.DataFrame) -> bool:
    """Say whether the values count up through −2 and −1 as a unit nears its adoption."""
    steps = rows.groupby("unit")["value"].diff()
    return {-2, -1} <= set(rows["value"][rows["changes"]].unique()) and not (steps < 0).any()


def _from_event_time(rows: pd.DataFrame) -> pd.Series:
    values, changes = rows["value"], rows["changes"]
    implied = (rows["period"] - values).where(changes & (values < 0))
    first = implied.groupby(rows["unit"]).transform("last").fillna(0)
    # A unit that keeps one value never adopts, unless that is a capped count of treated periods.
    return first.where(changes | values.between(1, values[changes].max()), np.inf)


def _as_policy(rows: pd.DataFrame, name: str, dated: bool) -> tuple[pd.Series, str] | None:
    """Return the policy, as 0 until adoption, and what marks a treated row. Dates give None."""
    values, changes = rows["value"], rows["changes"]
    if not (values == 0).any():
        if changes.any() and dated:
            raise InputError(
                f"{quoted(name)} seems to hold dates, but changes within a unit. Give each unit's "
                "first treated period in all its rows, or a policy that is 0 until then."
            )
        if not dated and _is_blank_at_first(rows):
            return values.fillna(0), "is not blank"
        if changes.any():
            start = values.groupby(rows["unit"]).transform("first")
            # If all that change start from one value, a unit that starts from another is treated.
            shared = start[changes].unique()
            return values - (shared[0] if len(shared) == 1 else start), "has changed"
    is_policy = changes.any() or values.dropna().between(0, 1).all()
    return (values, "is on (not 0 or “no”)") if is_policy else None


def _is_blank_at_first(rows: pd.DataFrame) -> bool:
    """Say whether blanks come only before a unit's values, and do so in most units with any."""
    blank = rows["value"].isna()
    by_unit = blank.groupby(rows["unit"])
    return not (blank & ~by_unit.cummin()).any() and by_unit.first()[~by_unit.all()].mean() > 0.5


def _from_policy(rows: pd.DataFrame, policy: pd.Series, name: str) -> tuple[pd.Series, list[Note]]:
    """Return each row's first treated period, or NaN where its own state is unknown."""
    units, periods, is_off = rows["unit"], rows["period"], policy == 0
    first = periods.where(policy.notna() & ~is_off, np.inf).groupby(units).transform("min")
    last_off = periods.where(is_off & (periods < first)).groupby(units).transform("max")
    notes = []
    if count := units[is_off & (periods > first)].nunique():
        text = (
            f"In {counted(count, 'unit')}, {quoted(name)} switches off again. Only rows before the "
            "first adoption are used."
        )
        notes.append(Note.remark("policy_reverses", text, [name]))
    if count := units[np.isfinite(first) & (first - last_off > 1)].nunique():
        text = (
            f"For {counted(count, 'unit')}, the period before the first treated one is missing, so "
            f"adoption may have come earlier than {quoted(name)} shows."
        )
        notes.append(Note.warning("adoption_in_a_gap", text, [name]))
    return first.where(periods <= last_off), notes


def _from_dates(
    values: pd.Index, texts: pd.Index, is_never: np.ndarray, periods: pd.Index
) -> tuple[np.ndarray, list[Note]]:
    """Return the first treated period that each distinct value stands for."""
    name, numbers = str(values.name), pd.to_numeric(texts.tolist(), errors="coerce")
    is_code = (numbers <= 0) | texts.str.fullmatch(_NINES)
    among_periods = np.zeros(len(values), dtype=bool)
    if periods.dtype.kind == "f":  # 99 may well follow the last period, as 100 would
        last = 2 * periods[-1] - periods[0] if periods[-1] < 1000 else periods[-1]
        among_periods = (numbers >= periods[0]) & (numbers <= last)
    no_date = np.isnan(numbers) & texts.str.fullmatch(_NO_DATE)
    dated = ~(is_never | np.isinf(numbers) | no_date | (is_code & ~among_periods))
    first, notes = np.full(len(values), np.inf), []
    if dated.any():
        first[dated] = period_numbers(periods, as_times(values[dated]))
    first[first > 2 * len(periods) + _FAR] = np.inf
    if len(codes := texts[np.isinf(first)]):
        text = f"In {quoted(name)}, we took {listed(codes)} to mean that a unit never adopts."
        notes.append(Note.remark("never_code", text, [name]))
    doubtful = (numbers == 0) | texts.str.fullmatch(_NINES) | (texts.isin(_EPOCHS) & (first <= 0))
    for value in texts[doubtful & np.isfinite(first)]:
        text = (
            f"In {quoted(name)}, {quoted(value)} may be a code for never adopting, or the time in "
            f"{quoted(periods.name)} at which those units adopt."
        )
        notes.append(Note.warning(NEVER_OR_DATE, text, [name], value))
    return first, notes


def _cohorts(rows: pd.DataFrame, names: list[str]) -> pd.DataFrame:
    untreated = rows["first"].where(rows["ahead"].notna()).groupby(rows["unit"])
    units = pd.DataFrame({"first": untreated.max().fillna(-1), "rows": untreated.count()})
    table = units.groupby("first").agg(units=("rows", "size"), untreated_rows=("rows", "sum"))

    def label(first: float) -> str:
        if first == np.inf:
            return "Never"
        if first >= len(names):
            return f"{counted(int(first) - len(names) + 1, 'period')} after {names[-1]}"
        return "No untreated row" if first < 0 else names[int(first)]

    return table.rename(index=label).rename_axis("first_treated")


def _summary(rows: pd.DataFrame, unplaced: int) -> Note:
    units, ahead = rows["unit"], rows["ahead"]
    total, adopting = units.nunique(), units[np.isfinite(ahead)].nunique()
    never = units[np.isinf(ahead)].nunique()
    text = (
        f"Of {counted(total, 'unit')}, {adopting:,} are seen before they adopt, {never:,} never "
        f"adopt, and {total - adopting - never:,} have no untreated row. Only the "
        f"{counted(ahead.count(), 'row')} not yet treated can be used."
    )
    if unplaced:
        text += f" The unit or the period is missing in {counted(unplaced, 'row')}."
    return Note.remark("untreated_rows", text)
