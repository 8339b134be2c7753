"""The one description of an analysis that the app edits, the shell builds and a file holds."""

from collections.abc import Hashable, Iterable
from dataclasses import dataclass, field, replace
from hashlib import sha256
from math import ceil, isfinite
from pathlib import PureWindowsPath
from typing import Annotated, Literal

from pydantic import Field
from pydantic.json_schema import SkipJsonSchema

from manyzeros.design.defaults import with_main_effects_decided
from manyzeros.design.families import Family, FamilyName, family_named
from manyzeros.design.options import Features, Shape, check_combination
from manyzeros.inference.methods import (
    CORRECTED,
    HILL,
    METHOD_TABLE,
    USE_CORRECTED,
    Method,
    applicable_methods,
    check_method,
)
from manyzeros.inference.selection import MAX_STEPS
from manyzeros.inference.statistics.overall import Statistic, check_statistic, statistic_obstacle
from manyzeros.inference.weights import Weighting
from manyzeros.limits import check_count, check_probability, check_resampling
from manyzeros.messages import InputError
from manyzeros.preparation.extent import check_extent
from manyzeros.preparation.steps import HoldOut, Join, Step, switched_on
from manyzeros.reading.table import ReadOptions
from manyzeros.specification.role_table import FAMILY_ROLES, Role
from manyzeros.specification.roles import MAX_OUTCOMES, Roles

# What flags guard against: any false flag (family-wise), or a share of false flags (FDR).
FlagRule = Literal["any", "share"]
QuestionName = Literal[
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
CheckCode = Literal["clusters", "categories", "adaptive", "bends", "row", "fixed_effects"]
ChoiceCode = Literal[
    CheckCode,
    "own_rows",
    "skew",
    "blocks",
    "time_series",
    "controls",
    "sample_weight",
    "excluded",
    "min_count",
    "family",
    "weights",
    "method",
    "flag_rule",
    "groups",
    "missing",
    "step",
]


def family_roles(name: FamilyName) -> tuple[Role, ...]:
    """The roles that this family takes and others do not."""
    return tuple(role for role in FAMILY_ROLES if role.name in family_named(name).consumes)


def digest(content: bytes) -> str:
    return sha256(content).hexdigest()


@dataclass(frozen=True)
class DataFile:
    name: str
    sha256: str
    reading: ReadOptions = ReadOptions()  # the user's own choices
    recorded: ReadOptions | None = None  # those and the reader's, when the analysis was saved
    example: str | None = None  # the name of a built-in example, which needs no file
    earlier_reader: bool = False  # `recorded` is from a release that joined and typed less

    def with_record(self, decided: ReadOptions) -> "DataFile":
        return replace(self, recorded=decided, earlier_reader=False)

    @classmethod
    def of(cls, name: str, content: bytes, reading: ReadOptions | None = None) -> "DataFile":
        # A Windows path splits on either slash, so no folder name is ever kept.
        return cls(PureWindowsPath(name).name, digest(content), reading or ReadOptions())


@dataclass(frozen=True)
class Group:
    name: str
    members: tuple[str, ...]  # candidates' names, or patterns


@dataclass(frozen=True)
class Options:
    question: QuestionName | None = None  # None is the one that the settings imply
    weights: Weighting = "inverse_se"
    method: Method = CORRECTED  # the one that leads
    alpha: float = 0.05
    n_resamples: int = 9999
    seed: int = 0
    intercept: bool = True
    null: float = 0.0
    family: FamilyName = "linear"
    time_series: bool = False
    horizon: int = 1
    leads: int = 5  # the periods before adoption that are tested for pre-trends
    null_effect: float = 0.0  # of an endogenous variable
    outcome_ahead: bool = False  # the user says that the file's column is the next period's value
    adjust_main_effects: bool | None = None  # by default, wherever it can be done
    shape: Shape = "linear"
    bend_controls: bool = False
    # These two follow the data: an outcome, or the treatment, has three or more levels.
    classes: bool = False
    arms: bool = False
    statistic: Statistic = "max"
    flag_rule: FlagRule = "any"
    groups: tuple[Group, ...] = ()  # none means each factor's levels, and each series' lags
    max_steps: int = 0  # of the search for a short list; none is made at 0
    # What the user picked, if they did. It outlasts a design that it does not apply to.
    # A saved analysis holds only `method`, from which this is restored.
    chosen_method: Annotated[Method | None, Field(exclude=True), SkipJsonSchema()] = None

    @property
    def hill_method(self) -> Method:
        return self.method if METHOD_TABLE[self.method].from_paper else HILL


@dataclass(frozen=True)
class PostHocChoice:
    """A setting that was chosen once a result without it had been seen."""

    check: ChoiceCode
    columns: tuple[str, ...]  # or whatever else was chosen, such as the number of a row
    outcome: str  # the one whose result was seen
    earlier_pvalue: float | None  # None if it was not recorded
    at_floor: bool = False
    replaced: tuple[str, ...] = ()  # the setting that gave way, if there can be only one
    earlier_files: tuple[str, ...] = ()  # digests of the result's files that others have replaced


@dataclass(frozen=True)
class AsIs:
    """A doubt that the user answered by changing nothing."""

    doubt: str  # its code
    columns: tuple[str, ...] = ()  # with none, it holds for any


@dataclass(frozen=True)
class SecondSample:
    """Where the hits are confirmed."""

    files: tuple[DataFile, ...] = ()  # as many as the analysis uses; none for the rows set aside
    stand_ins: tuple[tuple[str, str], ...] = ()  # a column, and what those files call it
    accepted: tuple[str, ...] = ()  # the doubts that the user answered by changing nothing
    without_shared: tuple[str, ...] = ()  # id columns. Rows whose id the first sample has stay out
    asked: bool = True  # false once the first analysis has changed, until the user asks again


@dataclass(frozen=True)
class Label:
    """What a column, or one of its levels, is called in results. It overrules the file's label."""

    column: str
    text: str  # empty for the name itself
    level: str | None = None


@dataclass(frozen=True)
class SetAside:
    """The settings of a question that is not being asked at present."""

    question: QuestionName
    roles: Roles
    options: Options


@dataclass(frozen=True)
class Analysis:
    files: tuple[DataFile, ...] = ()
    steps: tuple[Step, ...] = ()
    roles: Roles = Roles()
    options: Options = Options()
    adopted: tuple[PostHocChoice, ...] = ()
    as_is: tuple[AsIs, ...] = ()
    labels: tuple[Label, ...] = ()
    second_sample: SecondSample | None = None
    # How often the second sample, or the rows set aside, have been analysed. 0 if nobody counted.
    looks: int = field(default=0, compare=False)
    # Oldest first. They play no part in a run, so they do not tell two analyses apart.
    set_aside: tuple[SetAside, ...] = field(default=(), compare=False)

    def takes_as_is(self, doubt: str, columns: Iterable[str]) -> bool:
        answered = [each.columns for each in self.as_is if each.doubt == doubt]
        return bool(answered) and (() in answered or set(columns) <= set().union(*answered))

    @property
    def all_files(self) -> tuple[DataFile, ...]:
        return self.files + (self.second_sample.files if self.second_sample else ())

    @property
    def hold_out(self) -> HoldOut | None:
        return next((step for step in self.steps if isinstance(step, HoldOut)), None)

    @property
    def confirms(self) -> bool:
        return self.second_sample is not None and self.second_sample.asked

    @property
    def family(self) -> Family:
        return family_named(self.options.family)

    @property
    def features(self) -> Features:
        roles, options = self.roles, self.options
        features = Features(
            family=self.family,
            event=roles.event is not None,
            entry=roles.entry is not None,
            exposure=roles.exposure is not None,
            treatment=roles.treatment is not None,
            weighted=roles.sample_weight is not None,
            fixed_effects=bool(roles.fixed_effects or roles.unit),
            endogenous=roles.endogenous is not None,
            clustered=roles.clustered,
            crossed=roles.crossed_clusters is not None or len(roles.default_clusters) > 1,
            default_clusters=bool(roles.default_clusters),
            time_series=options.time_series,
            horizon=options.horizon,
            shifted_null=bool(options.null),
            intercept=options.intercept,
            own_rows=bool(roles.rules.own_rows),
            classes=options.classes and not self.family.ordered,
            arms=options.arms,
            curved=options.shape == "curved",
            bends_controls=options.bend_controls,
            many_outcomes=options.question == "outcomes",
        )
        return with_main_effects_decided(features, options.adjust_main_effects)

    @property
    def table_key(self) -> Hashable:
        """All that the prepared table depends on."""
        return self.files, self.steps

    @property
    def design_key(self) -> Hashable:
        options = self.options
        asked = options.question, options.outcome_ahead, options.leads, options.null_effect
        return self.table_key, self.roles, self.features, self.options.null, asked, self.as_is

    @property
    def test_key(self) -> Hashable:
        """The level, the flag rule and which computed method is shown change only the display."""
        computed = replace(self.options, method=HILL, chosen_method=None, alpha=0, flag_rule="any")
        computed = replace(computed, max_steps=0)
        return self.table_key, self.roles, computed, self.methods, self.as_is

    @property
    def run_key(self) -> Hashable:
        """All but which of the computed methods is shown."""
        return self.test_key, self.options.alpha, self.options.flag_rule

    @property
    def applicable_methods(self) -> tuple[Method, ...]:
        if self.roles.unit or self.roles.endogenous:
            return (CORRECTED,)
        methods = applicable_methods(self.features)
        return tuple(m for m in methods if not statistic_obstacle(self.options.statistic, m))

    @property
    def methods(self) -> tuple[Method, ...]:
        """Hill's test and the small-sample one are both run wherever they apply."""
        wanted = dict.fromkeys((self.options.hill_method, CORRECTED, self.options.method))
        return tuple(method for method in wanted if method in self.applicable_methods)

    @property
    def fewest_draws(self) -> int:
        """With fewer, no outcome's p could reach the level once the others are allowed for."""
        return ceil(max(len(self.roles.outcomes), 1) / self.options.alpha - 1e-9) - 1

    def check_draft(self) -> None:
        """What must hold even of an analysis that is not ready to run."""
        check_probability("The level", self.options.alpha)
        check_count("The most steps to a short list", self.options.max_steps, 0, MAX_STEPS)
        if self.roles.rules.max_gaps is not None:
            check_count("The most gaps in a candidate", self.roles.rules.max_gaps, 0, 2**31)
        check_extent(self.steps)
        for step in map(switched_on, self.steps):
            if isinstance(step, Join):
                check_count("A joined file's place", step.file, 1, len(self.files) - 1)

    def check(self) -> None:
        options = self.options
        if not self.roles.outcomes:
            role = "predictor" if self.features.many_outcomes else "outcome"
            raise InputError(
                f"The analysis has no {role} yet. Choose one in the app, on Variables."
            )
        if len(self.roles.outcomes) > MAX_OUTCOMES:
            raise InputError(
                f"The number of outcomes may be {MAX_OUTCOMES} at most, each with a test of its "
                "own. For more outcomes of one predictor, ask “Which outcomes does this affect?” "
                "(“manyzeros outcomes” in the shell)."
            )
        check_resampling(options.n_resamples, options.seed)
        self.check_draft()
        check_combination(self.features)
        check_method(options.method, self.features)
        check_statistic(options.statistic, options.method)
        if options.method not in self.applicable_methods:
            raise InputError(f"No other method answers this question. {USE_CORRECTED}")
        if not isfinite(options.null_effect):
            raise InputError("The effect under the null must be a finite number.")
        if options.flag_rule == "share" and options.weights != "inverse_se":
            raise InputError(
                "The false discovery rate (FDR) needs inverse-s.e. weights, which put all "
                "candidates on one scale. Use those weights, or the family-wise error (FWER)."
            )

    def check_draws(self) -> None:
        """For a new run. A saved one gives its numbers, with a verdict that says it cannot tell."""
        options, count = self.options, len(self.roles.outcomes)
        if options.n_resamples < self.fewest_draws:
            allowing = f" after allowing for {count} outcomes" if count > 1 else ""
            raise InputError(
                f"With {options.n_resamples:,} draws p cannot fall to {options.alpha:g}{allowing}. "
                f"Use more draws: at least {self.fewest_draws:,}."
            )
