"""Exact logistic, Poisson and Cox fits of the leading candidates, as ratios with intervals."""

import numpy as np
import pandas as pd
from scipy.special import ndtri

from manyzeros.design.dependence import SimilarRisks
from manyzeros.design.design import Design
from manyzeros.design.null_models.likelihoods import Likelihood, maximise
from manyzeros.design.null_models.score_tests import ScoreTest
from manyzeros.design.options import Family
from manyzeros.messages import Note, counted, listed

RATIO_NAMES: dict[Family, str] = {
    "logistic": "odds ratio",
    "poisson": "rate ratio",
    "cox": "hazard ratio",
}
MOST_REFITS, _FEWEST_REFITS = 200, 10
_REFIT_CELLS = 20_000_000  # rows × columns, over all the refits
_COLUMNS = ["estimate", "std_error", "std_error_robust"]


def with_refits(
    table: pd.DataFrame, design: Design, statistics: np.ndarray
) -> tuple[pd.DataFrame, list[Note]]:
    """From least squares on the working residuals to one Newton step, or for leaders to the end."""
    covariates, family = design.covariates, design.features.family
    null_model, controls = ScoreTest(family), design.model.controls
    likelihood, start = null_model.likelihood(design.observed), design.null_fit.predictor
    assert start is not None
    values = _one_step(table, design, likelihood.variances(start))

    shared = null_model.columns(controls)
    affordable = _REFIT_CELLS // (covariates.n * (shared.shape[1] + 1))
    count = int(np.clip(affordable, _FEWEST_REFITS, MOST_REFITS))
    leaders = np.argsort(-np.abs(statistics), kind="stable")[:count]
    refitted = np.zeros(covariates.k, dtype=bool)
    for leader in leaders:
        unit, length, _ = controls.projection.directions(covariates.raw(np.array([leader])))
        exact = _refit(design, likelihood, np.column_stack([shared, unit[0]]), start)
        if exact is not None:
            values[leader], refitted[leader] = exact / length[0], True

    table = pd.DataFrame(values, table.index, _COLUMNS)
    # Counts are rarely as tight as Poisson's model says.
    robust = family == "poisson" or design.features.clustered
    margins = ndtri(0.975) * table["std_error_robust" if robust else "std_error"]
    exact_estimates = table["estimate"].where(refitted)
    with np.errstate(over="ignore"):
        table["ratio"] = np.exp(exact_estimates)
        table["ratio_lower"] = np.exp(exact_estimates - margins)
        table["ratio_upper"] = np.exp(exact_estimates + margins)
    table["refitted"] = refitted
    return table, _notes(design, leaders, refitted, robust)


def _one_step(table: pd.DataFrame, design: Design, variances: np.ndarray) -> np.ndarray:
    covariates, values = design.covariates, table[_COLUMNS].to_numpy(copy=True)
    information = np.full(covariates.k, variances.mean())
    if isinstance(covariates.dependence, SimilarRisks):
        # Cox's candidates are not weighted, so each has its own information per unit length.
        for block in covariates.blocks():
            information[block] = np.maximum(
                covariates.unit_residuals(block) ** 2 @ variances, 1e-12
            )
        values /= information[:, None]
    values[:, 1] = 1 / (np.sqrt(information) * covariates.lengths)
    return values


def _refit(
    design: Design, likelihood: Likelihood, columns: np.ndarray, start: np.ndarray
) -> np.ndarray | None:
    """The last column's coefficient and its two standard errors; None if they are not finite."""
    maximum = maximise(likelihood, columns, start)
    if not maximum.exists:
        return None
    covariance = np.linalg.pinv(likelihood.information(maximum.predictor, columns))[-1]
    if not covariance[-1] > 0:
        return None
    dependence, effects = design.covariates.dependence, design.model.controls.effects
    influence = likelihood.row_scores(maximum.predictor, columns) @ covariance
    robust = np.sum(dependence.totals(influence[None]) ** 2)
    robust *= effects.small_sample_factor(dependence, columns.shape[1], 0)
    return np.array([maximum.coefficients[-1], np.sqrt(covariance[-1]), np.sqrt(robust)])


def _notes(design: Design, leaders: np.ndarray, refitted: np.ndarray, robust: bool) -> list[Note]:
    covariates, ratio = design.covariates, RATIO_NAMES[design.features.family]
    others = covariates.k - len(leaders)
    text = (
        f"Estimates are log {ratio}s per unit of the candidate. Each {ratio} comes from an exact "
        f"fit beside the controls. Its {'robust ' if robust else ''}95% interval does not allow "
        "for the search among candidates."
    )
    if others:
        text += (
            f" The {len(leaders):,} leaders were fitted so. The estimates of "
            f"{counted(others, 'other candidate')} are one-step approximations."
        )
    notes = [Note.remark("refits", text)]
    if len(separating := covariates.names[leaders[~refitted[leaders]]]):
        text = (
            f"There is no finite {ratio} for {listed(separating, None)}, because of separation: "
            "the outcome is predicted perfectly in some rows. The test still holds. The estimate "
            "shown is a one-step approximation."
        )
        notes.append(Note.remark("separating_candidates", text, separating))
    return notes
