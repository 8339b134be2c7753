"""Stata, SPSS and SAS files, with their labels and declared missing values."""

import re
from dataclasses import replace
from itertools import pairwise

import numpy as np

from manyzeros.messages import InputError, Note
from manyzeros.reading.cells import times
from manyzeros.reading.cells.strings import Floats
from manyzeros.reading.formats.building import build_reading
from manyzeros.reading.formats.variables import Variable
from manyzeros.reading.names import sheet_notes, unique_names, unknown_sheet
from manyzeros.reading.sandbox import isolation
from manyzeros.reading.table import Format, Reading, ReadOptions

_READSTAT_NAMES = {
    Format.STATA: "dta",
    Format.SPSS: "sav",
    Format.SPSS_PORTABLE: "por",
    Format.SAS: "sas7bdat",
    Format.SAS_TRANSPORT: "xport",
}
_STATA_AND_SAS_ORIGIN, _SPSS_ORIGIN = "1960-01-01", "1582-10-14"
_STATA_FORMAT = re.compile(r"%-?(?:t([cCdwmqh])|(d)).*")
_MONTHS_IN_STATA_PERIOD = {"m": 1, "q": 3, "h": 6}
# The display formats of a date with its time, of a date or a part of one, and of a time alone.
_SPSS_FORMATS = ("DATETIME|YMDHMS", "[AEJS]?DATE|QYR|MOYR|WKYR", "[DM]?TIME")
_SAS_FORMATS = (
    "DATETIME|DATEAMPM|MDYAMPM|DT[A-Z]+|(E|B|IS)8601D[TNZX]|NLDATM[A-Z]*",
    "DATE|(DDMMYY|MMDDYY|YYMMDD|MMYY|YYMM|YYQR?)[BCDNPS]?|MONYY|YYMON|JULIAN|WEEKDAT[EX]"
    "|WORDDAT[EX]|(E|B|IS)8601DA|NLDATE[A-Z]*|DAY|DOWNAME|JULDAY|MONNAME|MONTH|QTRR?"
    "|WEEK(DAY|[UVW])|YEAR|YYWEEK[UVW]|YYQZ|PDJUL[GI]|MINGUO|NENGO|H(EB)?DATE"
    "|[A-Z]{3}DF(DD|DE|DN|DWN|MN|MY|WDX|WKX)",
    "TIME|HHMM|MMSS|TOD|TIMEAMPM|(E|B|IS)8601TM",
)
_RECORD = 80
_MEMBER_HEADER = re.compile(rb"HEADER RECORD\*{7}MEMB(ER|V8)  HEADER RECORD!{7}")
_NAME_OFFSET = 2 * _RECORD + 8
_NAME_LENGTH = {b"ER": 8, b"V8": 32}


def read_statistical(
    content: bytes, file_format: Format, options: ReadOptions, catalogue: bytes | None
) -> Reading:
    """Read the file. SAS keeps value labels apart from the data, in a `catalogue`."""
    package = _READSTAT_NAMES[file_format]
    settings = {"package": package, "encoding": options.encoding, "catalogue": catalogue}
    loaded = isolation.load("statistical", file_format, content, **settings)
    variables, notes = [], []
    for name, cells in loaded["columns"].items():
        is_text = isinstance(next((one for one in cells if one is not None and one == one), 0), str)
        measure = loaded["measures"].get(name)
        variable = Variable(
            [name],
            np.array(cells, object if is_text else float),
            loaded["labels"].get(name),
            loaded["value_labels"].get(name, {}),
            is_scale=measure == "scale",
            is_ordered=measure == "ordinal",
            is_nominal=measure == "nominal" and not is_text,
            note="declared_missing" * (name in loaded["declared_missing"]),
        )
        display = "" if is_text else loaded["displays"].get(name) or ""
        with np.errstate(over="ignore", invalid="ignore"):
            variables.append(_as_displayed(variable, package, display))
    if loaded["recoded"]:
        text = (
            "Some of the file's text is not in the encoding that it states, and was read as "
            "cp1252. If accents look wrong, set the encoding."
        )
        notes.append(Note.remark("encoding_guessed", text))
    return build_reading(variables, file_format, options, loaded["unreadable"]).noting(notes)


def _as_displayed(variable: Variable, package: str, display: str) -> Variable:
    """Turn numbers into the dates, times or durations that their display format stands for."""
    values, name = variable.values, display.upper().rstrip("0123456789.")  # DATE9. has a width
    is_spss = package in ("sav", "por")
    moments, days, clock_times = _SPSS_FORMATS if is_spss else _SAS_FORMATS
    origin = _SPSS_ORIGIN if is_spss else _STATA_AND_SAS_ORIGIN
    if package == "dta":
        if re.fullmatch(r"%-?t[cC]HH:MM(:SS)?", display):
            return _as_times(variable, values / 1000)
        if found := _STATA_FORMAT.fullmatch(display):
            values = _stata_dates(values, found[1] or found[2])
    elif re.fullmatch(clock_times, name):
        return _as_times(variable, values)
    elif re.fullmatch(moments, name):
        values = times.dates_from_seconds(values, origin)
    elif re.fullmatch(days, name):
        n_days = np.floor(values / times.DAY if is_spss else values)
        values = times.dates_from_seconds(n_days * times.DAY, origin)
    return replace(variable, values=values)


def _as_times(variable: Variable, seconds: Floats) -> Variable:
    if not times.are_times_of_day(seconds):
        return replace(variable, values=seconds, note="durations")
    moments = times.dates_from_seconds(seconds, "1970-01-01").tolist()
    return replace(variable, values=np.array([one and str(one.time()) for one in moments], object))


def _stata_dates(values: Floats, period: str) -> times.Dates:
    if period in _MONTHS_IN_STATA_PERIOD:
        months = np.floor(values) * _MONTHS_IN_STATA_PERIOD[period]
        return times.dates_from_months(months, _STATA_AND_SAS_ORIGIN)
    if period == "w":  # each year has 52, counted from the first of January
        years, weeks = np.divmod(np.floor(values), 52)
        days = (7 * np.nan_to_num(weeks)).astype(np.int64).astype("timedelta64[D]")
        return times.dates_from_months(12 * years, _STATA_AND_SAS_ORIGIN) + days
    seconds = np.floor(values) * times.DAY if period == "d" else values / 1000
    return times.dates_from_seconds(seconds, _STATA_AND_SAS_ORIGIN)


def transport_members(content: bytes) -> dict[str, slice]:
    """Return where each data set lies, by name."""
    headers = [one for one in _MEMBER_HEADER.finditer(content) if one.start() % _RECORD == 0]
    names = []
    for header in headers:
        start = header.start() + _NAME_OFFSET
        names.append(content[start : start + _NAME_LENGTH[header[1]]].decode("latin-1"))
    bounds = pairwise([*(header.start() for header in headers), len(content)])
    return dict(zip(unique_names(names)[0], (slice(*pair) for pair in bounds), strict=True))


def read_transport(content: bytes, options: ReadOptions, catalogue: bytes | None) -> Reading:
    members = transport_members(content)
    # With no row count to check, only the 80-byte records show that a file was cut short.
    if len(content) % _RECORD or not members:
        raise InputError("The SAS transport file is incomplete. Download or save it again.")
    names = tuple(members)
    chosen = names[0] if options.sheet is None else options.sheet
    if chosen not in members:
        raise unknown_sheet(chosen, names, "data set")
    # The library would read on into the next data set, so it is given a file with only one.
    alone = content[: members[names[0]].start] + content[members[chosen]]
    reading = read_statistical(alone, Format.SAS_TRANSPORT, options, catalogue)
    notes = sheet_notes(options.sheet, chosen, names, "data set")
    return reading.inside(chosen, names).noting(notes) if names[1:] else reading
