"""The weights that make candidates' estimates comparable."""

from typing import Literal, TypeAlias, get_args

import numpy as np

from manyzeros.design.candidates.covariates import Covariates
from manyzeros.design.inputs.arrays import Numbers
from manyzeros.design.options import PHRASES, Features, or_own_clusters
from manyzeros.limits import check_choice
from manyzeros.messages import InputError

Weighting = Literal["inverse_se", "flat", "standardised"]
WEIGHTINGS: tuple[Weighting, ...] = get_args(Weighting)
Weights: TypeAlias = Weighting | Numbers


def applicable_weightings(features: Features) -> tuple[Weighting, ...]:
    return ("inverse_se",) if _needs_inverse_se(features) else WEIGHTINGS


def _needs_inverse_se(features: Features) -> str | None:
    """The setting whose scores are comparable only once each is divided by its own error."""
    for setting in features.used:
        if setting in (
            "crossed_clusters",
            "classes",
            "arms",
            "curves",
            "outcomes",
            "endogenous",
        ):
            return PHRASES[setting]
    return features.family.phrase if features.family.censored else None


def check_weights(weights: str | np.ndarray, features: Features) -> None:
    if isinstance(weights, str):
        check_choice("weights", weights, WEIGHTINGS)
    elif (weights <= 0).any():
        raise InputError("weights must all be positive. To ignore a candidate, leave it out.")
    studentised = isinstance(weights, str) and weights == "inverse_se"
    if not studentised and (setting := _needs_inverse_se(features)):
        raise InputError(
            f"With {setting}, the test has inverse-s.e. weights only. Choose those."
            + or_own_clusters(features) * features.crossed
        )


def score_weights(covariates: Covariates, weights: str | np.ndarray) -> np.ndarray | None:
    """√n·Wᵢ/sᵢ, which turns uᵢ′e into the statistic; None for weights that depend on e."""
    check_weights(weights, covariates.features)
    if isinstance(weights, str):
        if weights == "inverse_se":
            return None
        deviations = covariates.centred_norms / np.sqrt(
            covariates.n - covariates.projection.intercept
        )
        weights = deviations if weights == "standardised" else np.ones(covariates.k)
    return np.sqrt(covariates.n) * weights / covariates.lengths
