"""The stored format, version 4. It changes only with a new version and a migration."""

from typing import Literal

from pydantic import Field, model_validator

from manyzeros.analysis.storage.base import Names, Selection, Stored
from manyzeros.analysis.storage.reading_schema import Reading
from manyzeros.analysis.storage.step_schema import Step

FORMAT = "manyzeros-analysis"
VERSION = 4

Method = Literal["wild", "multiplier", "corrected", "permutation"]


class Example(Stored):
    name: str
    revision: int


class File(Stored):
    name: str
    sha256: str | None = None
    example: Example | None = None
    reading: Reading = Reading()
    # The keys of `reading` that the reader filled in. None if the file has not been read.
    detected: Names | None = None
    detected_missing: Names = ()  # the codes in `reading.missing` that the file itself declares

    @model_validator(mode="after")
    def _identified_once(self) -> "File":
        if (self.sha256 is None) == (self.example is None):
            raise ValueError("a file needs either a sha256 or an example")
        if set(self.detected or ()) - set(Reading.model_fields):
            raise ValueError("“detected” may name only keys of “reading”")
        return self


class Rules(Stored):
    max_gaps: int | None = None
    fill_gaps: bool = False
    min_count: int = 0
    own_rows: bool | None = None
    levels: Names = ()


class Roles(Stored):
    outcomes: Names
    controls: Names = ()
    fixed_effects: Names = ()
    candidates: Selection = Selection()
    include: Names = ()
    dropped_for_gaps: Names = ()
    cluster: str | None = None
    strata: Names = ()
    crossed_clusters: str | None = None
    block_length: int | None = None
    independent_rows: bool = False
    default_clusters: Names = ()
    treatment: str | None = None
    sample_weight: str | None = None
    event: str | None = None
    entry: str | None = None
    exposure: str | None = None
    time: str | None = None
    factor: str | None = None
    unit: str | None = None
    period: str | None = None
    adoption: str | None = None
    endogenous: str | None = None
    products: bool = False
    chosen_by_result: Names = ()
    references: tuple[tuple[str, str], ...] = ()
    censored: tuple[tuple[str, str], ...] = ()
    rules: Rules = Rules()


class Group(Stored):
    name: str
    members: Names


class Options(Stored):
    question: (
        Literal[
            "any",
            "outcomes",
            "balance",
            "heterogeneity",
            "forecast",
            "pretrends",
            "instruments",
            "form",
            "fixed_effects",
        ]
        | None
    ) = None
    weights: Literal["inverse_se", "flat", "standardised"] = "inverse_se"
    method: Method = "corrected"
    alpha: float = 0.05
    n_resamples: int = 9999
    seed: int = 0
    intercept: bool = True
    null: float = 0.0
    family: Literal["linear", "logistic", "poisson", "cox"] = "linear"
    time_series: bool = False
    horizon: int = 1
    leads: int = 5
    null_effect: float = 0.0
    outcome_ahead: bool = False
    adjust_main_effects: bool | None = None
    shape: Literal["linear", "curved"] = "linear"
    bend_controls: bool = False
    classes: bool = False
    arms: bool = False
    statistic: Literal["max", "sum", "adaptive"] = "max"
    flag_rule: Literal["any", "share"] = "any"
    groups: tuple[Group, ...] = ()
    max_steps: int = 0


class Adoption(Stored):
    check: Literal["clusters", "categories", "adaptive", "bends", "row", "own_rows", "skew"]
    columns: Names
    outcome: str
    earlier_pvalue: float
    at_floor: bool = False


class AsIs(Stored):
    doubt: str
    columns: Names = ()


class Figures(Stored):
    outcome: str
    method: Method
    n_obs: int
    n_candidates: int
    statistic: float
    pvalue: float


class Record(Stored):
    versions: dict[str, str]
    results: tuple[Figures, ...]


class Analysis(Stored):
    name: str = ""
    outcome: str | None = None
    files: tuple[File, ...] = Field(min_length=1)
    steps: tuple[Step, ...] = ()
    roles: Roles
    options: Options = Options()
    adopted: tuple[Adoption, ...] = ()
    as_is: tuple[AsIs, ...] = ()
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
    def _holds_the_one_in_hand(self) -> "Document":
        if not -1 <= self.in_hand < len(self.analyses):
            raise ValueError("“in_hand” names no analysis")
        return self
