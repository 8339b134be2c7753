"""Logistic, Poisson and Cox models share this: each candidate is scored against the null fit."""

from abc import abstractmethod
from collections.abc import Mapping

import numpy as np
from scipy.linalg import norm

from manyzeros.design.controls.absorbing import TwoFactors
from manyzeros.design.controls.matrix import Controls
from manyzeros.design.controls.projection import unit_rows
from manyzeros.design.families.family import Errors, Family, NullFit, NullModel, Outcome, Outcomes
from manyzeros.design.families.likelihoods import Likelihood, maximise
from manyzeros.messages import InputError, quoted

AS_FITTED = "as fitted"
EXTRA_SPREAD = 0.7  # of a simulated log mean, or log rate of censoring
_LEAST_WEIGHT = 1e-200


class ScoreTest(Family):
    separated: str  # what a control does when the model has no finite fit
    planted_noise: str  # what `planted` assumes, as a clause

    @abstractmethod
    def likelihood(self, outcome: Outcome, model: NullModel) -> Likelihood: ...

    @abstractmethod
    def simulators(
        self,
        predictor: np.ndarray,
        observed: Outcome,
        model: NullModel,
        dependent: Mapping[str, Errors],
        driver: np.ndarray,
    ) -> dict[str, Outcomes]:
        """Return ways to draw outcomes like `observed` from a predictor, including `AS_FITTED`.

        `dependent` are standard normals that are correlated between rows, and `driver` is a
        standardised candidate that a nuisance may follow.
        """

    @abstractmethod
    def planted(
        self, fit: NullFit, shift: np.ndarray, observed: Outcome, model: NullModel, latent: Errors
    ) -> Outcomes:
        """Draw outcomes with `shift` added to the predictor, and as many events as `observed`.

        `latent` are the standard normals behind their noise.
        """

    def columns(self, controls: Controls) -> np.ndarray:
        """Return a well-conditioned basis of the controls."""
        return controls.projection.basis

    def predictor(self, likelihood: Likelihood, controls: Controls) -> np.ndarray:
        """Return the linear predictor at the maximum of the likelihood, or refuse separation."""
        start = likelihood.start()
        start = start - controls.projection.residuals(start - likelihood.offset)
        maximum = maximise(likelihood, self.columns(controls), start)
        if not maximum.exists:
            raise InputError(self._separation(controls, maximum.last_step))
        return maximum.predictor

    def _separation(self, controls: Controls, step: np.ndarray) -> str:
        absorbed = controls.projection.absorbed
        if isinstance(absorbed, TwoFactors) and norm(absorbed.demean(step)) < 0.01 * norm(step):
            return (
                f"Separation: a combination of the fixed effects {self.separated}, so the model "
                "has no finite fit. Use coarser effects, or only one of them."
            )
        if not len(controls.names):
            return "The model cannot be fitted to this outcome. Check its values and its family."
        culprit = controls.names[np.abs(unit_rows(controls.values.T, True)[0] @ step).argmax()]
        return (
            f"Separation: the control {quoted(culprit)}, alone or with others, {self.separated}, "
            "so the model has no finite fit. Leave it out, merge its rare levels, or filter those "
            "rows out."
        )


def working_fit(
    likelihood: Likelihood, predictor: np.ndarray, controls: Controls, spread: float
) -> NullFit:
    """Return the weighted regression of the next Newton step. `spread` is the outcome's norm."""
    variances = np.maximum(likelihood.variances(predictor), _LEAST_WEIGHT)
    # At a mean weight of one, the usual tolerances hold for counts of any size.
    scale = variances.mean()
    projection = controls.weighted(variances / scale)
    residuals = likelihood.residuals(predictor) / np.sqrt(variances / scale) / scale
    return NullFit(
        projection.residuals(residuals),
        projection,
        controls.values,
        spread / scale,
        predictor=predictor,
    )


def independent(n: int) -> Errors:
    return lambda rng: rng.standard_normal(n)
