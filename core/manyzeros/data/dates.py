"""A date in a model is a quantity, counted in days, unless it is a panel's period."""

from collections.abc import Iterable

import pandas as pd

from manyzeros.data.kinds import as_category, as_times
from manyzeros.frames import numeric_mask
from manyzeros.messages import Note

DATES_COUNTED = "dates_counted"  # the code of the note that names such columns
DATE_UNIT = "days since 1970"
_FEWEST_IN_A_WAVE = 8  # rows


def date_columns(frame: pd.DataFrame) -> list[str]:
    dated = [each.kind == "M" or isinstance(each, pd.PeriodDtype) for each in frame.dtypes.tolist()]
    return frame.columns[dated].tolist()


def counted_dates(notes: Iterable[Note]) -> list[str]:
    """The columns that a design with these notes holds as days."""
    return [name for note in notes if note.code == DATES_COUNTED for name in note.columns]


def as_days(dates: pd.Series) -> pd.Series:
    """Count from a fixed day, so that an estimate means the same in every sample."""
    local = as_times(dates).dt.tz_localize(None)
    return (local - pd.Timestamp("1970").as_unit("s")) / pd.Timedelta(days=1).as_unit("s")


def with_days(frame: pd.DataFrame, labels: Iterable[pd.DataFrame] | None) -> pd.DataFrame:
    """Turn dates into days, or into a category if there are only two or they are periods.

    A panel's unit is looked for among the `labels`, and among the frame's own categories.
    With None, the frame has a role that no period can have.
    """
    if not (names := date_columns(frame)):
        return frame
    others = frame.loc[:, ~numeric_mask(frame)].drop(columns=names)
    units = [column for each in (*(labels or ()), others) for _, column in each.items()]
    frame = frame.copy(deep=False)
    for name in names:
        dates = frame[name]
        is_label = dates.nunique() <= 2 or (labels is not None and _is_period(dates, units))
        frame[name] = as_category(dates) if is_label else as_days(dates)
    return frame


def _is_period(dates: pd.Series, units: list[pd.Series]) -> bool:
    """Whether every date has equally many rows, or some unit has one row on most of the dates."""
    counts, n = dates.value_counts(), dates.count()
    if counts.max() == counts.min() >= _FEWEST_IN_A_WAVE:
        return True
    known = dates.notna().to_numpy()
    return len(counts) <= n / 2 and any(
        unit.nunique() * len(counts) <= 2 * n
        and pd.MultiIndex.from_arrays([unit[known], dates[known]]).is_unique
        for unit in units
    )
