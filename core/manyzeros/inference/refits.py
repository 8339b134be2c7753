"""Exact logistic, Poisson and Cox fits of the leading candidates, as ratios with intervals."""

from copy import copy
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.special import ndtri

from manyzeros.design.controls.absorbing import TwoFactors
from manyzeros.design.controls.matrix import FixedEffects
from manyzeros.design.controls.projection import SPARE_ROWS
from manyzeros.design.dependence.structures import Dependence, Variance
from manyzeros.design.design import Design
from manyzeros.design.families.likelihoods import Likelihood, maximise
from manyzeros.design.families.score_tests import ScoreTest
from manyzeros.design.families.small_groups import SmallGroups
from manyzeros.design.model import Model
from manyzeros.messages import Note, counted, listed, quoted
from manyzeros.progress import Progress
from manyzeros.threads import in_parallel

MOST_REFITS, _FEWEST_REFITS = 200, 10
_REFIT_CELLS = 20_000_000  # rows × columns, over all the refits
_CELLS_PER_ROW = 100  # roughly, in one refit; short ones gain nothing from threads
_COLUMNS = ["estimate", "std_error", "std_error_robust"]
_RATIOS = ["ratio", "ratio_lower", "ratio_upper"]


class _Rows(NamedTuple):
    """Those that a candidate is fitted on."""

    mask: np.ndarray
    model: Model
    likelihood: Likelihood
    dependence: Dependence
    start: np.ndarray  # a predictor from the controls alone
    small: SmallGroups | None


def with_refits(
    table: pd.DataFrame,
    design: Design,
    family: ScoreTest,
    statistics: np.ndarray,
    progress: Progress,
) -> tuple[pd.DataFrame, list[Note]]:
    """From least squares on the working residuals to one Newton step, or for leaders to the end."""
    covariates, features, model = design.covariates, design.features, design.model
    small = SmallGroups.of(model)
    if small is not None and small.obstacle:
        blank = pd.DataFrame(np.nan, table.index, _COLUMNS + _RATIOS)
        return blank.assign(refitted=False), [small.note]
    likelihood, start = family.likelihood(design.observed, model), design.null_fit.predictor
    assert start is not None
    values = _one_step(table, design, likelihood.variances(start))
    if small is not None:
        values /= _inflations(design, small)
        likelihood = small.likelihood(design.observed)
        start = family.predictor(likelihood, model.controls)

    width, absorbed = (
        family.columns(model.controls).shape[1] + 1,
        model.controls.projection.absorbed,
    )
    if isinstance(absorbed, TwoFactors):
        width += absorbed.rank - absorbed.first.rank
    affordable = _REFIT_CELLS // (covariates.n * width)
    count = int(np.clip(affordable, _FEWEST_REFITS, MOST_REFITS))
    leaders = np.argsort(-np.abs(statistics), kind="stable")[:count]
    refitted, conditional, withheld = np.zeros((3, covariates.k), dtype=bool)
    every_row = np.ones(covariates.n, dtype=bool)
    everything = _Rows(every_row, model, likelihood, covariates.dependence, start, small)

    def refit(leader: int) -> None:
        # A likelihood may remember its last predictor, so threads must not share one.
        rows: _Rows | None = everything._replace(likelihood=copy(likelihood))
        stored = covariates.stored(np.array([leader]))
        if design.fits.gaps[leader]:
            rows = _own_rows(design, family, everything, ~np.isnan(stored[0]))
        if rows is None:
            return
        if rows.small is not None and rows.small.obstacle:
            values[leader], withheld[leader] = np.nan, True
        elif (exact := _refit(design, family, rows, stored)) is not None:
            values[leader], refitted[leader] = exact, True
            conditional[leader] = rows.small is not None

    in_parallel(refit, leaders, covariates.n * _CELLS_PER_ROW, progress)
    table = pd.DataFrame(values, table.index, _COLUMNS)
    if features.weighted:
        table["std_error"] = table["std_error_robust"]
    robust = features.robust_ratios
    margins = ndtri(0.975) * table["std_error_robust" if robust else "std_error"]
    exact_estimates = table["estimate"].where(refitted)
    with np.errstate(over="ignore"):
        table["ratio"] = np.exp(exact_estimates)
        table["ratio_lower"] = np.exp(exact_estimates - margins)
        table["ratio_upper"] = np.exp(exact_estimates + margins)
    table["refitted"] = refitted
    notes = _notes(design, leaders, refitted | withheld, robust)
    return table, notes + _small_group_notes(design, small, conditional, withheld)


def _one_step(table: pd.DataFrame, design: Design, variances: np.ndarray) -> np.ndarray:
    covariates, values = design.covariates, table[_COLUMNS].to_numpy(copy=True)
    information = np.full(covariates.k, variances.mean())
    if covariates.projection.row_scale is None:
        # Where the candidates are not weighted, each has its own information per unit length.
        for block in covariates.blocks():
            information[block] = np.maximum(covariates.partialled(block) ** 2 @ variances, 1e-12)
        values /= information[:, None]
    values[:, 1] = 1 / (np.sqrt(information) * covariates.lengths)
    return values


def _inflations(design: Design, small: SmallGroups) -> np.ndarray:
    """What takes one step and its two errors from the ordinary fit to the conditional one."""
    covariates, by_row = design.covariates, small.inflation
    ratios = [covariates.partialled(block) ** 2 @ by_row for block in covariates.blocks()]
    return np.asarray(np.concatenate(ratios)[:, None] ** np.array([1, 0.5, 1]))


def _own_rows(design: Design, family: ScoreTest, whole: _Rows, mask: np.ndarray) -> _Rows | None:
    """None if they can tell the model nothing."""
    mask = design.model.informative(design.observed, mask)
    if mask.sum() <= SPARE_ROWS:
        return None
    model, observed = design.model.on_rows(mask), design.observed.on_rows(mask)
    small = SmallGroups.of(model, conditional=whole.small is not None)
    likelihood = family.likelihood(observed, model) if small is None else small.likelihood(observed)
    return _Rows(mask, model, likelihood, model.sampling(int(mask.sum())), whole.start[mask], small)


def _refit(design: Design, family: ScoreTest, rows: _Rows, stored: np.ndarray) -> np.ndarray | None:
    """One candidate's coefficient and its two standard errors; None if they are not finite."""
    mask, model, likelihood, dependence, start, _ = rows
    controls, pipeline = model.controls, design.covariates.pipeline
    treatment = None if pipeline.treatment is None else pipeline.treatment[mask]
    unweighted = replace(pipeline, projection=controls.projection, treatment=treatment)
    split = unweighted.split(stored[:, mask])
    own = [split.partialled[0]]
    if split.main_effects is not None and split.main_effects.any():
        own.insert(0, split.main_effects[0])
    columns = np.vstack([family.columns(controls).T, *own]).T
    maximum = maximise(likelihood, columns, start)
    if not maximum.exists:
        return None
    columns = likelihood.within_levels(maximum.predictor, columns)
    covariance = np.linalg.pinv(maximum.information)[-1]
    if not covariance[-1] > 0:
        return None
    influence = likelihood.row_scores(maximum.predictor, (columns @ covariance)[:, None])[:, 0]
    # Strata drop out of a partial likelihood, and so cost nothing.
    effects, rank = FixedEffects(), columns.shape[1] + likelihood.n_profiled
    if (absorbed := controls.projection.absorbed) is not None and not family.stratified:
        effects, rank = controls.effects, rank + absorbed.rank
    robust = Variance.of(dependence).of_sums(influence[None])[0]
    robust *= effects.small_sample_factor(dependence, rank, 0)[0]
    exact = [maximum.coefficients[-1], np.sqrt(covariance[-1]), np.sqrt(robust)]
    return np.asarray(exact / split.lengths)


def _notes(design: Design, leaders: np.ndarray, settled: np.ndarray, robust: bool) -> list[Note]:
    covariates, ratio = design.covariates, design.features.family.ratio
    others = covariates.k - len(leaders)
    unit = design.unit()
    meaning = f"Estimates are log {ratio}s per {unit} of the candidate. Each {ratio}"
    if design.features.treatment:
        meaning = (
            f"Estimates are changes in the treatment's log {ratio} per {unit} of the candidate. "
            f"Each ratio of {ratio}s"
        )
    text = (
        f"{meaning} comes from an exact fit beside the controls. Its "
        f"{'robust ' if robust else ''}95% interval does not allow for the search among candidates."
    )
    if others:
        text += (
            f" The {len(leaders):,} leaders were fitted so. The estimates of "
            f"{counted(others, 'other candidate')} are one-step approximations."
        )
    notes = [Note.remark("refits", text)]
    if len(separating := covariates.names[leaders[~settled[leaders]]]):
        text = (
            f"There is no finite {ratio} for {listed(separating, None)}, because of separation: "
            "the outcome is predicted perfectly in some rows. The test still holds. The estimate "
            "shown is a one-step approximation."
        )
        notes.append(Note.remark("separating_candidates", text, separating))
    return notes


def _small_group_notes(
    design: Design, small: SmallGroups | None, conditional: np.ndarray, withheld: np.ndarray
) -> list[Note]:
    """Gaps can make groups small for some candidates alone."""
    names, factor = design.covariates.names, str(design.model.controls.factor_name)
    notes = [] if small is None else [small.note]
    if small is None and conditional.any():
        text = (
            f"Gaps leave {listed(names[conditional], None)} few rows in each group of "
            f"{quoted(factor)}, so those odds ratios come from the conditional likelihood."
        )
        notes.append(Note.remark("conditional_own_rows", text, names[conditional]))
    if withheld.any():
        text = (
            f"No odds ratio or coefficient is given for {listed(names[withheld], None)}. Gaps "
            "leave so few rows for each fixed effect that it would be biased away from 1, and the "
            "conditional likelihood cannot prevent that here. The test does not rest on it."
        )
        notes.append(Note.remark("no_own_ratios", text, names[withheld]))
    return notes
