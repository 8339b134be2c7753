"""Single rows and columns that decide a result."""

import numpy as np
import pandas as pd
from scipy.linalg import norm

from manyzeros.design.design import Design
from manyzeros.inference.diagnostics.chance import beyond_chance
from manyzeros.inference.methods import CORRECTED
from manyzeros.messages import Note, listed, quoted

_CONTENDERS = 50


def influences(design: Design, leader: int, flat: bool, method: str) -> list[Note | None]:
    outcome = design.residuals / norm(design.residuals)
    return [
        # A product with the treatment is no copy of the outcome, however well it fits.
        None if design.features.treatment else _near_copies(design),
        _row_dominates_outcome(design, outcome) or _row_dominates_leader(design, outcome, leader),
        _column_dominates(design, outcome) if flat else None,
        _rare_dummies(design, flat or method != CORRECTED),
    ]


def _partial_correlations(design: Design) -> np.ndarray:
    """With the outcome itself, which a null other than zero has been taken from in the fits."""
    if not design.features.shifted_null:
        return design.fits.correlations
    residuals = design.null_fit.residuals
    return design.covariates.numerators(residuals / (norm(residuals) or 1.0))


def _near_copies(design: Design) -> Note | None:
    strengths = np.abs(_partial_correlations(design))
    near = strengths >= 0.95
    # A log or a level of the outcome is less correlated with it, but ranks the rows alike.
    suspects = np.argsort(-strengths)[: min(np.sum(strengths >= 0.7), _CONTENDERS)]
    if len(suspects):
        ranks = pd.DataFrame(np.vstack([design.outcome, design.covariates.raw(suspects)]).T).rank()
        near[suspects] |= ranks.corrwith(ranks[0]).abs().to_numpy()[1:] >= 0.97
    strongest = strengths[near].max(initial=0)
    if not beyond_chance(design, strongest**2, len(strengths)):
        return None
    names = design.covariates.names[near].tolist()
    text = (
        f"Nearly the outcome itself: {listed(names)} (correlation up to {strongest:.3f}, given "
        f"the controls). Leave out any {design.nouns.candidate} that is derived from the outcome."
    )
    return Note.warning("near_copies", text, names)


def _row_dominates_outcome(design: Design, outcome: np.ndarray) -> Note | None:
    if design.features.family.censored:
        # As martingale residuals: divided by its tiny expectation, an early event would stand out.
        martingale = design.covariates.projection.weigh(outcome)
        outcome = martingale / norm(martingale)
    row = int(np.abs(outcome).argmax())
    share = outcome[row] ** 2
    if share < 0.2 or not beyond_chance(design, share, len(outcome)):
        return None
    variation = "the outcome's unexplained variation"
    if design.features.shifted_null:
        variation = "the variation that is left once the null's coefficients are taken out"
    text = (
        f"Row {design.row_name(row)} holds {share:.0%} of {variation}. "
        "Check whether the verdict survives without it."
    )
    return Note.warning("row_dominates_outcome", text, (), design.row_labels[row])


def _row_dominates_leader(design: Design, outcome: np.ndarray, leader: int) -> Note | None:
    unit = design.covariates.partialled(np.array([leader]))[0]
    parts = unit * outcome
    row = int(np.abs(parts).argmax())
    extreme = unit[row] ** 2 > 0.25 and beyond_chance(design, unit[row] ** 2, 10 * len(unit))
    if not extreme or parts[row] * parts.sum() <= 0.5 * parts.sum() ** 2:
        return None
    name = design.covariates.names[leader]
    text = (
        f"Row {design.row_name(row)} supplies most of the statistic of the {design.nouns.leader}, "
        f"{quoted(name)}. Check whether it leads without that row."
    )
    return Note.warning("row_dominates_leader", text, [name], design.row_labels[row])


def _column_dominates(design: Design, outcome: np.ndarray) -> Note | None:
    """Wild draws are normal given the data, so the few columns that can win are simulated alone."""
    covariates = design.covariates
    contenders = np.argsort(covariates.lengths, kind="stable")[:_CONTENDERS]
    gains = covariates.lengths.min() / covariates.lengths[contenders]
    scores = covariates.partialled(contenders) * outcome * gains[:, None]
    draws = np.random.default_rng(0).multivariate_normal(
        np.zeros(len(scores)), scores @ scores.T, 2000, check_valid="ignore", method="eigh"
    )
    wins = np.bincount(np.abs(draws).argmax(axis=1)) / len(draws)
    if wins.max() <= 0.5 + 1 / covariates.k:
        return None
    winner = covariates.names[contenders[wins.argmax()]]
    text = (
        f"{quoted(winner)} supplies about {wins.max():.0%} of the bootstrap maxima, because its "
        "units make its coefficient the noisiest. With flat weights this is mostly a test of that "
        "one column."
    )
    return Note.warning("column_dominates", text, [winner])


def _rare_dummies(design: Design, vulnerable: bool) -> Note | None:
    covariates = design.covariates
    enough = int(np.clip(covariates.n // 10, 2, 10))
    rare = covariates.names[covariates.minority_counts < enough]
    if not len(rare):
        return None
    harm = "They can take most of the power out of Hill's test, and distort flat weights."
    if not vulnerable:
        harm = "Their estimates rest on those few rows, and they can make the test conservative."
    text = (
        f"Dummies with fewer than {enough} ones or zeros ({len(rare):,} of them): "
        f"{listed(rare, 3)}. {harm}"
    )
    if len(rare) == covariates.k:  # they are the question, as with a panel's unit effects
        return Note.warning("rare_dummies", text, rare)
    text += " Set a minimum count to leave them out."
    return Note.warning("rare_dummies", text, rare, enough)
