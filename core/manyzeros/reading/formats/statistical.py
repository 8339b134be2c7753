"""Stata, SPSS and SAS files, with their labels and declared missing values."""

import datetime
from dataclasses import replace
from typing import Any

import numpy as np

from manyzeros.messages import InputError, Note, listed
from manyzeros.reading.cells.dates import DATE_TYPE
from manyzeros.reading.detection import Format
from manyzeros.reading.formats.building import build_reading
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
    # With no row count to check, only the 80-byte records show that a file was cut short.
    if file_format is Format.SAS_TRANSPORT and len(content) % 80:
        raise InputError("The SAS transport file is incomplete. Download or save it again.")
    loaded = isolation.load(
        "statistical",
        file_format,
        content,
        kind=READSTAT_NAMES[file_format],
        encoding=options.encoding,
        catalogue=catalogue,
    )
    notes = []
    if loaded["encoding"] != options.encoding:
        text = (
            f"The file's text was read as {loaded['encoding']}. If accents look wrong, set the "
            "encoding."
        )
        notes.append(Note.remark("encoding_guessed", text))
    if loaded["declared_missing"]:
        text = (
            "The values that the file declares as missing were read as missing in "
            f"{listed(loaded['declared_missing'])}."
        )
        notes.append(Note.remark("declared_missing", text, loaded["declared_missing"]))
    variables = [
        Variable(
            [name],
            _as_array(values),
            loaded["labels"].get(name),
            loaded["value_labels"].get(name, {}),
        )
        for name, values in loaded["columns"].items()
    ]
    reading = build_reading(variables, file_format, options, notes)
    return replace(reading, decided=replace(reading.decided, encoding=loaded["encoding"]))


def _as_array(values: list[Any]) -> np.ndarray:
    present = next((value for value in values if value is not None and value == value), 0)
    if isinstance(present, int | float):
        return np.array(values, float)
    if isinstance(present, datetime.date):
        return np.array([value if value == value else None for value in values], DATE_TYPE)
    return np.array(values, object)
