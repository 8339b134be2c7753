"""Everything about a design but its outcome, so that a simulation can fit it to other outcomes."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from manyzeros.design.columns import Outcome
from manyzeros.design.controls import Controls
from manyzeros.design.covariates import Covariates, scan
from manyzeros.design.dependence import Dependence, dependence_of
from manyzeros.design.null_models.linear import Linear, NullFit, NullModel
from manyzeros.design.null_models.score_tests import ScoreTest
from manyzeros.design.null_models.time_series import TimeSeries
from manyzeros.design.options import Features
from manyzeros.design.pipeline import Pipeline, Split
from manyzeros.design.sources import Source
from manyzeros.progress import Progress


@dataclass(frozen=True, eq=False)
class Model:
    features: Features
    source: Source
    names: pd.Index  # of the source's columns
    fill_gaps: bool
    controls: Controls
    clusters: np.ndarray | None
    treatment: np.ndarray | None
    sample_weights: np.ndarray | None

    @property
    def null_model(self) -> NullModel:
        if self.features.family != "linear":
            return ScoreTest(self.features.family)
        if self.features.time_series:
            return TimeSeries(self.features.horizon)
        return Linear(self.sample_weights)

    def fit(self, outcome: Outcome) -> NullFit:
        return self.null_model.fit(outcome, self.controls)

    def dependence(self, fit: NullFit) -> Dependence:
        return fit.dependence or dependence_of(fit.projection.n, self.clusters)

    def covariates(
        self,
        fit: NullFit,
        visit: Callable[[slice, Split], None] | None = None,
        progress: Progress = None,
    ) -> Covariates:
        """Every column of the source, usable or not, under this fit's weights or filter."""
        pipeline = Pipeline(self.source, fit.projection, self.fill_gaps, fit.taps, self.treatment)
        return scan(pipeline, self.names, self.dependence(fit), self.features, visit, progress)
