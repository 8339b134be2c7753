"""The descriptions of the steps that take many columns together."""

from dataclasses import dataclass
from typing import Literal

from manyzeros.data.selection import Selection
from manyzeros.messages import counted, listed, quoted


@dataclass(frozen=True)
class ComputeEach:
    formula: str  # in which the word `each` stands for one column after another
    columns: Selection
    name: str = ""  # in which * stands for the column's name; nothing names it by its formula
    keep_originals: bool = False
    kind: Literal["compute_each"] = "compute_each"

    def describe(self) -> str:
        columns, formula = self.columns.describe(), self.formula.strip()
        if self.keep_originals:
            return f"Compute {formula} for {columns}"
        return f"Replace {columns} by {formula}"


@dataclass(frozen=True)
class Scale:
    name: str
    columns: Selection
    reverse: tuple[str, ...] = ()  # patterns of the items that are keyed the other way


@dataclass(frozen=True)
class Scores:
    scales: tuple[Scale, ...]
    statistic: Literal["mean", "sum", "count"] = "mean"
    least_answered: int | None = None  # None asks for every item
    lowest: float | None = None  # possible answer; None takes it from the data
    highest: float | None = None
    kind: Literal["scores"] = "scores"

    def describe(self) -> str:
        what = "number answered" if self.statistic == "count" else self.statistic
        if len(self.scales) != 1:
            names = listed((scale.name for scale in self.scales), 5)
            return f"Score {names}, each as the {what} of its items"
        (scale,) = self.scales
        return f"Score {quoted(scale.name)} as the {what} of {scale.columns.describe()}"


@dataclass(frozen=True)
class Components:
    columns: Selection
    count: int = 3
    standardise: bool = True
    prefix: str = "PC"
    kind: Literal["components"] = "components"

    @property
    def names(self) -> list[str]:
        return [f"{self.prefix.strip() or 'PC'}{n}" for n in range(1, self.count + 1)]

    @property
    def wording(self) -> str:
        if self.count == 1:
            return "the first principal component"
        return f"the first {counted(self.count, 'principal component')}"

    def describe(self) -> str:
        return f"Add {self.wording} of {self.columns.describe()}"


@dataclass(frozen=True)
class Lengthen:
    columns: Selection
    stems: tuple[str, ...] = ()  # how the names of each measure begin, if there are several
    names_to: str = "time"
    values_to: str = "value"  # unless the stems name the measures
    kind: Literal["lengthen"] = "lengthen"

    def describe(self) -> str:
        into = listed(self.stems or [self.values_to])
        return f"Stack {self.columns.describe()} into {into}, by {quoted(self.names_to)}"


@dataclass(frozen=True)
class Widen:
    ids: tuple[str, ...]
    names_from: str
    columns: Selection
    kind: Literal["widen"] = "widen"

    def describe(self) -> str:
        return (
            f"Spread {self.columns.describe()} over a column for each {quoted(self.names_from)}, "
            f"with one row for each {listed(self.ids)}"
        )
