"""This module defines what a family of outcomes declares and fits, and the linear family."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple, get_args

import numpy as np
import pandas as pd
from scipy.linalg import norm

from manyzeros.design.controls.matrix import Controls
from manyzeros.design.controls.projection import ABSORBED, Projection
from manyzeros.design.dependence.structures import Dependence, Strata
from manyzeros.design.log import DesignLog
from manyzeros.messages import InputError, quoted

FamilyName = Literal["linear", "logistic", "poisson", "ordinal", "cox"]
# The options of a design. Each family lists those that it supports.
Feature = Literal[
    "event",
    "entry",
    "exposure",
    "treatment",
    "main_effects",
    "sample_weight",
    "fixed_effects",
    "time_series",
    "clusters",
    "crossed_clusters",
    "null",
    "own_rows",
    "classes",
    "arms",
    "curves",
    "outcomes",
    "endogenous",
]


class Outcome(NamedTuple):
    values: np.ndarray
    events: np.ndarray | None = None  # 1 where a survival time ended in the event
    entries: np.ndarray | None = None  # the times after which the rows are at risk

    def on_rows(self, rows: np.ndarray) -> "Outcome":
        events, entries = (None if each is None else each[rows] for each in self[1:])
        return Outcome(self.values[rows], events, entries)


Errors = Callable[[np.random.Generator], np.ndarray]
Outcomes = Callable[[np.random.Generator], Outcome]


@dataclass(frozen=True, eq=False, kw_only=True)
class NullModel:
    """This is the part of a model that a family needs to fit an outcome without the candidates."""

    controls: Controls
    clusters: np.ndarray | None
    treatment: np.ndarray | None  # with arms, their codes
    sample_weights: np.ndarray | None
    strata: Strata | None = None  # a survey's, each of which holds whole clusters
    exposure: np.ndarray | None = None
    endogenous: np.ndarray | None = None
    null_effect: float = 0.0  # of the endogenous variable


@dataclass(frozen=True, eq=False)
class NullFit:
    """This is the fit of the outcome on the controls alone."""

    residuals: np.ndarray
    projection: Projection
    controls: np.ndarray  # as they entered the regression
    outcome_scale: float  # against which residuals count as nothing
    taps: np.ndarray | None = None  # a filter over the rows, for the candidates too
    dependence: Dependence | None = None  # if the family decides how the rows are resampled
    predictor: np.ndarray | None = None  # the linear predictor of a likelihood model
    serial_correlation: float = 0.0  # of a time series' residuals, before the filter

    def is_negligible(self, residuals: np.ndarray) -> bool:
        """Say whether these residuals are only rounding error beside the outcome."""
        return not norm(residuals) > ABSORBED * self.outcome_scale


class Family(ABC):
    name: FamilyName
    label: str  # as in "a Poisson model"
    consumes: frozenset[Feature]  # what its fit uses; anything else is refused
    ratio = ""  # what the exponential of a coefficient is called, if it means anything
    binary = False
    robust = False  # whether a ratio's interval always uses the robust error
    ordered = False  # whether the outcome's levels are a scale, and not classes
    stratified = False  # whether fixed effects are strata
    baseline = ""  # what stands in for the intercept, if anything does
    uninformative = ""  # ends the sentence "Left out 5 rows ..."

    def __repr__(self) -> str:
        return f"{type(self).__name__}()"

    def __eq__(self, other: object) -> bool:
        return type(other) is type(self)

    def __hash__(self) -> int:
        return hash(self.name)

    @property
    def phrase(self) -> str:
        return f"a {self.label} model"

    @property
    def linear(self) -> bool:
        return not self.ratio

    @property
    def censored(self) -> bool:
        """Say whether the outcome is a survival time, which needs an event column."""
        return "event" in self.consumes

    def checked(self, outcome: Outcome, column: pd.Series, log: DesignLog) -> Outcome:
        """Return the outcome as the fit needs it, and refuse values that the model cannot have."""
        return outcome

    def informative(self, outcome: Outcome, factors: Sequence[np.ndarray]) -> np.ndarray:
        """Mask the rows that can inform a fit with these fixed effects."""
        return np.ones(len(outcome.values), dtype=bool)

    @abstractmethod
    def fit(self, outcome: Outcome, model: NullModel) -> NullFit: ...


def least_squares(values: np.ndarray, projection: Projection, controls: np.ndarray) -> NullFit:
    unit, length, spread = projection.directions(values[None])
    return NullFit(unit[0] * length[0], projection, controls, float(spread[0]))


def refuse_negative(values: np.ndarray, column: pd.Series, need: str, remedy: str) -> None:
    if (values < 0).any():
        row = int((values < 0).argmax())
        raise InputError(
            f"{need}, but {quoted(column.name)} is negative in row {column.index[row]} "
            f"({values[row]:g}). {remedy}, or filter such rows out."
        )


class Linear(Family):
    """This family is least squares. `Model.fit` gives a time series to `TimeSeries` instead."""

    name, label = "linear", "linear"
    consumes = frozenset(get_args(Feature)) - {"event", "entry", "exposure"}

    def fit(self, outcome: Outcome, model: NullModel) -> NullFit:
        controls, weights = model.controls, model.sample_weights
        projection = controls.projection if weights is None else controls.weighted(weights)
        values = outcome.values
        if model.endogenous is not None:
            values = values - model.null_effect * model.endogenous
        return least_squares(values, projection, controls.values)
