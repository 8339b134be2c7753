"""A model is a design without its outcome, so that a simulation can fit it to other outcomes."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from manyzeros.design.candidates.covariates import Covariates, scan
from manyzeros.design.candidates.pipeline import Pipeline
from manyzeros.design.candidates.sources import Source, Subset
from manyzeros.design.dependence.structures import Dependence, combined_codes, dependence_of
from manyzeros.design.families.family import NullFit, NullModel, Outcome
from manyzeros.design.families.time_series import TimeSeries
from manyzeros.design.options import Features


@dataclass(frozen=True, eq=False)
class Model(NullModel):
    features: Features
    source: Source
    names: pd.Index  # of the source's columns
    fill_gaps: bool
    crossed_clusters: np.ndarray | None = None

    def fit(self, outcome: Outcome) -> NullFit:
        if self.features.time_series:
            return TimeSeries(self.features.horizon).fit(outcome, self.controls)
        return self.features.family.fit(outcome, self)

    def dependence(self, fit: NullFit) -> Dependence:
        return fit.dependence or self.sampling(fit.projection.n)

    def sampling(self, n_rows: int) -> Dependence:
        """Return the dependence that standard errors allow for: clusters, and any strata."""
        return dependence_of(n_rows, self.clusters, self.crossed_clusters, self.strata)

    def multipliers(self) -> dict[int, np.ndarray]:
        """Return what multiplies the candidates: the treatment, or each arm's dummy by its code."""
        if (treatment := self.treatment) is None:
            return {}
        columns = {0: treatment}
        if self.features.arms:
            columns = {int(arm): (treatment == arm).astype(float) for arm in np.unique(treatment)}
        if (fitted := self.controls.propensities) is None:
            return columns
        return {arm: column - fitted[arm] for arm, column in columns.items()}

    def pipeline(self, fit: NullFit) -> Pipeline:
        own_rows, multiplier = self.features.own_rows, next(iter(self.multipliers().values()), None)
        return Pipeline(self.source, fit.projection, self.fill_gaps, fit.taps, multiplier, own_rows)

    def covariates(self, fit: NullFit) -> Covariates:
        """Partial out every column, usable or not, under this fit's weights or filter."""
        return scan(self.pipeline(fit), self.names, self.dependence(fit), self.features)

    def informative(self, outcome: Outcome, rows: np.ndarray) -> np.ndarray:
        """Narrow a mask of rows to those that can inform a fit on that subset."""
        absorbed = [] if self.controls.factor is None else [self.controls.factor]
        factors = [combined_codes([f[rows]]) for f in (*self.controls.effects.factors, *absorbed)]
        kept = rows.copy()
        kept[rows] = self.features.family.informative(outcome.on_rows(rows), factors)
        return kept

    def on_rows(self, rows: np.ndarray) -> "Model":
        """Return the model on the rows that a mask selects."""

        def kept(values: np.ndarray | None) -> np.ndarray | None:
            return None if values is None else values[rows]

        def renumbered(codes: np.ndarray | None) -> np.ndarray | None:
            return None if codes is None else combined_codes([codes[rows]])

        return replace(
            self,
            source=Subset(self.source, np.flatnonzero(rows)),
            controls=self.controls.on_rows(rows),
            clusters=renumbered(self.clusters),
            treatment=kept(self.treatment),
            sample_weights=kept(self.sample_weights),
            crossed_clusters=renumbered(self.crossed_clusters),
            strata=None if self.strata is None else self.strata.on_rows(rows),
            exposure=kept(self.exposure),
            endogenous=kept(self.endogenous),
        )
