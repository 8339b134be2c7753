"""The stored form of the preparation steps, and their migrations."""

from typing import Annotated, Any, Literal

from pydantic import Field

from manyzeros.analysis.storage.base import Names, Selection, Stored


class Ordering(Stored):
    unit: str | None = None
    time: str | None = None
    skip_missing_periods: bool = False


class Transpose(Stored):
    kind: Literal["transpose"]
    names_from: str
    drop: Names = ()
    skip_header_rows: bool = False


class Join(Stored):
    kind: Literal["join"]
    file: int
    key: str
    other_key: str


class Filter(Stored):
    kind: Literal["filter"]
    column: str
    comparison: Literal["is", "is not", "<", "<=", ">", ">="]
    values: Names
    first_instant: bool = False


class DropRows(Stored):
    kind: Literal["drop_rows"]
    rows: tuple[int, ...]
    common_sample: bool = False


class AsCategory(Stored):
    kind: Literal["as_category"]
    columns: Names


class SetType(Stored):
    kind: Literal["set_type"]
    columns: Names
    type: Literal["number", "identifier", "date"]


class DropRepeats(Stored):
    kind: Literal["drop_repeats"]
    id: str | None = None
    ignoring: Names = ()
    keep: Literal["first", "last", "mean"] = "first"
    by: str | None = None


class Transform(Stored):
    kind: Literal["transform"]
    function: Literal["log", "log1p", "rank", "clr", "diff", "growth", "standardise", "square"]
    columns: Selection
    keep_originals: bool = False
    ordering: Ordering = Ordering()
    pseudocount: float = 1.0


class Shift(Stored):
    kind: Literal["shift"]
    columns: Selection
    lags: tuple[int, ...]
    ordering: Ordering = Ordering()
    keep_outcome_leads: bool = False


class Rolling(Stored):
    kind: Literal["rolling"]
    statistic: Literal["sum", "mean"]
    columns: Selection
    window: int
    ahead: bool = False
    ordering: Ordering = Ordering()


class Choices(Stored):
    kind: Literal["choices"]
    columns: Names
    lists: bool = False


class Winsorise(Stored):
    kind: Literal["winsorise"]
    columns: Selection
    percent: float = 1.0


class Recode(Stored):
    kind: Literal["recode"]
    column: str
    changes: tuple[tuple[str, str | None], ...]
    into: str = ""


class Compute(Stored):
    kind: Literal["compute"]
    formula: str
    name: str = ""
    plain_numbers: bool = False


class FredCodes(Stored):
    kind: Literal["fred_codes"]
    ordering: Ordering = Ordering()


class Interact(Stored):
    kind: Literal["interact"]
    columns: Selection
    crossed_with: Selection | None = None


class ComputeEach(Stored):
    kind: Literal["compute_each"]
    formula: str
    columns: Selection
    name: str = ""
    keep_originals: bool = False


class Scale(Stored):
    name: str
    columns: Selection
    reverse: Names = ()


class Scores(Stored):
    kind: Literal["scores"]
    scales: tuple[Scale, ...]
    statistic: Literal["mean", "sum", "count"] = "mean"
    least_answered: int | None = None
    lowest: float | None = None
    highest: float | None = None


class Components(Stored):
    kind: Literal["components"]
    columns: Selection
    count: int = 3
    standardise: bool = True
    prefix: str = "PC"


class Lengthen(Stored):
    kind: Literal["lengthen"]
    columns: Selection
    stems: Names = ()
    names_to: str = "time"
    values_to: str = "value"


class Widen(Stored):
    kind: Literal["widen"]
    ids: Names
    names_from: str
    columns: Selection


Active = (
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


class Off(Stored):
    kind: Literal["off"]
    step: Annotated[Active, Field(discriminator="kind")]


Step = Annotated[Active | Off, Field(discriminator="kind")]


def step_from_version_1(step: dict[str, Any]) -> dict[str, Any]:
    """The same step in version 2, with version 1's behaviour written out where it has changed."""
    skipping = {"ordering": step.get("ordering", {}) | {"skip_missing_periods": True}}
    match step.get("kind"):
        case "transpose":
            return step | {"skip_header_rows": True}
        case "filter":
            return step | {"first_instant": True}
        case "transform" if step.get("function") in ("diff", "growth"):
            return step | skipping
        case "shift":
            return step | skipping | {"keep_outcome_leads": True}
    return step


def step_from_version_2(step: dict[str, Any]) -> dict[str, Any]:
    """Only a formula that compares can have changed its meaning."""
    if step.get("kind") == "compute" and set(str(step.get("formula"))) & set("<>=≤≥≠"):
        return step | {"plain_numbers": True}
    return step


def step_from_version_3(step: dict[str, Any]) -> dict[str, Any]:
    return step
