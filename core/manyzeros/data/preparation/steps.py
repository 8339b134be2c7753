"""The preparation steps, as plain descriptions that can be shown, saved and replayed."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, TypeAlias

from manyzeros.data.preparation.wide_steps import Components as Components
from manyzeros.data.preparation.wide_steps import ComputeEach as ComputeEach
from manyzeros.data.preparation.wide_steps import Lengthen as Lengthen
from manyzeros.data.preparation.wide_steps import Scale as Scale
from manyzeros.data.preparation.wide_steps import Scores as Scores
from manyzeros.data.preparation.wide_steps import Widen as Widen
from manyzeros.data.selection import Selection
from manyzeros.messages import counted, listed, quoted

Comparison = Literal["is", "is not", "<", "<=", ">", ">="]
Function = Literal["log", "log1p", "rank", "clr", "diff", "growth", "standardise", "square"]

FUNCTION_NAMES: dict[Function, str] = {
    "log": "natural log",
    "log1p": "log(1 + x)",
    "rank": "rank",
    "clr": "centred log-ratio",
    "diff": "first difference",
    "growth": "growth rate (difference of logs)",
    "standardise": "standardised value",
    "square": "square",
}

_TYPE_NOUNS = {
    "number": ("a quantity", "quantities"),
    "identifier": ("an id", "ids"),
    "date": ("a date", "dates"),
}


@dataclass(frozen=True)
class Ordering:
    """What "the previous row" means: row order unless `time` is set, within `unit` if set."""

    unit: str | None = None
    time: str | None = None

    def describe(self) -> str:
        order = "in row order" if self.time is None else f"by {quoted(self.time)}"
        return order if self.unit is None else f"{order} within {quoted(self.unit)}"


@dataclass(frozen=True)
class Transpose:
    names_from: str
    drop: tuple[str, ...] = ()
    kind: Literal["transpose"] = "transpose"

    def describe(self) -> str:
        dropped = f", after dropping {listed(self.drop)}" if self.drop else ""
        return f"Turn rows into columns named by {quoted(self.names_from)}{dropped}"


@dataclass(frozen=True)
class Join:
    file: int  # its place among the analysis's files
    key: str
    other_key: str
    kind: Literal["join"] = "join"

    def source(self, file_name: str | None) -> str:
        return "another file" if file_name is None else quoted(file_name)

    def describe(self, file_name: str | None = None) -> str:
        match = f"its {quoted(self.other_key)} is {quoted(self.key)}"
        return f"Join {self.source(file_name)} where {match}"


@dataclass(frozen=True)
class Filter:
    column: str
    comparison: Comparison
    values: tuple[str, ...]
    kind: Literal["filter"] = "filter"

    def describe(self) -> str:
        return f"Keep rows where {quoted(self.column)} {self.comparison} {listed(self.values)}"


@dataclass(frozen=True)
class DropRows:
    rows: tuple[int, ...]
    common_sample: bool = False  # they are the rows that some compared specification lacks
    kind: Literal["drop_rows"] = "drop_rows"

    def describe(self) -> str:
        if self.common_sample:
            dropped = counted(len(self.rows), "row")
            return f"Keep the rows that the compared specifications share, leaving out {dropped}"
        return f"Leave out {row_list(self.rows)}"


@dataclass(frozen=True)
class DropRepeats:
    id: str | None = None  # None compares whole rows
    ignoring: tuple[str, ...] = ()  # columns in which whole rows may differ
    keep: Literal["first", "last", "mean"] = "first"  # of an id's rows
    by: str | None = None  # what orders them, if not the file
    kind: Literal["drop_repeats"] = "drop_repeats"

    @property
    def which(self) -> str:
        """What stays of an id's rows, unless it is simply the first."""
        if self.keep == "mean":
            return "the mean of the rows"
        if self.by is None:
            return "the last row" if self.keep == "last" else ""
        return (
            f"the row with the {'highest' if self.keep == 'last' else 'lowest'} {quoted(self.by)}"
        )

    @property
    def repeated(self) -> str:
        if self.id is not None:
            return f"an earlier row's {quoted(self.id)}"
        return "an earlier row" + (f" in all but {listed(self.ignoring)}" if self.ignoring else "")

    def describe(self) -> str:
        if self.which and self.id is not None:
            return f"Keep {self.which} for each {quoted(self.id)}"
        return f"Leave out rows that repeat {self.repeated}"


def row_list(rows: Sequence[int], most: int = 12) -> str:
    more = f" and {len(rows) - most:,} more" if rows[most:] else ""
    return f"{'rows' if rows[1:] else 'row'} {', '.join(map(str, rows[:most]))}{more}"


@dataclass(frozen=True)
class AsCategory:
    columns: tuple[str, ...]
    kind: Literal["as_category"] = "as_category"

    def describe(self) -> str:
        return f"Treat {listed(self.columns)} as categories"


@dataclass(frozen=True)
class SetType:
    columns: tuple[str, ...]
    type: Literal["number", "identifier", "date"]  # categories have a step of their own
    kind: Literal["set_type"] = "set_type"

    def noun(self, count: int) -> str:
        one, many = _TYPE_NOUNS[self.type]
        return one if count == 1 else many

    def describe(self) -> str:
        return f"Treat {listed(self.columns)} as {self.noun(len(self.columns))}"


@dataclass(frozen=True)
class Transform:
    function: Function
    columns: Selection
    keep_originals: bool = False
    ordering: Ordering = Ordering()
    pseudocount: float = 1.0  # added to each count before a centred log-ratio
    kind: Literal["transform"] = "transform"

    def describe(self) -> str:
        name, columns = FUNCTION_NAMES[self.function], self.columns.describe()
        order = f", {self.ordering.describe()}" if self.function in ("diff", "growth") else ""
        if self.keep_originals:
            return f"Add the {name} of {columns}{order}"
        return f"Replace {columns} by the {name}{order}"


@dataclass(frozen=True)
class Shift:
    columns: Selection
    lags: tuple[int, ...]  # a negative lag is a lead
    ordering: Ordering = Ordering()
    kind: Literal["shift"] = "shift"

    @property
    def shifts(self) -> str:
        if len(self.lags) > 1 and self.lags == tuple(range(1, len(self.lags) + 1)):
            return f"lags 1 to {len(self.lags)}"
        return ", ".join(f"lag {lag}" if lag > 0 else f"lead {-lag}" for lag in self.lags)

    def describe(self) -> str:
        return f"Add {self.shifts} of {self.columns.describe()}, {self.ordering.describe()}"


@dataclass(frozen=True)
class Rolling:
    statistic: Literal["sum", "mean"]
    columns: Selection
    window: int
    ahead: bool = False  # the periods after each row, instead of those that end with it
    ordering: Ordering = Ordering()
    kind: Literal["rolling"] = "rolling"

    @property
    def span(self) -> str:
        if self.ahead:
            return f"the next {self.window} periods"
        return f"the current and the previous {counted(self.window - 1, 'period')}"

    def describe(self) -> str:
        columns, order = self.columns.describe(), self.ordering.describe()
        return f"Add the {self.statistic} of {columns} over {self.span}, {order}"


@dataclass(frozen=True)
class Choices:
    columns: tuple[str, ...]
    lists: bool = False  # each cell lists several choices; otherwise each column is a tick box
    kind: Literal["choices"] = "choices"

    def describe(self) -> str:
        if self.lists:
            return f"Split {listed(self.columns)} into a dummy for each choice"
        return f"Read blanks as unticked in {listed(self.columns)}"


@dataclass(frozen=True)
class Winsorise:
    columns: Selection
    percent: float = 1.0  # in each tail
    kind: Literal["winsorise"] = "winsorise"

    def describe(self) -> str:
        return f"Winsorise {self.columns.describe()} at {self.percent:g}% in each tail"


@dataclass(frozen=True)
class Recode:
    column: str
    changes: tuple[tuple[str, str | None], ...]  # an old value and its new one; None is missing
    into: str = ""  # a new column's name, or nothing to change the column itself
    kind: Literal["recode"] = "recode"

    @property
    def wording(self) -> str:
        sources: dict[str | None, list[str]] = {}
        for old, new in self.changes:
            sources.setdefault(new, []).append(old)
        return "; ".join(
            f"{listed(olds)} to {'missing' if new is None else quoted(new)}"
            for new, olds in sources.items()
        )

    def describe(self) -> str:
        into = f" into {quoted(self.into)}" if self.into else ""
        return f"Recode {quoted(self.column)}{into}: {self.wording}"


@dataclass(frozen=True)
class Compute:
    formula: str
    name: str = ""
    kind: Literal["compute"] = "compute"

    @property
    def column(self) -> str:
        return self.name.strip() or self.formula.strip()

    def describe(self) -> str:
        named = f"{quoted(self.column)} as " if self.name.strip() else ""
        return f"Compute {named}{self.formula.strip()}"


@dataclass(frozen=True)
class FredCodes:
    ordering: Ordering = Ordering()
    kind: Literal["fred_codes"] = "fred_codes"

    def describe(self) -> str:
        return f"Transform each series by its FRED code, {self.ordering.describe()}"


@dataclass(frozen=True)
class Interact:
    columns: Selection
    crossed_with: Selection | None = None  # None pairs the columns with one another
    kind: Literal["interact"] = "interact"

    def describe(self) -> str:
        if self.crossed_with is None:
            return f"Add the pairwise products of {self.columns.describe()}"
        return f"Add the products of {self.columns.describe()} with {self.crossed_with.describe()}"


Active: TypeAlias = (
    Transpose
    | Join
    | Filter
    | DropRows
    | DropRepeats
    | AsCategory
    | SetType
    | Recode
    | Choices
    | Compute
    | FredCodes
    | Transform
    | Shift
    | Rolling
    | Winsorise
    | Interact
    | ComputeEach
    | Scores
    | Components
    | Lengthen
    | Widen
)


@dataclass(frozen=True)
class Off:
    """A step that is switched off. It keeps its place and its settings, and does nothing."""

    step: Active
    kind: Literal["off"] = "off"


Step: TypeAlias = Active | Off


def switched_on(step: Step) -> Active:
    return step.step if isinstance(step, Off) else step


def described(step: Step, file_names: Sequence[str] = ()) -> str:
    """As `describe`, with the name of the file that a join uses."""
    step = switched_on(step)
    if isinstance(step, Join) and file_names:
        return step.describe(file_names[step.file])
    return step.describe()
