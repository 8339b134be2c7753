"""Stata, SPSS and SAS files, with their labels and declared missing values."""

from dataclasses import replace
from typing import Any

import numpy as np

from manyzeros.messages import Note
from manyzeros.reading.cells.strings import Floats
from manyzeros.reading.detection import Format
from manyzeros.reading.formats import times
from manyzeros.reading.formats.building import build_reading, unreadable_notes
from manyzeros.reading.formats.variables import Variable
from manyzeros.reading.sandbox import isolation
from manyzeros.reading.table import Reading, ReadOptions

READSTAT_NAMES = {
    Format.STATA: "dta",
    Format.SPSS: "sav",
    Format.SPSS_PORTABLE: "por",
    Format.SAS: "sas7bdat",
    Format.SAS_TRANSPORT: "xport",
}


def read_statistical(
    content: bytes, file_format: Format, options: ReadOptions, catalogue: bytes | None
) -> Reading:
    """Read the file. SAS keeps value labels apart from the data, in a `catalogue`."""
    package = READSTAT_NAMES[file_format]
    settings = {"package": package, "encoding": options.encoding, "catalogue": catalogue}
    loaded = isolation.load("statistical.statistical", file_format, content, **settings)
    variables, durations = [], []
    for name, cells in loaded["columns"].items():
        values = _as_array(cells)
        if values.dtype.kind == "f":
            display = loaded["displays"].get(name) or ""
            seconds = times.stored_seconds(values, package, display)
            if seconds is None:
                dates = times.stored_dates(values, package, display)
                values = values if dates is None else dates
            elif times.are_times_of_day(seconds):
                values = _clock_texts(seconds)
            else:
                values = seconds
                durations.append(name)
        label, value_labels = loaded["labels"].get(name), loaded["value_labels"].get(name, {})
        measure = loaded["measures"].get(name)
        variable = Variable(
            [name],
            values,
            label,
            value_labels,
            is_scale=measure == "scale",
            is_ordered=measure == "ordinal",
            is_nominal=measure == "nominal" and values.dtype.kind == "f",
            declares_missing=name in loaded["declared_missing"],
        )
        variables.append(variable)

    notes = [*unreadable_notes(loaded["unreadable"]), *times.duration_notes(durations)]
    if loaded["recoded"]:
        text = (
            "Some of the file's text is not in the encoding that it states, and was read as "
            "cp1252. If accents look wrong, set the encoding."
        )
        notes.append(Note.remark("encoding_guessed", text))
    reading = build_reading(variables, file_format, options, notes)
    return replace(reading, decided=replace(reading.decided, encoding=options.encoding))


def _as_array(values: list[Any]) -> np.ndarray:
    is_text = isinstance(next((one for one in values if one is not None and one == one), 0), str)
    return np.array(values, object if is_text else float)


def _clock_texts(seconds: Floats) -> np.ndarray:
    moments = times.dates_from_seconds(seconds, "1970-01-01").tolist()
    return np.array([None if one is None else str(one.time()) for one in moments], object)
