"""A table as it was read, and the options that say how to read it."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from enum import Enum
from typing import Literal

import pandas as pd

from manyzeros.messages import Note, sentences
from manyzeros.reading.names import INSIDE

ColumnCode = tuple[str, str]  # a column's name, and a code in that column
LimitRule = Literal["half", "limit", "missing"]  # for a value such as "<0.25"


class Format(Enum):
    TEXT = "delimited text"
    EXCEL = "Excel workbook"
    ODS = "OpenDocument spreadsheet"
    STATA = "Stata"
    SPSS = "SPSS"
    SPSS_PORTABLE = "SPSS portable"
    SAS = "SAS"
    SAS_TRANSPORT = "SAS transport"
    R = "R"
    MATLAB = "MATLAB"
    ARFF = "ARFF"
    PARQUET = "Parquet"
    FEATHER = "Feather"
    ZIP = "zip"


@dataclass(frozen=True)
class ReadOptions:
    """Overrides for the reader's guesses. `None` leaves the decision to the reader."""

    sheet: str | None = None  # also an object in an R or MATLAB file, or a file in a zip
    encoding: str | None = None
    separator: str | None = None  # " " means any run of white space
    decimal: Literal[".", ","] | None = None
    day_first: bool | None = None  # for dates that fit either order
    header_row: int | None = None  # counted from 1, as an editor shows it; 0 means no header
    extra_header_rows: int | None = None
    footer_rows: int | None = None
    missing: tuple[str, ...] = ()
    missing_in: tuple[ColumnCode, ...] = ()  # codes that mean missing in one column only
    not_missing: tuple[str, ...] = ()
    text_columns: tuple[str, ...] = ()
    numeric_columns: tuple[str, ...] = ()
    value_labels: bool = True
    declared_order: bool = True  # ordered factors and SPSS's ordinal variables are ordinal
    stack_names: bool = True  # join names that run down several rows
    beyond_limit: LimitRule | None = None  # until it is chosen they are missing, with a warning


@dataclass(frozen=True, eq=False)
class Table:
    """Rows of observations, with an account of every decision that shaped them.

    Attributes
    ----------
    data : pandas.DataFrame
        Unique text names. Each column is float64, text, categorical or datetime.
    notes : tuple of str
        What was skipped, renamed or converted. Those that need attention start with "Warning:".
    remarks : tuple of Note
        The same notes, each with a code, a severity and the columns concerned.
    labels : mapping
        Variable labels by column name, where the format has them.
    header_rows : pandas.DataFrame
        Rows of the file that describe the columns, such as each sample's class, ready for a
        transpose: indexed by the names in `data`, with a column of numbers or text for each row.
    """

    data: pd.DataFrame
    remarks: tuple[Note, ...] = ()
    labels: Mapping[str, str] = field(default_factory=dict)
    header_rows: pd.DataFrame = field(default_factory=pd.DataFrame)

    @property
    def notes(self) -> tuple[str, ...]:
        return sentences(self.remarks)


@dataclass(frozen=True, eq=False)
class Reading:
    """A table with what the reader decided, for a page that shows and overrides its guesses."""

    table: Table
    format: str  # for people: "delimited text", "Excel workbook", "Stata"
    decided: ReadOptions  # fields that do not apply to the format stay None
    sheets: tuple[str, ...] = ()
    likely_codes: tuple[ColumnCode, ...] = ()  # read as data; `missing_in` takes them as they are
    parts: Mapping[str, bool] = field(default_factory=dict)  # objects with these rows: read or not

    def inside(self, outer: str, choices: tuple[str, ...]) -> "Reading":
        """Return it as one of a workbook's sheets or a zip's files, with its own tables listed."""
        tables, at = [outer], choices.index(outer)
        if len(self.sheets) > 1:
            tables = [f"{outer}{INSIDE}{name}" for name in self.sheets]
            outer += f"{INSIDE}{self.decided.sheet}"
        sheets = (*choices[:at], *tables, *choices[at + 1 :])
        return replace(self, decided=replace(self.decided, sheet=outer), sheets=sheets)

    def noting(self, before: Iterable[Note] = (), after: Iterable[Note] = ()) -> "Reading":
        """Return the reading with more notes around its own."""
        remarks = (*before, *self.table.remarks, *after)
        return replace(self, table=replace(self.table, remarks=remarks))
