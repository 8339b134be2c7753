"""Find the row that lies some periods earlier, within the same panel unit."""

import numpy as np
import pandas as pd

from manyzeros.data.kinds import as_numbers, as_times
from manyzeros.data.selection import require
from manyzeros.frames import cell_text
from manyzeros.messages import InputError, Note, counted, listed, quoted
from manyzeros.preparation.calendars import Calendar, calendar_of, staggered_calendar
from manyzeros.preparation.ordering import Ordering, likely_ordering, year_and_part
from manyzeros.preparation.prepared import Prepared


class Periods:
    def __init__(self, before: Prepared, ordering: Ordering) -> None:
        self._before, self._ordering = before, ordering
        self._notes: list[Note] = []
        self._length: str | None = None
        self._stride = 1
        data = before.data
        keys = [name for name in (ordering.unit, ordering.time) if name is not None]
        require(keys, data.columns)
        for name in keys:
            if data[name].hasnans:
                raise InputError(f"{quoted(name)} has missing values. Filter those rows out first.")
        no_units = np.zeros(len(data), dtype=int)
        self._units = no_units if ordering.unit is None else pd.factorize(data[ordering.unit])[0]
        self._periods = self._by_row() if ordering.time is None else self._by_time(ordering.time)
        self._rows = pd.MultiIndex.from_arrays([self._units, self._periods])
        if ordering.time is not None and not self._rows.is_unique:
            repeated = cell_text(data[ordering.time][self._rows.duplicated()].iloc[0])
            raise InputError(
                f"{quoted(ordering.time)} is {repeated} on several rows of one series. "
                "Set the panel unit to the column that tells those rows apart."
            )

    def _by_row(self) -> np.ndarray:
        """Number the periods by row order. A removed row still counts, and so leaves a gap."""
        data, unit = self._before.data, self._ordering.unit
        if unit is None:
            return data.index.to_numpy()
        units = self._before.unfiltered(unit)
        return units.groupby(units, dropna=False).cumcount().loc[data.index].to_numpy()

    def _by_time(self, name: str) -> np.ndarray:
        time, every = as_times(self._before.data[name]), as_times(self._before.unfiltered(name))
        if isinstance(time.dtype, pd.CategoricalDtype):
            return self._by_category(time)
        if time.dtype.kind != every.dtype.kind:  # a filter took the rows that held words
            every = time
        if calendar := self._calendar(time, every):
            self._length, self._stride = calendar.length, calendar.stride
            return calendar.periods.reindex(time).to_numpy()
        moments = pd.factorize(every, sort=True)[1]
        if time.dtype.kind not in "fiuM":
            text = f"{quoted(name)} is text, so time runs alphabetically: {listed(moments, 4)}."
            self._notes.append(Note.warning("text_time", text))
        elif (gaps := pd.Series(moments).diff()).max() > 1.5 * gaps.min():
            text = f"{quoted(name)} is unevenly spaced. Each value counts as one period."
            self._notes.append(Note.warning("uneven_time", text))
        return pd.Index(moments).get_indexer(pd.Index(time))

    def _by_category(self, time: pd.Series) -> np.ndarray:
        if not time.cat.ordered:
            text = (
                f"{quoted(time.name)} holds categories, so each counts as one period, in this "
                f"order: {listed(time.cat.categories, 4)}."
            )
            self._notes.append(Note.warning("text_time", text))
        return time.cat.codes.to_numpy(dtype=int)

    def _calendar(self, time: pd.Series, every: pd.Series) -> Calendar | None:
        if self._ordering.unit and (staggered := staggered_calendar(time, self._units)):
            return staggered
        calendar = calendar_of(time, every)
        original = calendar_of(every, every) if len(every) > len(time) else None
        if calendar and original and np.diff(original.periods[calendar.periods.index]).min() > 1:
            text = (
                f"In the rows that are left, one period of {quoted(time.name)} is "
                f"{calendar.length}, and this step uses that. In the file it is {original.length}. "
                "To use the file's, move this step above the filter."
            )
            self._notes.append(Note.warning("period_lengthened", text))
        return calendar

    def earlier(self, lag: int) -> np.ndarray:
        """Give the position of the row `lag` periods before each row, or -1 if there is none."""
        periods = self._periods - lag * self._stride
        return self._rows.get_indexer(pd.MultiIndex.from_arrays([self._units, periods]))

    def shifted(self, values: np.ndarray, lag: int) -> np.ndarray:
        earlier = self.earlier(lag)
        return np.where((earlier >= 0)[:, None], values[earlier], np.nan)

    def check_reach(self, lag: int) -> None:
        if (self.earlier(lag) < 0).all():
            raise InputError(
                f"No row has another that lies {counted(abs(lag), 'period')} away, going "
                f"{self.wording}. Rows that a filter took leave holes. Change the time column, the "
                "panel unit or the number of periods."
            )

    @property
    def wording(self) -> str:
        period = f" (one period is {self._length})" if self._length else ""
        return self._ordering.describe() + period

    def notes(self) -> list[Note]:
        notes = list(self._notes)
        if self._ordering.time is None:
            notes += self._row_order_notes()
        if gaps := self._n_gaps():
            text = (
                f"Periods are missing in {counted(gaps, 'place')}, going {self.wording}. A value "
                "that would come from one is left missing."
            )
            many = gaps > len(self._periods) / 10
            notes.append((Note.warning if many else Note.remark)("missing_periods", text))
        return notes

    def _n_gaps(self) -> int:
        series = len(np.unique(self._units))
        return int((self.earlier(1) < 0).sum()) - series

    def _row_order_notes(self) -> list[Note]:
        before, likely, previous = self._before, likely_ordering(self._before), self.earlier(1)
        follows = previous >= 0
        if likely.unit is not None:
            units = pd.factorize(before.data[likely.unit])[0]
            if crossings := int((follows & (units != units[previous])).sum()):
                text = (
                    f"In row order, values cross from one {quoted(likely.unit)} to the next in "
                    f"{counted(crossings, 'place')}. If this is a panel, edit the step and set the "
                    f"panel unit to {quoted(likely.unit)} and the time to {quoted(likely.time)}."
                )
                return [Note.warning("crosses_units", text, [likely.unit])]
        dates = before.data.columns[before.kinds == "date"]
        name = likely.time or (dates[0] if len(dates) else None)
        if name is None:
            if (split := year_and_part(before)) is None or split.is_monotonic_increasing:
                return []
            text = (
                f"Row order was used, but {quoted(split.name)} does not rise down the rows. Sort "
                "the file oldest first, or compute one time column from the two and set that."
            )
            return [Note.warning("row_order", text)]
        time = as_numbers(before.data[name]).reset_index(drop=True)
        if time.dtype.kind not in "fiuM":
            return []
        if (follows & (time <= time.take(previous).set_axis(time.index))).any():
            text = (
                f"Row order was used, but {quoted(name)} does not rise down the rows. "
                "Set the time column, and the panel unit if there is one."
            )
            return [Note.warning("row_order", text)]
        every = as_numbers(before.unfiltered(name))
        calendar = calendar_of(time, every if every.dtype.kind == time.dtype.kind else time)
        if calendar is None:
            return []
        periods = calendar.periods.reindex(time).to_numpy()
        if jumps := int((follows & (periods - periods[previous] > 1)).sum()):
            text = (
                f"Row order was used, but {quoted(name)} skips a period in "
                f"{counted(jumps, 'place')}. Set it as the time column to leave a gap there."
            )
            return [Note.warning("row_order", text)]
        return []
