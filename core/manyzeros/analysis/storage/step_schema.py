"""The stored form of the preparation steps, and their migration."""

from typing import Annotated, Any, Literal

from pydantic import Field

from manyzeros.analysis.storage.base import Names, Selection, Stored

_SWITCHES = (
    "first_instant",
    "keep_outcome_leads",
    "plain_numbers",
    "skip_header_rows",
    "skip_missing_periods",
)


class Ordering(Stored):
    unit: str | None = None
    time: str | None = None


class Transpose(Stored):
    kind: Literal["transpose"]
    names_from: str
    drop: Names = ()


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


def step_from_version_3(step: dict[str, Any]) -> dict[str, Any]:
    """Without the switches that repeated an earlier version's results, at any depth."""
    return {
        key: step_from_version_3(value) if isinstance(value, dict) else value
        for key, value in step.items()
        if key not in _SWITCHES
    }
