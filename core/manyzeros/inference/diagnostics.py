"""Features of the data that make a p-value doubtful, each with its culprit and a remedy."""

from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
import pandas as pd
from scipy.linalg import norm
from scipy.special import betaincc

from manyzeros.design.build import Design
from manyzeros.inference.methods import EXTENSIONS
from manyzeros.inference.weights import Weights
from manyzeros.messages import Note, counted, listed, quoted

Remedy = Literal["drop_row", "inverse_se", "min_count", "exclude", "corrected", "blocks"]

# Nothing is flagged that normal data would produce more often than this.
_BY_CHANCE = 1e-3
_CONTENDERS = 50


@dataclass(frozen=True)
class Finding:
    note: Note
    remedy: Remedy
    value: Any = None  # the row, the names, the count or the block length that the remedy needs

    @property
    def text(self) -> str:
        return self.note.text


def diagnose(design: Design, table: pd.DataFrame, weights: Weights, method: str) -> list[Finding]:
    """`table` is the tidy result of the test that was run with these weights and this method."""
    outcome = design.residuals / norm(design.residuals)
    correlations = design.fits.correlations
    leader = int(np.abs(table["statistic"].to_numpy()).argmax())
    found = [
        _near_copies(design, correlations),
        _row_dominates_outcome(design, outcome) or _row_dominates_leader(design, outcome, leader),
        _column_dominates(design, outcome)
        if isinstance(weights, str) and weights == "flat"
        else None,
        _rare_dummies(design),
        _many_controls(design) if method not in EXTENSIONS else None,
        _serial_correlation(design, outcome),
    ]
    return [finding for finding in found if finding is not None]


def _beyond_chance(design: Design, squared_share: float, tries: int) -> bool:
    freedom = design.covariates.n - design.covariates.projection.rank
    return bool(tries * betaincc(0.5, (freedom - 1) / 2, min(squared_share, 1.0)) < _BY_CHANCE)


def _near_copies(design: Design, correlations: np.ndarray) -> Finding | None:
    strengths = np.abs(correlations)
    near = strengths >= 0.95
    # A log or a level of the outcome is less correlated with it, but ranks the rows alike.
    suspects = np.argsort(-strengths)[: min(np.sum(strengths >= 0.7), _CONTENDERS)]
    if len(suspects):
        ranks = pd.DataFrame(np.vstack([design.outcome, design.covariates.raw(suspects)]).T).rank()
        near[suspects] |= ranks.corrwith(ranks[0]).abs().to_numpy()[1:] >= 0.97
    strongest = strengths[near].max(initial=0)
    if not _beyond_chance(design, strongest**2, len(correlations)):
        return None
    names = design.covariates.names[near].tolist()
    return Finding(
        Note.warning(
            "near_copies",
            f"Nearly the outcome itself: {listed(names)} (correlation up to {strongest:.3f}, given "
            "the controls). Leave out any candidate that is derived from the outcome.",
            names,
        ),
        "exclude",
        names,
    )


def _row_dominates_outcome(design: Design, outcome: np.ndarray) -> Finding | None:
    row = int(np.abs(outcome).argmax())
    share = outcome[row] ** 2
    if share < 0.2 or not _beyond_chance(design, share, len(outcome)):
        return None
    return Finding(
        Note.warning(
            "row_dominates_outcome",
            f"Row {design.row_name(row)} holds {share:.0%} of the outcome's unexplained variation. "
            "Check whether the verdict survives without it.",
        ),
        "drop_row",
        design.row_labels[row],
    )


def _row_dominates_leader(design: Design, outcome: np.ndarray, leader: int) -> Finding | None:
    unit = design.covariates.units(np.array([leader]))[0]
    parts = unit * outcome
    row = int(np.abs(parts).argmax())
    extreme = unit[row] ** 2 > 0.25 and _beyond_chance(design, unit[row] ** 2, 10 * len(unit))
    if not extreme or parts[row] * parts.sum() <= 0.5 * parts.sum() ** 2:
        return None
    return Finding(
        Note.warning(
            "row_dominates_leader",
            f"Row {design.row_name(row)} supplies most of the statistic of the leading candidate, "
            f"{quoted(design.covariates.names[leader])}. Check whether it leads without that row.",
            [design.covariates.names[leader]],
        ),
        "drop_row",
        design.row_labels[row],
    )


def _column_dominates(design: Design, outcome: np.ndarray) -> Finding | None:
    """Wild draws are normal given the data, so the few columns that can win are simulated alone."""
    covariates = design.covariates
    contenders = np.argsort(covariates.lengths, kind="stable")[:_CONTENDERS]
    gains = covariates.lengths.min() / covariates.lengths[contenders]
    scores = covariates.units(contenders) * outcome * gains[:, None]
    draws = np.random.default_rng(0).multivariate_normal(
        np.zeros(len(scores)), scores @ scores.T, 2000, check_valid="ignore", method="eigh"
    )
    wins = np.bincount(np.abs(draws).argmax(axis=1)) / len(draws)
    if wins.max() <= 0.5 + 1 / covariates.k:
        return None
    winner = covariates.names[contenders[wins.argmax()]]
    return Finding(
        Note.warning(
            "column_dominates",
            f"{quoted(winner)} supplies about {wins.max():.0%} of "
            "the bootstrap maxima, because its units make its coefficient the noisiest. With "
            "flat weights this is mostly a test of that one column.",
            [winner],
        ),
        "inverse_se",
    )


def _rare_dummies(design: Design) -> Finding | None:
    covariates = design.covariates
    enough = int(np.clip(covariates.n // 10, 2, 10))
    rare = covariates.names[covariates.rarities < enough]
    if not len(rare):
        return None
    return Finding(
        Note.warning(
            "rare_dummies",
            f"Dummies with fewer than {enough} ones or zeros ({len(rare):,} of them): "
            f"{listed(rare, 3)}. They can take most of the power out of Hill's bootstrap, and "
            "distort flat weights. Set a minimum count to leave them out.",
            rare,
        ),
        "min_count",
        enough,
    )


def _many_controls(design: Design) -> Finding | None:
    count, n = design.controls.shape[1], design.covariates.n
    if count < 5 or count < 0.08 * n or design.covariates.clusters is not None:
        return None
    return Finding(
        Note.warning(
            "many_controls",
            f"There are {counted(count, 'control')} for {n:,} rows. With so many, Hill's bootstrap "
            "rejects a true null too often. The corrected method allows for them.",
        ),
        "corrected",
    )


def _serial_correlation(design: Design, outcome: np.ndarray) -> Finding | None:
    n, correlation = len(outcome), float(outcome[1:] @ outcome[:-1])
    steps = np.diff(outcome)
    sorted_by_outcome = (steps > -1e-12).all() or (steps < 1e-12).all()
    weak = correlation < max(0.2, 3.3 / np.sqrt(n))
    if weak or sorted_by_outcome or design.covariates.clusters is not None:
        return None
    return Finding(
        Note.warning(
            "serial_correlation",
            f"Neighbouring rows have correlated residuals ({correlation:.2f}). If the rows are in "
            "time order or grouped, p is too small: cluster by group, or by consecutive blocks. If "
            "they are only sorted by the outcome, ignore this.",
        ),
        "blocks",
        max(2, n // 25),
    )
