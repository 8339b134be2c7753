"""The parts of a result. The page, the shell and every file render the same ones."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal, NamedTuple, TypeAlias

import pandas as pd

from manyzeros.analysis.running import Answer
from manyzeros.reporting.charts.chart import Chart


class Heading(NamedTuple):
    text: str


class Text(NamedTuple):
    """Plain text, for each renderer to escape. One with a label has a row in the workbook."""

    text: str
    style: Literal["headline", "body", "note", "warning", "code"] = "body"
    label: str = ""


class Bullets(NamedTuple):
    items: Sequence[str]
    label: str = ""


class Facts(NamedTuple):
    values: Mapping[str, str]


@dataclass(frozen=True, eq=False)
class Table:
    name: str  # its files' stem
    label: str  # of its sheet, and of its downloads
    title: str
    rows: pd.DataFrame | None  # few enough to read; None if it is only for a spreadsheet
    caption: str = ""
    headings: Mapping[str, str] = field(default_factory=dict)
    # For a spreadsheet: every column, with at most so many rows. By default, `rows`.
    data: Callable[[int | None], pd.DataFrame] | None = None
    of_the_test: bool = True  # if it is of another model, the test's notes would be untrue of it
    printed_with: str = ""  # the table in whose LaTeX file it stands

    @classmethod
    def of_data(cls, name: str, label: str, data: Callable[[], pd.DataFrame]) -> "Table":
        return cls(name, label, label, None, data=lambda _: data())

    def exported(self, most: int | None = None) -> pd.DataFrame:
        table = self.rows if self.data is None else self.data(most)
        assert table is not None
        return table


class Figure(NamedTuple):
    name: str
    caption: str
    chart: Callable[[], Chart]  # drawn only by a renderer that shows it


Block: TypeAlias = Heading | Text | Bullets | Facts | Table | Figure


class FigureKind(NamedTuple):
    """A figure that a result may have."""

    name: str
    title: str
    draw: Callable[[Answer], Chart]
    caption: Callable[[Answer], str]
    applies: Callable[[Answer], bool] = lambda _: True


class Metric(NamedTuple):
    """A number that the page sets large."""

    label: str
    value: str
    under: str
