"""What a null model gives, and the least-squares one."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from manyzeros.design.columns import Outcome
from manyzeros.design.controls import Controls
from manyzeros.design.dependence import Dependence
from manyzeros.design.projection import Projection


@dataclass(frozen=True, eq=False)
class NullFit:
    """The outcome fitted on the controls alone."""

    residuals: np.ndarray
    projection: Projection
    controls: np.ndarray  # as they entered the regression
    outcome_scale: float  # against which residuals count as nothing
    taps: np.ndarray | None = None  # a filter over the rows, for the candidates too
    dependence: Dependence | None = None  # if the fit decides which rows are alike
    predictor: np.ndarray | None = None  # the linear predictor of a likelihood model
    serial_correlation: float = 0.0  # of a time series' residuals, before the filter


class NullModel(Protocol):
    def fit(self, outcome: Outcome, controls: Controls) -> NullFit: ...


def least_squares(values: np.ndarray, projection: Projection, controls: np.ndarray) -> NullFit:
    unit, length, spread = projection.directions(values[None])
    return NullFit(unit[0] * length[0], projection, controls, float(spread[0]))


@dataclass(frozen=True, eq=False)
class Linear:
    weights: np.ndarray | None = None

    def fit(self, outcome: Outcome, controls: Controls) -> NullFit:
        weights = self.weights
        projection = controls.projection if weights is None else controls.weighted(weights)
        return least_squares(outcome.values, projection, controls.values)
