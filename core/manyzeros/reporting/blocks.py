"""The parts of a result. The page, the shell and every file render the same ones."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Literal, NamedTuple, TypeAlias

import pandas as pd

from manyzeros.analysis.labels import Labels
from manyzeros.analysis.running import Answer
from manyzeros.reporting.charts.chart import Chart


class Heading(NamedTuple):
    text: str


class Text(NamedTuple):
    """Plain text, for each renderer to escape. One with a label has a row in the workbook."""

    text: str
    style: Literal["headline", "body", "note", "warning"] = "body"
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
    title: str = ""


Block: TypeAlias = Heading | Text | Bullets | Facts | Table | Figure


def labelled(answer: Answer, blocks: Iterable[Block]) -> list[Block]:
    """With labels for the names of columns. A warning keeps the names, which the author acts on."""
    return [_labelled(answer.label, block) for block in blocks] if answer.label else list(blocks)


def _labelled(label: Labels, block: Block) -> Block:
    match block:
        case Text(text, "headline" | "body" | "note"):
            return block._replace(text=label.in_text(text))
        case Bullets(items, "Check"):
            return block._replace(items=list(map(label.in_text, items)))
        case Figure():
            return block._replace(caption=label.in_text(block.caption))
        case Table(rows=pd.DataFrame() as rows):
            shown = rows.rename(index=label).drop(columns="label", errors="ignore")
            for name in shown.columns.intersection(["candidate", "leader"]):
                shown[name] = shown[name].map(label)
            title, caption = label.in_text(block.title), label.in_text(block.caption)
            return replace(block, rows=shown, title=title, caption=caption, data=block.exported)
    return block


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
