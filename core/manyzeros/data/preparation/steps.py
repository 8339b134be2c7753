"""The preparation steps, as plain descriptions that can be shown, saved and replayed."""

from dataclasses import dataclass
from typing import Literal, TypeAlias

from manyzeros.data.selection import Selection
from manyzeros.messages import listed, quoted

Comparison = Literal["is", "is not", "<", "<=", ">", ">="]
Function = Literal["log", "diff", "growth", "standardise", "square"]

FUNCTION_NAMES: dict[Function, str] = {
    "log": "natural log",
    "diff": "first difference",
    "growth": "growth rate (difference of logs)",
    "standardise": "standardised value",
    "square": "square",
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

    def describe(self) -> str:
        return f"Join file {self.file + 1} where its {quoted(self.other_key)} is {quoted(self.key)}"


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
    kind: Literal["drop_rows"] = "drop_rows"

    def describe(self) -> str:
        return f"Leave out row {', '.join(map(str, self.rows))}"


@dataclass(frozen=True)
class AsCategory:
    columns: tuple[str, ...]
    kind: Literal["as_category"] = "as_category"

    def describe(self) -> str:
        return f"Treat {listed(self.columns)} as categories"


@dataclass(frozen=True)
class Transform:
    function: Function
    columns: Selection
    keep_originals: bool = False
    ordering: Ordering = Ordering()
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

    def describe(self) -> str:
        shifts = ", ".join(f"lag {lag}" if lag > 0 else f"lead {-lag}" for lag in self.lags)
        return f"Add {shifts} of {self.columns.describe()}, {self.ordering.describe()}"


@dataclass(frozen=True)
class Interact:
    columns: Selection
    kind: Literal["interact"] = "interact"

    def describe(self) -> str:
        return f"Add the pairwise products of {self.columns.describe()}"


Step: TypeAlias = Transpose | Join | Filter | DropRows | AsCategory | Transform | Shift | Interact
