"""The stored format, version 4.

Steps, roles and options are stored as the dataclasses that the program works with. So their fields
are keys of the file, and each default is what a file means by leaving that key out. A test pins
both to docs/saved-analysis.schema.json: changing either needs a new version and a migration.
"""

from dataclasses import fields
from typing import Annotated, Literal

from pydantic import BaseModel, ConfigDict, Discriminator, Field, model_validator

from manyzeros.analysis.storage.record import Record
from manyzeros.preparation.steps import Step
from manyzeros.reading.table import ReadOptions
from manyzeros.specification.analysis import AsIs, Label, Options, PostHocChoice, SetAside
from manyzeros.specification.roles import Roles

FORMAT = "manyzeros-analysis"
VERSION = 4


class Stored(BaseModel):
    """The dataclasses within a stored model are validated under these rules too."""

    model_config = ConfigDict(extra="forbid", strict=True, allow_inf_nan=False, frozen=True)


class Example(Stored):
    name: str
    revision: int


class File(Stored):
    name: str
    sha256: str | None = None
    example: Example | None = None
    reading: ReadOptions = ReadOptions()
    # The keys of `reading` that the reader filled in. None if the file has not been read.
    detected: tuple[str, ...] | None = None
    # The codes in `reading.missing` that the file itself declares.
    detected_missing: tuple[str, ...] = ()
    # The reading comes from version 3 or earlier, and has not been recorded again since.
    earlier_reader: bool = False

    @model_validator(mode="after")
    def _check_consistent(self) -> "File":
        if (self.sha256 is None) == (self.example is None):
            raise ValueError("a file needs either a sha256 or an example")
        if set(self.detected or ()) - {field.name for field in fields(ReadOptions)}:
            raise ValueError("“detected” may name only keys of “reading”")
        return self


class SecondSample(Stored):
    files: tuple[File, ...] = ()
    stand_ins: tuple[tuple[str, str], ...] = ()
    accepted: tuple[str, ...] = ()
    without_shared: tuple[str, ...] = ()
    asked: bool = True


class Analysis(Stored):
    name: str = ""
    outcome: str | None = None  # which of several was in view
    files: tuple[File, ...] = Field(min_length=1)
    steps: tuple[Annotated[Step, Discriminator("kind")], ...] = ()
    roles: Roles
    options: Options = Options()
    adopted: tuple[PostHocChoice, ...] = ()
    as_is: tuple[AsIs, ...] = ()
    labels: tuple[Label, ...] = ()
    second_sample: SecondSample | None = None
    looks: int = Field(0, ge=0)
    set_aside: tuple[SetAside, ...] = ()
    record: Record | None = None
    draft: bool = False  # it was saved before it was ready to run


class Document(Stored):
    format: Literal["manyzeros-analysis"]
    version: Literal[4]
    saved_by: str = ""
    analyses: tuple[Analysis, ...] = Field(min_length=1)
    in_hand: int = -1  # the place of the one that was being worked on
    data: dict[str, str] = Field(default_factory=dict)  # base64, by sha256

    @model_validator(mode="after")
    def _check_in_hand(self) -> "Document":
        if not -1 <= self.in_hand < len(self.analyses):
            raise ValueError("“in_hand” names no analysis")
        return self
