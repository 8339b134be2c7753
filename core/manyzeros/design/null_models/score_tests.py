"""Logistic, Poisson and Cox outcomes, whose test scores candidates against the null fit."""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import norm

from manyzeros.design.columns import Outcome
from manyzeros.design.controls import Controls
from manyzeros.design.dependence import SimilarRisks
from manyzeros.design.null_models.likelihoods import Cox, Likelihood, Logistic, Poisson, maximise
from manyzeros.design.null_models.linear import NullFit
from manyzeros.design.options import Family
from manyzeros.design.projection import unit_rows
from manyzeros.messages import InputError, quoted

_LEAST_WEIGHT = 1e-200
_SEPARATED = {
    "logistic": "predicts the outcome perfectly in some rows",
    "poisson": "picks out rows whose counts are all zero",
    "cox": "picks out rows with no events, or orders the events perfectly",
}


@dataclass(frozen=True)
class ScoreTest:
    family: Family

    def likelihood(self, outcome: Outcome) -> Likelihood:
        if outcome.events is not None:
            return Cox(outcome.values, outcome.events)
        return (Logistic if self.family == "logistic" else Poisson)(outcome.values)

    def columns(self, controls: Controls) -> np.ndarray:
        """A well-conditioned stand-in for the controls. Cox's model has no use for a constant."""
        basis = controls.projection.basis
        return basis[:, 1:] if self.family == "cox" else basis

    def fit(self, outcome: Outcome, controls: Controls) -> NullFit:
        likelihood, columns = self.likelihood(outcome), self.columns(controls)
        maximum = maximise(likelihood, columns, columns @ (likelihood.start() @ columns))
        if not maximum.exists:
            raise InputError(self._separation(controls, maximum.last_step))
        predictor = maximum.predictor
        residuals = likelihood.observed - likelihood.expected(predictor)
        variances = likelihood.variances(predictor)
        if self.family == "cox":
            projection, spread = controls.projection, 1.0
            dependence = SimilarRisks.of(predictor, residuals, variances)
        else:
            variances = np.maximum(variances, _LEAST_WEIGHT)
            # At a mean weight of one, the usual tolerances hold for counts of any size.
            weights = variances / variances.mean()
            projection, dependence = controls.weighted(weights), None
            residuals = residuals / np.sqrt(weights) / variances.mean()
            spread = float(norm(outcome.values - outcome.values.mean()) / variances.mean())
        return NullFit(
            projection.residuals(residuals),
            projection,
            controls.values,
            spread,
            dependence=dependence,
            predictor=predictor,
        )

    def _separation(self, controls: Controls, step: np.ndarray) -> str:
        if not len(controls.names):
            return "The model cannot be fitted to this outcome. Check its values and its family."
        culprit = controls.names[np.abs(unit_rows(controls.values.T, True)[0] @ step).argmax()]
        return (
            f"Separation: the control {quoted(culprit)}, alone or with others, "
            f"{_SEPARATED[self.family]}, so the model has no finite fit. Leave it out, merge its "
            "rare levels, or filter those rows out."
        )
