"""What the parts of the stored format share."""

from pydantic import BaseModel, ConfigDict

Names = tuple[str, ...]


class Stored(BaseModel):
    """A default here is part of the format: it is what a file means by leaving the key out."""

    model_config = ConfigDict(extra="forbid", strict=True, allow_inf_nan=False, frozen=True)


class Selection(Stored):
    patterns: Names = ()
    span: tuple[str, str] | None = None
    exclude: Names = ()
