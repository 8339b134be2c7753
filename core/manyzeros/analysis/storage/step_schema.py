"""The stored form of the preparation steps, and their migrations."""

from typing import Annotated, Any, Literal

from pydantic import Field

from manyzeros.analysis.storage.base import Names, Selection, Stored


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


class AsCategory(Stored):
    kind: Literal["as_category"]
    columns: Names


class Transform(Stored):
    kind: Literal["transform"]
    function: Literal["log", "diff", "growth", "standardise", "square"]
    columns: Selection
    keep_originals: bool = False
    ordering: Ordering = Ordering()


class Shift(Stored):
    kind: Literal["shift"]
    columns: Selection
    lags: tuple[int, ...]
    ordering: Ordering = Ordering()


class Interact(Stored):
    kind: Literal["interact"]
    columns: Selection


Step = Annotated[
    Transpose | Join | Filter | DropRows | AsCategory | Transform | Shift | Interact,
    Field(discriminator="kind"),
]


def step_from_version_1(step: dict[str, Any]) -> dict[str, Any]:
    """The same step in version 2, with version 1's behaviour written out where it has changed."""
    return step
