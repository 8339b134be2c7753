"""This module puts a time series' rows in order, and finds its gaps and repeats."""

import numpy as np
import pandas as pd

from manyzeros.data.kinds import as_times
from manyzeros.design.log import DesignLog
from manyzeros.frames import cell_text
from manyzeros.messages import InputError, counted, quoted
from manyzeros.preparation.calendars import are_years, dates_of_numbers

_LONG_WEEKEND = 4  # days from one trading day to the next


def dates_out_of_order(candidates: pd.DataFrame) -> dict[str, pd.DataFrame]:
    """Return the index or a date column as the time, if it shows that the rows are out of order."""
    index = candidates.index.to_series(name=str(candidates.index.name or "index"))
    # Any other falling index may be that of a table that was just turned the right way up.
    yearly = index.name != "index" and index.dtype.kind in "iu" and are_years(index.to_numpy())
    dated = yearly or index.dtype.kind == "M" or isinstance(index.dtype, pd.PeriodDtype)
    if dated and index.is_unique and not index.hasnans:
        return {} if index.is_monotonic_increasing else {"time": index.to_frame()}
    for name in candidates.select_dtypes(["datetime", "datetimetz"]).columns[:1]:
        if candidates[name].is_unique and candidates[name].is_monotonic_decreasing:
            return {"time": candidates[[name]]}
    return {}


def in_time_order(frames: dict[str, pd.DataFrame], log: DesignLog) -> dict[str, pd.DataFrame]:
    time = as_times(frames["time"].iloc[:, 0])
    frames = frames | {"time": time.to_frame()}
    log.facts.time = str(time.name)
    instants = _instants(time)
    if (np.diff(instants[~np.isnan(instants)]) >= 0).all():
        return frames
    text = f"The rows were put in the order of {quoted(time.name)}."
    log.remark("time_order", text, [str(time.name)])
    order = np.argsort(instants, kind="stable")
    return {role: frame.iloc[order] for role, frame in frames.items()}


def check_spacing(time: pd.Series | None, rows: np.ndarray, log: DesignLog) -> None:
    """Warn where neighbouring rows in use are not neighbouring periods."""
    gaps = np.diff(np.flatnonzero(rows)) > 1
    if time is None:
        where, columns = "where incomplete rows were left out", []
    else:
        time, columns = time[rows], [str(time.name)]
        steps = np.diff(_instants(time))
        if (steps == 0).any():
            text = (
                f"{quoted(time.name)} repeats in {counted((steps == 0).sum(), 'row')}, first at "
                f"{cell_text(time.iloc[int((steps == 0).argmax())])}. A time series has one row a "
                "period, so p cannot be trusted."
            )
            log.warn("time_repeats", text, columns)
        gaps = (gaps & (steps > 0)) | (steps > _longest_usual_step(time, steps))
        where = f"the first after {cell_text(time.iloc[int(gaps.argmax())])}"
    if gaps.any():
        text = (
            f"The time series has {counted(gaps.sum(), 'gap')}, {where}. The rows on either side "
            "count as neighbours, which matters little for a few gaps and much for many."
        )
        log.warn("time_gaps", text, columns)


def _longest_usual_step(time: pd.Series, steps: np.ndarray) -> float:
    if not (steps > 0).any():
        return 0.0
    usual = float(np.median(steps[steps > 0]))
    dates = _as_dates(time)
    if usual == 1 and dates is not None and (dates.dt.day_of_week < 5).all():
        return _LONG_WEEKEND
    return 1.5 * usual


def _instants(time: pd.Series) -> np.ndarray:
    """Return times on a scale where equal periods are about equally long. Dates are in days."""
    if (dates := _as_dates(time)) is not None:
        return ((dates - dates.min()) / pd.Timedelta(days=1)).to_numpy(dtype=float)
    if isinstance(time.dtype, pd.CategoricalDtype) and time.dtype.ordered:
        return time.cat.codes.where(time.notna()).to_numpy(dtype=float)
    if time.dtype.kind not in "fiu":
        raise InputError(
            f"The time column {quoted(time.name)} holds text, which has no sure order. Choose "
            "dates or numbers, or no time column if the rows are in order already."
        )
    return time.to_numpy(dtype=float, na_value=np.nan)


def _as_dates(time: pd.Series) -> pd.Series | None:
    if time.dtype.kind == "M":
        return time
    return dates_of_numbers(time) if time.dtype.kind in "fiu" else None
