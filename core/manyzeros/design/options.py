"""The designs beyond Hill's, and which of them combine."""

from dataclasses import dataclass
from itertools import combinations
from typing import Literal, get_args

from manyzeros.design.inputs import ArrayLike
from manyzeros.limits import check_choice, check_count
from manyzeros.messages import InputError

Family = Literal["linear", "logistic", "poisson", "cox"]
FAMILIES: tuple[Family, ...] = get_args(Family)
MAX_HORIZON = 10_000

Feature = Literal[
    "logistic",
    "poisson",
    "cox",
    "treatment",
    "sample_weight",
    "fixed_effects",
    "time_series",
    "clusters",
    "null",
]
PHRASES: dict[Feature, str] = {
    "logistic": "a logistic model",
    "poisson": "a Poisson model",
    "cox": "a Cox model",
    "treatment": "a treatment",
    "sample_weight": "sampling weights",
    "fixed_effects": "fixed effects",
    "time_series": "a time series",
    "clusters": "clusters",
    "null": "a null other than zero",
}
# Features combine if they all stand in one of these.
_COMPATIBLE: tuple[set[Feature], ...] = (
    {"treatment", "sample_weight", "fixed_effects", "clusters"},
    {"null", "sample_weight", "fixed_effects", "clusters"},
    {"logistic", "clusters"},
    {"poisson", "clusters"},
)
_WITHIN_HILLS_TEST: tuple[Feature, ...] = ("fixed_effects", "clusters", "null")


@dataclass(frozen=True)
class Features:
    """A design as flags, without its data."""

    family: Family = "linear"
    event: bool = False
    treatment: bool = False
    weighted: bool = False
    fixed_effects: bool = False
    clustered: bool = False  # by labels or by blocks
    time_series: bool = False
    horizon: int = 1
    shifted_null: bool = False
    intercept: bool = True

    @property
    def in_use(self) -> tuple[Feature, ...]:
        flags: dict[Feature, bool] = {
            "logistic": self.family == "logistic",
            "poisson": self.family == "poisson",
            "cox": self.family == "cox",
            "treatment": self.treatment,
            "sample_weight": self.weighted,
            "fixed_effects": self.fixed_effects,
            "time_series": self.time_series,
            "clusters": self.clustered,
            "null": self.shifted_null,
        }
        return tuple(feature for feature, used in flags.items() if used)

    @property
    def beyond_hill(self) -> tuple[Feature, ...]:
        """The features in use that Hill's own bootstrap does not cover."""
        return tuple(feature for feature in self.in_use if feature not in _WITHIN_HILLS_TEST)

    @property
    def refits_rows(self) -> bool:
        """Whether the rows' weights or filter depend on the outcome."""
        return self.family != "linear" or self.time_series


@dataclass(frozen=True, eq=False)
class DesignOptions:
    """What `make_design` needs beyond Hill's design. Each column has one value per row."""

    family: Family = "linear"
    event: ArrayLike | None = None
    treatment: ArrayLike | None = None
    sample_weight: ArrayLike | None = None
    fixed_effects: ArrayLike | None = None  # one or more columns of labels
    time_series: bool = False
    horizon: int = 1
    time: ArrayLike | None = None  # puts the rows in order, and shows gaps and repeats
    products: bool = False  # the candidates' pairwise products are candidates too

    def features(self, clustered: bool, shifted_null: bool, intercept: bool) -> Features:
        return Features(
            family=self.family,
            event=self.event is not None,
            treatment=self.treatment is not None,
            weighted=self.sample_weight is not None,
            fixed_effects=self.fixed_effects is not None,
            clustered=clustered,
            time_series=self.time_series,
            horizon=self.horizon,
            shifted_null=shifted_null,
            intercept=intercept,
        )


def clash(features: Features) -> tuple[Feature, Feature] | None:
    """The first two features that do not combine, if there are any."""
    for first, second in combinations(features.in_use, 2):
        if not any({first, second} <= allowed for allowed in _COMPATIBLE):
            return first, second
    return None


def check_combination(features: Features) -> None:
    """Refuse, by name, whatever is incomplete or does not combine."""
    check_choice("family", features.family, FAMILIES)
    check_count("The horizon", features.horizon, 1, MAX_HORIZON)
    if not isinstance(features.time_series, bool):
        raise InputError("time_series must be True or False. Put the rows in time order first.")
    if pair := clash(features):
        first, second = (PHRASES[feature] for feature in pair)
        advice = "Leave one of them out."
        if "fixed_effects" in pair:
            advice = "Leave one of them out, or give a few effects as categorical controls."
        raise InputError(f"This test cannot combine {first} with {second}. {advice}")
    if features.horizon > 1 and not features.time_series:
        raise InputError(
            "A horizon applies only to a time series. "
            "Treat the rows as one, or set the horizon to 1."
        )
    survival = features.family == "cox"
    if survival and not features.event:
        raise InputError(
            "A Cox model needs an event column: 1 where the event happened, 0 where the time is "
            "censored."
        )
    if features.event and not survival:
        raise InputError(
            "An event column applies only to a Cox model. Choose that family, or leave the "
            "event out."
        )
    if survival and not features.intercept:
        raise InputError(
            "A Cox model's baseline hazard is its intercept, and cannot be switched off. "
            "Keep the intercept."
        )
