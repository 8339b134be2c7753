"""This module lists the options that extend Hill's design, and decides which of them combine."""

from dataclasses import dataclass
from itertools import combinations
from typing import Literal, get_args

from manyzeros.data.exclusions import CandidateRules
from manyzeros.design.families import FAMILIES, LINEAR, Family, FamilyName, family_named
from manyzeros.design.families.family import Feature
from manyzeros.design.inputs.arrays import ArrayLike
from manyzeros.limits import check_choice, check_count
from manyzeros.messages import PLAIN_NOUNS, InputError, Nouns, with_argument

MAX_HORIZON = 10_000

Setting = FamilyName | Feature
Shape = Literal["linear", "curved"]
Missing = Literal["drop_rows", "own_rows"]


@dataclass(frozen=True)
class _Entry:
    flag: str  # in `Features`
    phrase: str
    needs: Feature | None = None
    excludes: tuple[Feature, ...] = ()
    within_hill: bool = False  # whether his own bootstrap covers it


# A filter and a null both need one number for every candidate in every row.
_WHOLE_COLUMNS: tuple[Feature, ...] = ("time_series", "null")
_FEATURES: dict[Feature, _Entry] = {
    "event": _Entry("event", "an event column"),
    "entry": _Entry("entry", "an entry time"),
    "exposure": _Entry("exposure", "an exposure"),
    "treatment": _Entry("treatment", "a treatment"),
    "main_effects": _Entry(
        "adjusts_main_effects", "adjusting for prognostic covariates", needs="treatment"
    ),
    "sample_weight": _Entry("weighted", "sampling weights"),
    "fixed_effects": _Entry("fixed_effects", "fixed effects", within_hill=True),
    # Its filter mixes neighbouring rows, so they no longer have a weight, a level or an arm.
    "time_series": _Entry(
        "time_series",
        "a time series",
        excludes=("treatment", "sample_weight", "fixed_effects", "clusters", "null"),
    ),
    "clusters": _Entry("clustered", "clusters", within_hill=True),
    "crossed_clusters": _Entry("crossed", "two-way clusters", needs="clusters"),
    "null": _Entry(
        "shifted_null", "a null other than zero", excludes=("treatment",), within_hill=True
    ),
    "own_rows": _Entry(
        "own_rows",
        "each {nouns.candidate} on its own rows",
        excludes=_WHOLE_COLUMNS,
        within_hill=True,
    ),
    "classes": _Entry(
        "classes",
        "an outcome with three or more classes",
        excludes=(*_WHOLE_COLUMNS, "main_effects"),
    ),
    "arms": _Entry("arms", "a treatment with three or more arms", needs="treatment"),
    "curves": _Entry("curved", "curved candidates", excludes=(*_WHOLE_COLUMNS, "treatment")),
    "outcomes": _Entry(
        "many_outcomes",
        "many outcomes of one predictor",
        excludes=(*_WHOLE_COLUMNS, "treatment", "curves"),
    ),
    "endogenous": _Entry(
        "endogenous",
        "instruments",
        excludes=(
            *_WHOLE_COLUMNS,
            "treatment",
            "crossed_clusters",
            "own_rows",
            "classes",
            "curves",
            "outcomes",
        ),
    ),
}


def _phrases(nouns: Nouns) -> dict[Setting, str]:
    phrases: dict[Setting, str] = {name: family.phrase for name, family in FAMILIES.items()}
    phrases.update((name, entry.phrase.format(nouns=nouns)) for name, entry in _FEATURES.items())
    return phrases


PHRASES = _phrases(PLAIN_NOUNS)


@dataclass(frozen=True)
class Features:
    """These flags describe a design without its data."""

    family: Family = LINEAR
    event: bool = False
    entry: bool = False
    exposure: bool = False
    treatment: bool = False
    adjusts_main_effects: bool = False
    weighted: bool = False
    fixed_effects: bool = False
    clustered: bool = False  # by labels or by blocks
    crossed: bool = False  # by a second dimension too
    default_clusters: bool = False  # they come from the fixed effects, and not from the user
    time_series: bool = False
    horizon: int = 1
    shifted_null: bool = False
    intercept: bool = True
    own_rows: bool = False
    classes: bool = False  # the outcome has three or more
    arms: bool = False  # the treatment has three or more
    curved: bool = False
    bends_controls: bool = False
    many_outcomes: bool = False  # the candidates are outcomes, and the outcome is their predictor
    endogenous: bool = False  # the candidates are its instruments

    @property
    def has_terms(self) -> bool:
        """Say whether a candidate has a coefficient for each class, arm or spline term."""
        return self.classes or self.arms or self.curved

    @property
    def used(self) -> tuple[Feature, ...]:
        return tuple(name for name, entry in _FEATURES.items() if getattr(self, entry.flag))

    @property
    def in_use(self) -> tuple[Setting, ...]:
        """Return the settings that depart from the plain test."""
        return self.used if self.family.linear else (self.family.name, *self.used)

    @property
    def beyond_hill(self) -> tuple[Setting, ...]:
        """Return the settings in use that Hill's own bootstrap does not cover."""
        covered = [name for name, entry in _FEATURES.items() if entry.within_hill]
        return tuple(setting for setting in self.in_use if setting not in covered)

    @property
    def robust_ratios(self) -> bool:
        """Say whether an odds, rate or hazard ratio's interval uses the robust standard error."""
        return self.family.robust or self.clustered or self.weighted

    @property
    def refits_rows(self) -> bool:
        """Say whether the rows' weights, filter or controls depend on the outcome."""
        return not self.family.linear or self.time_series or self.adjusts_main_effects


_COLUMNS = (
    *("event", "treatment", "sample_weight", "fixed_effects", "time", "exposure", "entry"),
    *("crossed_clusters", "endogenous"),
)


@dataclass(frozen=True, eq=False)
class DesignOptions:
    """These options of `make_design` extend Hill's design. Each column has one value per row."""

    family: FamilyName = "linear"
    event: ArrayLike | None = None
    treatment: ArrayLike | None = None
    sample_weight: ArrayLike | None = None
    fixed_effects: ArrayLike | None = None  # one or more columns of labels
    time_series: bool = False
    horizon: int = 1
    time: ArrayLike | None = None  # puts the rows in order, and shows gaps and repeats
    products: bool = False  # the candidates' pairwise products are candidates too
    exposure: ArrayLike | None = None
    entry: ArrayLike | None = None
    crossed_clusters: ArrayLike | None = None
    independent_rows: bool = False  # so that fixed effects bring no clusters
    adjust_main_effects: bool | None = None  # by default, wherever it can be done
    shape: Shape = "linear"
    bend_controls: bool = False
    censored: tuple[str, ...] = ()  # the values of `event` that are none; by default a guess
    many_outcomes: bool = False
    tests_levels: bool = False  # the one candidate is a factor, whose levels may need effects
    endogenous: ArrayLike | None = None
    null_effect: float = 0.0  # of the endogenous variable
    nouns: Nouns = PLAIN_NOUNS  # for the design's notes and refusals

    @property
    def columns(self) -> dict[str, ArrayLike | None]:
        """Return the options that hold data, by name."""
        return {name: getattr(self, name) for name in _COLUMNS}

    def features(self, clustered: bool, shifted_null: bool, intercept: bool) -> Features:
        check_choice("shape", self.shape, get_args(Shape))
        for name in ("independent_rows", "adjust_main_effects"):
            if not isinstance(getattr(self, name), bool | None):
                raise InputError(f"{name} must be True or False.")
        return Features(
            family=family_named(self.family),
            event=self.event is not None,
            entry=self.entry is not None,
            exposure=self.exposure is not None,
            treatment=self.treatment is not None,
            adjusts_main_effects=bool(self.adjust_main_effects),
            weighted=self.sample_weight is not None,
            fixed_effects=self.fixed_effects is not None,
            clustered=clustered,
            crossed=self.crossed_clusters is not None,
            time_series=self.time_series,
            horizon=self.horizon,
            shifted_null=shifted_null,
            intercept=intercept,
            curved=self.shape == "curved",
            bends_controls=self.bend_controls,
            many_outcomes=self.many_outcomes,
            endogenous=self.endogenous is not None,
        )


def clash(features: Features) -> tuple[Setting, Feature] | None:
    """Return the first two settings that do not combine, or None if all do."""
    for feature in features.used:
        if feature not in features.family.consumes:
            return features.family.name, feature
    for first, second in combinations(features.used, 2):
        if first in _FEATURES[second].excludes or second in _FEATURES[first].excludes:
            return first, second
    return None


def check_combination(features: Features, nouns: Nouns = PLAIN_NOUNS) -> None:
    """Refuse, by name, whatever is incomplete or does not combine."""
    check_count("The horizon", features.horizon, 1, MAX_HORIZON)
    if not isinstance(features.time_series, bool):
        raise InputError("time_series must be True or False. Put the rows in time order first.")
    if pair := clash(features):
        raise InputError(_refusal(*pair, _phrases(nouns)))
    for entry in map(_FEATURES.__getitem__, features.used):
        if entry.needs is not None and entry.needs not in features.used:
            raise InputError(
                f"This test allows {entry.phrase} only together with {PHRASES[entry.needs]}. "
                "Give both, or neither."
            )
    if features.horizon > 1 and not features.time_series:
        raise InputError(
            "A horizon applies only to a time series. "
            "Treat the rows as one, or set the horizon to 1."
        )
    family = features.family
    if family.censored and not features.event:
        raise InputError(
            f"A {family.label} model needs an event column, which says whether each time ended "
            "in the event or was censored."
        )
    if family.baseline and not features.intercept:
        raise InputError(
            f"A {family.label} model has {family.baseline} for its intercept, which cannot be "
            "switched off. Keep the intercept."
        )


def _refusal(first: Setting, second: Feature, phrases: dict[Setting, str]) -> str:
    owners = [family for family in FAMILIES.values() if second in family.consumes]
    if LINEAR not in owners:
        return (
            f"{phrases[second].capitalize()} applies only to {owners[0].phrase}. "
            "Choose that model, or leave the column out."
        )
    if second == "classes" and first in FAMILIES:
        return (
            f"The outcome has three or more classes, which {phrases[first]} cannot take. Choose "
            "the linear model, which compares each class with the rest, or the proportional-odds "
            "model if they have an order."
        )
    effects = "fixed_effects" in (first, second)
    advice = ", or give a few effects as categorical controls" * effects
    return (
        f"This test cannot combine {phrases[first]} with {phrases[second]}. "
        f"Leave one of them out{advice}."
    )


def or_own_clusters(features: Features) -> str:
    """Return the advice to add to a refusal that default clusters may have caused."""
    aside = with_argument("independent_rows=True", "--independent-rows")
    text = (
        " Or, since the fixed effects brought these clusters, name your own, or say that the rows "
        f"are independent{aside}."
    )
    return text * features.default_clusters


def rules_for(missing: Missing | None) -> CandidateRules:
    if missing is None:
        return CandidateRules()
    check_choice("missing", missing, get_args(Missing))
    return CandidateRules(own_rows=missing == "own_rows")
