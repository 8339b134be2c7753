"""Dates and durations that statistical packages store as counts from an origin."""

import re

import numpy as np
import pandas as pd

from manyzeros.messages import Note, listed
from manyzeros.reading.cells.dates import DATE_TYPE, Dates, on_local_clock
from manyzeros.reading.cells.strings import Floats

_DAY = 86_400
# Far enough to be reported as impossible, and near enough not to overflow.
_FURTHEST_YEARS = 100_000
_STATA_AND_SAS_ORIGIN, _SPSS_ORIGIN = "1960-01-01", "1582-10-14"
_STATA_FORMAT = re.compile(r"%-?(?:t([cCdwmqh])|(d)).*")
_MONTHS_IN_STATA_PERIOD = {"m": 1, "q": 3, "h": 6}
_SAS_DATETIME = re.compile(r"DATETIME|DATEAMPM|MDYAMPM|DT[A-Z]+|(E|B|IS)8601D[TNZX]|NLDATM[A-Z]*")
_SAS_DATE = re.compile(
    r"DATE|(DDMMYY|MMDDYY|YYMMDD|MMYY|YYMM|YYQR?)[BCDNPS]?|MONYY|YYMON|JULIAN|WEEKDAT[EX]"
    r"|WORDDAT[EX]|(E|B|IS)8601DA|NLDATE[A-Z]*|EURDF(DD|DE|MY|WDX|WKX)"
)
_SAS_DATE_PART = re.compile(  # these show a date in part, or in another calendar
    r"DAY|DOWNAME|JULDAY|MONNAME|MONTH|QTRR?|WEEK(DAY|[UVW])|YEAR|YYWEEK[UVW]|YYQZ|PDJUL[GI]"
    r"|MINGUO|NENGO|H(EB)?DATE|[A-Z]{3}DF(DD|DE|DN|DWN|MN|MY|WDX|WKX)"
)
_SAS_TIME = re.compile(r"TIME|HHMM|MMSS|TOD|TIMEAMPM|(E|B|IS)8601TM")
_SPSS_DATES = ("DATE", "ADATE", "EDATE", "JDATE", "SDATE", "QYR", "MOYR", "WKYR")


def dates_from_seconds(seconds: Floats, origin: str) -> Dates:
    limit = _FURTHEST_YEARS * 365 * _DAY
    known = ~np.isnan(seconds)
    dates = np.full(len(seconds), "NaT", DATE_TYPE)
    whole, fraction = np.divmod(np.clip(seconds[known], -limit, limit), 1)
    micros = whole.astype(np.int64) * 10**6 + np.round(fraction * 1e6).astype(np.int64)
    dates[known] = np.datetime64(origin, "us") + micros.astype("timedelta64[us]")
    return dates


def dates_from_months(months: Floats, origin: str) -> Dates:
    """Return the first day of each month."""
    limit = _FURTHEST_YEARS * 12
    known = ~np.isnan(months)
    dates = np.full(len(months), "NaT", DATE_TYPE)
    steps = np.floor(np.clip(months[known], -limit, limit)).astype(np.int64)
    dates[known] = np.datetime64(origin, "M") + steps.astype("timedelta64[M]")
    return dates


def in_time_zone(utc: Dates, zone: str | None) -> Dates:
    """Return the dates and times that a clock in that zone showed."""
    if not zone:
        return utc
    possible = (utc > np.datetime64("0001-01-02")) & (utc < np.datetime64("9999-12-31"))
    local = utc.copy()
    local[possible] = pd.DatetimeIndex(utc[possible], tz="UTC").tz_convert(zone).tz_localize(None)
    return on_local_clock(utc, local)


def stored_dates(values: Floats, package: str, display: str) -> Dates | None:
    """Return the dates that a variable's display format stands for, if it stands for any."""
    name = _format_name(display)
    with np.errstate(over="ignore", invalid="ignore"):
        if package == "dta":
            return _stata_dates(values, display)
        if package in ("sav", "por"):
            if name in _SPSS_DATES:
                return dates_from_seconds(np.floor(values / _DAY) * _DAY, _SPSS_ORIGIN)
            is_moment = name in ("DATETIME", "YMDHMS")
            return dates_from_seconds(values, _SPSS_ORIGIN) if is_moment else None
        if _SAS_DATETIME.fullmatch(name):
            return dates_from_seconds(values, _STATA_AND_SAS_ORIGIN)
        if _SAS_DATE.fullmatch(name) or _SAS_DATE_PART.fullmatch(name):
            return dates_from_seconds(np.floor(values) * _DAY, _STATA_AND_SAS_ORIGIN)
    return None


def _format_name(display: str) -> str:
    """Drop the width, as in DATE9."""
    return display.upper().rstrip("0123456789.")


def _stata_dates(values: Floats, display: str) -> Dates | None:
    found = _STATA_FORMAT.fullmatch(display)
    if found is None:
        return None
    period = found[1] or found[2]
    if period in _MONTHS_IN_STATA_PERIOD:
        months = np.floor(values) * _MONTHS_IN_STATA_PERIOD[period]
        return dates_from_months(months, _STATA_AND_SAS_ORIGIN)
    if period == "w":  # each year has 52, counted from the first of January
        years, weeks = np.divmod(np.floor(values), 52)
        days = (7 * np.nan_to_num(weeks)).astype(np.int64).astype("timedelta64[D]")
        return dates_from_months(12 * years, _STATA_AND_SAS_ORIGIN) + days
    seconds = np.floor(values) * _DAY if period == "d" else values / 1000
    return dates_from_seconds(seconds, _STATA_AND_SAS_ORIGIN)


def stored_seconds(values: Floats, package: str, display: str) -> Floats | None:
    """Return the seconds that a variable holds, if its format shows a time without a date."""
    if package == "dta":
        is_time = re.fullmatch(r"%-?t[cC]HH:MM(:SS)?", display)
        return values / 1000 if is_time else None
    name = _format_name(display)
    if package in ("sav", "por"):
        return values if name in ("TIME", "DTIME", "MTIME") else None
    return values if _SAS_TIME.fullmatch(name) else None


def are_times_of_day(seconds: Floats) -> bool:
    """One format serves both. Times under an hour, or past a day, can only be durations."""
    known = seconds[~np.isnan(seconds)]
    return bool(len(known) and known.min() >= 0 and 3600 <= known.max() < _DAY)


def duration_notes(names: list[str]) -> list[Note]:
    if not names:
        return []
    return [Note.remark("durations", f"Durations were read as seconds in {listed(names)}.", names)]
