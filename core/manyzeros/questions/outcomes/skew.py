"""Many outcomes that are skewed, and more spread in one arm: no test of means holds its level."""

import numpy as np
import pandas as pd
from scipy.special import ndtri

from manyzeros.design.dependence.structures import Variance
from manyzeros.design.design import Design
from manyzeros.messages import Note, counted, listed

_MOST_CELLS, _FEWEST_VALUES, _SKEWED, _UNEVEN = 2_000_000, 5, 1.0, 1.3
_BY_CHANCE = 0.003  # for all the skewed outcomes together, and again for any one of them


def skew_note(design: Design) -> Note | None:
    covariates = design.covariates
    if len(arms := np.unique(design.outcome)) != 2:
        return None
    # Only the strongest can be flagged, rightly or not.
    strongest = np.argsort(-np.abs(design.fits.correlations), kind="stable")
    places = np.sort(strongest[: max(_MOST_CELLS // covariates.n, 20)])
    places = places[covariates.names[places] == design.source_columns[places]]
    values = pd.DataFrame(covariates.stored(places).T, columns=covariates.names[places])
    sides = [values[design.outcome == arm] for arm in arms]
    scaled = pd.concat([(side - side.mean()) / side.std(ddof=0) for side in sides])
    skewed = ((scaled**3).mean().abs() > _SKEWED).to_numpy()
    if skewed.any():
        skewed = skewed & (values.nunique() >= _FEWEST_VALUES).to_numpy()
    if not skewed.any():
        return None
    values, sides = values.loc[:, skewed], [side.loc[:, skewed] for side in sides]
    spreads = np.array([side.quantile(0.8) - side.quantile(0.2) for side in sides])
    uneven = spreads.max(axis=0) > _UNEVEN * spreads.min(axis=0)
    scores = _spread_scores(values, design)
    bar = ndtri(1 - _BY_CHANCE / 2 / len(uneven))
    alone = np.abs(scores[:-1]) > bar
    if alone.any():
        # A mere shift makes one arm's ranks the extreme ones too, so ask again without it.
        centred = values - values.groupby(design.outcome).transform("median")
        alone &= np.abs(_spread_scores(centred, design)[:-1]) > bar
    # A false flag is one whose wider arm happened to miss its tail, which hides its own spread.
    typical = abs(scores[-1]) > ndtri(1 - _BY_CHANCE / 2) and uneven.mean() > 0.5
    names = values.columns[typical | (alone & uneven)]
    if names.empty:
        return None
    text = (
        f"{counted(len(names), design.nouns.candidate)} {'are' if len(names) > 1 else 'is'} "
        f"skewed, and more spread in one arm than in the other: {listed(names, 3)}. A difference "
        "in spread alone can then be flagged as one in the mean."
    )
    return Note.warning("skewed_outcomes", text, names, bool((values[names].min() > 0).all()))


def _spread_scores(values: pd.DataFrame, design: Design) -> np.ndarray:
    """Mood's test of each column's spread against the predictor, and last of their mean."""
    extremity = (values.rank(pct=True) - 0.5) ** 2
    centred = (extremity - extremity.mean()).fillna(0).to_numpy().T
    projection = design.covariates.projection
    centred = projection.residuals(projection.weigh(np.vstack([centred, centred.mean(axis=0)])))
    terms = centred * design.residuals
    variances = Variance.of(design.covariates.dependence).of_sums(terms)
    return np.asarray(terms.sum(axis=1) / np.sqrt(np.where(variances > 0, variances, np.inf)))
