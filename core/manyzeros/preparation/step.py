"""Every step derives from `BaseStep`, and marks the fields that name columns as `Column`."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass, field, fields, is_dataclass, replace
from typing import Annotated, Any, ClassVar, Literal, Self, get_args

from pydantic import SerializerFunctionWrapHandler, model_serializer

from manyzeros.data.selection import Selection
from manyzeros.messages import InputError
from manyzeros.preparation.prepared import Prepared

# A name, or a wildcard pattern, in the table that a step receives. It follows a renamed column.
Column = Annotated[str, "column"]
Sizes = Mapping[Literal["lags", "scales", "values"], int]


class BaseStep(ABC):
    """A step is a frozen dataclass whose fields are its keys in a saved analysis.

    The fields' types are checked when an analysis is saved or opened, so a form may hold an
    unfinished step. Each step adds `apply(before)`, which returns the new table through
    `Prepared.reporting`, or raises `InputError`. Only a join's `apply` takes more: the other table.
    """

    kind: str  # a Literal, which identifies the class in a saved analysis
    turns_columns_into_rows: ClassVar[bool] = False

    @abstractmethod
    def describe(self) -> str:
        """Say what the step will do, as one imperative sentence with no full stop."""

    def new_column_count(self, before: Prepared) -> int:
        """Count the columns that the step would build. Only steps that may build many do so."""
        return 0

    def sizes(self) -> Sizes:
        """Count what the step uses of the limits that all steps share."""
        return {}

    def may_rename(self, old: Self) -> bool:
        """Say whether this edit of `old` builds the same columns in order, perhaps renamed."""
        return False

    def renamed(self, renamer: "Renamer", before: Prepared) -> Self:
        """Return the step as it reads once columns of `before` have new names."""
        return renamer.rename_marked(self)

    @model_serializer(mode="wrap")
    def _with_kind_first(self, serialise: SerializerFunctionWrapHandler) -> dict[str, Any]:
        # The kind is a default, but a file that leaves defaults out still needs it.
        return {"kind": self.kind, **serialise(self)}


@dataclass(eq=False)
class Renamer:
    """Replace old column names by new ones, and collect the wildcards, which cannot follow."""

    names: dict[str, str]
    wildcards: set[str] = field(default_factory=set)

    def rename(self, value: Any) -> Any:
        """Rename every name in a string, a tuple or a selection."""
        if isinstance(value, Selection):
            return self.rename_fields(value, "patterns", "span", "exclude")
        if isinstance(value, tuple):
            return tuple(map(self.rename, value))
        if isinstance(value, str) and value not in self.names and ("*" in value or "?" in value):
            self.wildcards.add(value)
        return self.names.get(value, value)

    def rename_fields(self, holder: Any, *keys: str) -> Any:
        return replace(holder, **{key: self.rename(getattr(holder, key)) for key in keys})

    def rename_marked(self, value: Any, hint: Any = None) -> Any:
        """Rename whatever is typed as `Column` or `Selection`, at any depth of a dataclass."""
        if isinstance(value, Selection) or _mentions_column(hint):
            return self.rename(value)
        if isinstance(value, tuple):
            return tuple(map(self.rename_marked, value))
        if not is_dataclass(value) or isinstance(value, type):
            return value
        new = {f.name: self.rename_marked(getattr(value, f.name), f.type) for f in fields(value)}
        return replace(value, **new)


def _mentions_column(hint: Any) -> bool:
    return hint == Column or any(map(_mentions_column, get_args(hint)))


class Outdated(InputError):
    """The table has changed under a step, which runs again only as `confirmed`, or once edited."""

    def __init__(self, message: str, confirmed: BaseStep) -> None:
        super().__init__(message)
        self.confirmed = confirmed
