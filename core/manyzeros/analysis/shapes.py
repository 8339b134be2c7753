"""The numbers behind a fitted curve, and behind a factor's sorted effects."""

import numpy as np
import pandas as pd

from manyzeros.analysis.questions.fixed_effects import level_labels
from manyzeros.analysis.questions.form import further_terms
from manyzeros.analysis.running import Answer
from manyzeros.data.kinds import as_category
from manyzeros.frames import among
from manyzeros.inference.curves import Curve, fit_curve

_CHANCE_DRAWS = 200
_CHANCE_CELLS = 2_000_000


def curve_of(answer: Answer, candidate: str) -> tuple[str, str | None, Curve] | None:
    """The column, the class if the outcome has them, and the curve. None if there is no curve."""
    design, column = answer.design, candidate
    if design.features.curved:
        stored = design.covariates.stored(np.array([design.covariates.names.get_loc(column)]))[0]
    else:
        column, *other = further_terms(answer.analysis, answer.prepared).parents[candidate]
        if other or design.features.time_series:
            return None
        stored = answer.prepared.data[column].loc[design.row_labels].to_numpy(dtype=float)
    if not design.features.classes:
        return column, None, fit_curve(design, stored)
    fits = {}
    for piece in design.pieces:
        if not piece.part:
            fits[design.facts.classes[piece.level]] = fit_curve(design.alone(piece), stored)
    widest = max(fits, key=lambda name: float(np.ptp(fits[name].heights)))
    return column, widest, fits[widest]


def level_effects(answer: Answer) -> pd.DataFrame:
    """From the highest effect to the lowest."""
    labels, decision = as_category(level_labels(answer.design)), answer.decision
    table = answer.ranking.sort_values("estimate", ascending=False, kind="stable")
    levels = table.index.str.removeprefix(f"{labels.name}=")
    return pd.DataFrame(
        {
            "n_obs": labels.value_counts().reindex(levels).to_numpy(),
            "estimate": table["estimate"].to_numpy(),
            "lower": table["lower"].to_numpy(),
            "upper": table["upper"].to_numpy(),
            decision.flag_column: decision.across_outcomes(table[decision.flag_column]).to_numpy(),
            "flagged": among(table.index, decision.flagged),
        },
        levels.rename("level"),
    )


def has_chance_line(answer: Answer) -> bool:
    return not (answer.design.features.clustered or answer.design.features.weighted)


def effects_by_chance(answer: Answer) -> np.ndarray:
    """The mean of the sorted estimates, were the errors independent normal draws."""
    design, covariates = answer.design, answer.design.covariates
    freedom = covariates.n - covariates.projection.rank
    errors = np.linalg.norm(design.residuals) / np.sqrt(freedom) / covariates.lengths
    count = min(_CHANCE_DRAWS, _CHANCE_CELLS // covariates.k + 1)
    draws = np.random.default_rng(0).standard_normal((count, covariates.k)) * errors
    return np.asarray(np.sort(draws, axis=1).mean(axis=0)[::-1])
