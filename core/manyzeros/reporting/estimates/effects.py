"""How large the effects are, in terms that do not need the candidates' units."""

import numpy as np
import pandas as pd
from scipy.special import ndtri

from manyzeros.analysis.running import Answer
from manyzeros.design.candidates.covariates import column_blocks
from manyzeros.design.design import Design
from manyzeros.frames import among
from manyzeros.inference.estimates import lacking_errors
from manyzeros.inference.result import MaxTestResult
from manyzeros.messages import counted

_MOST_TIMES = 3


def outcome_classes(design: Design) -> tuple[str, str] | None:
    """The names of a two-level outcome's lower and higher level."""
    if design.features.family.censored or design.features.time_series:
        return None
    if design.facts.outcome_levels is not None:
        return design.facts.outcome_levels
    lowest, highest = design.outcome.min(), design.outcome.max()
    two_levels = np.isin(design.outcome, (lowest, highest)).all()
    return (f"{lowest:g}", f"{highest:g}") if two_levels else None


def without_errors(result: MaxTestResult) -> tuple[str, ...]:
    """The candidates whose robust standard error is left blank, strongest first."""
    table = result.by_candidate()
    lacking = table["statistic"][lacking_errors(table)].abs()
    return tuple(lacking.sort_values(ascending=False, kind="stable").index)


def withheld_ratios(result: MaxTestResult) -> str:
    """Why the result has no estimates at all, if it has none."""
    return next((note.text for note in result.remarks if note.code == "no_ratios"), "")


def arm_sizes(design: Design) -> dict[str, int]:
    """The rows in each level of an outcome with two levels, or with classes."""
    if not (names := design.facts.classes or outcome_classes(design)):
        return {}
    return dict(zip(names, np.unique(design.outcome, return_counts=True)[1].tolist(), strict=True))


def mean_columns(design: Design) -> list[str]:
    """They go by the levels' places, unless the levels are other numbers, such as 1 and 2."""
    levels = list(arm_sizes(design))
    if any(level[:1].isdigit() and level != str(place) for place, level in enumerate(levels)):
        return [f"mean_at_{level}" for level in levels]
    return [f"mean_{place}" for place in range(len(levels))]


def leading_rows(answer: Answer, most: int) -> pd.DataFrame:
    """Of the ranking: the leaders, or all the candidates in their own order if they are few."""
    if answer.shown.n_candidates > most:
        return with_the_flagged(answer, most)
    return answer.ranking.loc[answer.shown.tidy().index]


def with_the_flagged(answer: Answer, usual: int) -> pd.DataFrame:
    """The leaders, and every flagged candidate unless they are many times the usual number."""
    return answer.ranking.head(np.clip(len(answer.decision.flagged), usual, _MOST_TIMES * usual))


def flagged_left_out(answer: Answer, shown: pd.Index) -> str:
    count = int((~among(answer.decision.flagged, shown)).sum())
    return f" {counted(count, 'further flagged row')} did not fit: see the CSV file." * bool(count)


def describe_candidates(design: Design, names: pd.Index) -> pd.DataFrame:
    """Each one's standard deviation; if the outcome has arms, how it differs between them."""
    covariates, weights = design.covariates, design.model.sample_weights
    weights = np.ones(covariates.n) if weights is None else weights
    levels = np.unique(design.outcome) if arm_sizes(design) else np.empty(0)
    arms = [design.outcome == level for level in levels]
    columns = ["std_dev", *mean_columns(design)]
    columns += ["std_difference"] * bool(arms)
    positions = covariates.names.get_indexer(names)
    # In column order, since scattered columns are slow to read.
    order = np.argsort(positions)
    described = np.empty((len(names), len(columns)))
    for block in column_blocks(len(names), covariates.n):
        stored = covariates.stored(positions[order[block]])
        used = stored if design.features.own_rows else covariates.pipeline.prepare(stored)
        described[order[block], 0] = np.sqrt(_moments(used, weights)[1])
        if arms:
            moments = [_moments(stored[:, arm], weights[arm]) for arm in arms]
            described[order[block], 1:] = _differences(*np.swapaxes(moments, 0, 1))
    return pd.DataFrame(described, names, columns)


def _moments(columns: np.ndarray, weights: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The means and variances of (b, n), over the values that are there."""
    there = ~np.isnan(columns)
    count, total = there.sum(axis=1), there @ weights
    with np.errstate(invalid="ignore", divide="ignore"):
        means = np.where(there, columns, 0) @ weights / total
        squares = np.where(there, columns - means[:, None], 0) ** 2 @ weights
        return means, squares / total * count / (count - 1)


def _differences(means: np.ndarray, variances: np.ndarray) -> np.ndarray:
    """From (arms, b): the means, and the higher arm's less the lower's, or else their range."""
    gaps = means[1] - means[0] if len(means) == 2 else np.ptp(means, axis=0)
    with np.errstate(invalid="ignore", divide="ignore"):
        return np.column_stack([means.T, gaps / np.sqrt(variances.mean(axis=0))])


def effect_bounds(answer: Answer, per_sd: bool = True) -> np.ndarray | None:
    """For each candidate, the farthest from the null that its interval reaches.

    A ratio's is on the log scale, and from an interval of its own. Infinite where there is none.
    """
    design = answer.design
    if design.pieces:
        return None
    if answer.shown.has_intervals:
        ends = answer.shown.conf_int(answer.decision.level)
        reach = (ends - answer.analysis.options.null).abs().max(axis="columns")
    else:
        table = answer.shown.tidy()
        errors = table["std_error_robust" if design.features.robust_ratios else "std_error"]
        reach = table["estimate"].abs() + ndtri(0.975) * errors
        notes = (note for note in answer.shown.remarks if note.code == "separating_candidates")
        reach[[name for note in notes for name in note.columns]] = np.nan
    covariates, features = design.covariates, design.features
    if not per_sd:
        deviations = np.ones(covariates.k)
    elif features.weighted or features.own_rows or not features.intercept:
        deviations = describe_candidates(design, covariates.names)["std_dev"].to_numpy()
    else:  # already at hand, which saves a pass over the data
        deviations = covariates.centred_norms / (covariates.n - 1) ** 0.5
    return np.asarray(deviations * reach.fillna(np.inf).to_numpy())
