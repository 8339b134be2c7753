"""From a caller's outcome, candidates and controls to a validated, frozen design."""

from collections.abc import Mapping
from dataclasses import replace
from numbers import Integral
from typing import cast

import numpy as np
import pandas as pd
from scipy.linalg import norm

from manyzeros.data.exclusions import CandidateRules, Cause
from manyzeros.design.account import Account
from manyzeros.design.candidates import Candidates, FrameCandidates, MatrixCandidates
from manyzeros.design.clustering import cluster_codes
from manyzeros.design.columns import (
    Outcome,
    outcome_of,
    sample_weights_of,
    treatment_of,
    weighted_rows,
)
from manyzeros.design.controls import controls_of
from manyzeros.design.covariates import Covariates
from manyzeros.design.design import Design
from manyzeros.design.fits import Fitter
from manyzeros.design.inputs import ArrayLike, Matrix, Numbers, aligned_frames
from manyzeros.design.lineage import Lineage
from manyzeros.design.model import Model
from manyzeros.design.options import DesignOptions, check_combination
from manyzeros.design.products import note_products, with_products
from manyzeros.design.projection import ABSORBED
from manyzeros.design.rows import usable_cells
from manyzeros.design.time_order import check_spacing, dates_out_of_order, in_time_order
from manyzeros.frames import among
from manyzeros.messages import InputError, counted, listed, quoted
from manyzeros.progress import Progress, part, report

__all__ = ["Design", "make_design"]

_LARGEST_SHIFT = 1e150  # its square must stay finite


def make_design(
    y: ArrayLike | None,
    candidates: Matrix,
    controls: ArrayLike | None = None,
    *,
    intercept: bool = True,
    null: float | Numbers = 0.0,
    clusters: ArrayLike | int | None = None,
    options: DesignOptions = DesignOptions(),  # noqa: B008 (frozen)
    rules: CandidateRules = CandidateRules(),  # noqa: B008 (frozen)
    needs_outcome: bool = True,
    progress: Progress = None,
) -> Design:
    """Validate the inputs, account for everything left out, and fit the model of the null."""
    if candidates is None or (y is None and needs_outcome):
        raise InputError("An outcome and at least one candidate are needed. One of them is None.")
    features = options.features(clusters is not None, False, intercept)
    check_combination(features)
    report(progress, 0.0)
    block_length = cast(int, clusters) if isinstance(clusters, Integral) else None
    labels = cast(ArrayLike | None, clusters) if block_length is None else None
    matrix = MatrixCandidates.of(candidates)
    # A matrix's row numbers stand in for it while the rows are matched and ordered.
    stand_in = cast(ArrayLike, candidates) if matrix is None else matrix.order
    frames, account = _frames(y, stand_in, controls, labels, options)
    frame = frames.pop("candidates")
    given: Candidates = FrameCandidates(frame)
    if matrix is not None:
        given = replace(matrix, order=frame.to_numpy()[:, 0])
    eligible = np.ones(len(frame), dtype=bool)
    if (weights := _column(frames, "sample_weight")) is not None:
        eligible = weighted_rows(weights, account)
    gone, rows, filled = usable_cells(given, frame.index, frames, eligible, rules, account)
    if features.time_series:
        check_spacing(_column(frames, "time"), rows, account)
    report(progress, 0.1)

    arms = _column(frames, "treatment", rows)
    treatment = None if arms is None else treatment_of(arms, account)
    row_weights = None if weights is None else sample_weights_of(weights[rows], account)
    fitted_controls = controls_of(frames, rows, treatment, row_weights, features, account)
    report(progress, 0.3)
    grouping = frames.get("clusters", block_length)
    codes = None
    if grouping is not None:
        codes = cluster_codes(grouping, rows, fitted_controls.effects, account)
    source, lineage = given.encoded(gone, rows, not rules.skip_first_level, account)
    if options.products:
        source, lineage = with_products(source, lineage, rows.sum())
    theta = _null(null, lineage, account)
    features = replace(features, shifted_null=bool(theta.any()))
    check_combination(features)
    model = Model(
        features=features,
        source=source,
        names=lineage.names,
        fill_gaps=rules.fill_gaps,
        controls=fitted_controls,
        clusters=codes,
        treatment=treatment,
        sample_weights=row_weights,
    )
    outcome = Outcome(np.zeros(rows.sum()))
    if (column := _column(frames, "y", rows)) is not None:
        outcome = outcome_of(column, _column(frames, "event", rows), features, account)

    fit = model.fit(outcome)
    report(progress, 0.4)
    fitter = Fitter(fit.residuals, model.dependence(fit), len(model.names))
    covariates = model.covariates(fit, fitter, part(progress, 0.4, 1.0))
    uncounted = filled if rules.count_after_filling else filled[:0]
    exempt = among(lineage.input_columns, uncounted)[lineage.sources]
    covariates = _usable_candidates(covariates, exempt, rules.min_count, account)
    residuals = fit.residuals
    if features.shifted_null:
        # Only now is it known which candidates the null covers, so they are fitted again.
        residuals = residuals - _shift(covariates, theta[covariates.positions])
        fitter = Fitter(residuals, covariates.dependence, len(model.names))
        model.covariates(fit, fitter)
    if y is not None:
        _check_unexplained(norm(residuals), fit.outcome_scale, model, account)
        covariates = _without_copies(covariates, fitter, account)
    note_products(lineage, covariates.positions, account)
    if features.time_series:
        _note_filter(features.horizon, int(rows.sum()) - covariates.n, account)
    return Design(
        covariates=covariates,
        residuals=residuals,
        null=theta[covariates.positions],
        fits=fitter.fits.only(covariates.positions),
        model=model,
        observed=outcome,
        null_fit=fit,
        row_labels=frame.index[rows][-covariates.n :],
        lineage=lineage,
        facts=account.facts,
        exclusions=tuple(account.exclusions),
        observations=tuple(account.remarks),
    )


def _frames(
    y: ArrayLike | None,
    candidates: ArrayLike,
    controls: ArrayLike | None,
    clusters: ArrayLike | None,
    options: DesignOptions,
) -> tuple[dict[str, pd.DataFrame], Account]:
    if options.time is not None and not options.time_series:
        raise InputError("A time column applies only to a time series. Leave it out.")
    frames, remarks = aligned_frames(
        {
            "y": y,
            "candidates": candidates,
            "controls": controls,
            "clusters": clusters,
            "event": options.event,
            "treatment": options.treatment,
            "sample_weight": options.sample_weight,
            "fixed_effects": options.fixed_effects,
            "time": options.time,
        }
    )
    account = Account(remarks)
    if options.time_series and options.time is None:
        frames |= dates_out_of_order(frames["candidates"])
    return in_time_order(frames, account) if "time" in frames else frames, account


def _column(
    frames: Mapping[str, pd.DataFrame], role: str, rows: np.ndarray | None = None
) -> pd.Series | None:
    if role not in frames:
        return None
    column = frames[role].iloc[:, 0]
    return column if rows is None else column[rows]


def _null(null: float | Numbers, lineage: Lineage, account: Account) -> np.ndarray:
    """θ̃ for each encoded column."""
    if np.isscalar(null):
        null = np.full(len(lineage.input_columns), null)
    theta, shared = lineage.broadcast("null", cast(Numbers, null))
    if names := [each.name for each in shared]:
        for each in shared:
            theta[each.columns] = 0.0
        text = (
            f"The null stays zero for the levels of {listed(names, None)}: they cannot all lie "
            "the same amount above the others."
        )
        account.warn("category_null", text, names)
    if theta.any():
        text = (
            "The null is not zero. Each estimate is the coefficient itself, with the other "
            "candidates held at their null values. Each statistic measures its distance from the "
            "null."
        )
        account.remark("null", text)
    return theta


def _shift(covariates: Covariates, theta: np.ndarray) -> np.ndarray:
    with np.errstate(over="ignore", invalid="ignore"):
        shift = covariates.signal(theta)
    if not np.abs(shift).max() < _LARGEST_SHIFT:
        raise InputError(
            "The null is too large to compute with. Give a coefficient in the units of the data."
        )
    return shift


def _usable_candidates(
    covariates: Covariates, exempt: np.ndarray, min_count: int, account: Account
) -> Covariates:
    """`exempt` columns do not count as dummies."""
    covariates = replace(
        covariates, minority_counts=np.where(exempt, covariates.n, covariates.minority_counts)
    )
    covariates = account.without(covariates, "constant", covariates.centred_norms == 0)
    absorbed: Cause = "product_absorbed" if covariates.features.treatment else "absorbed"
    covariates = account.without(covariates, absorbed, covariates.lengths == 0)
    rare = covariates.minority_counts < min(min_count, covariates.n)
    return account.without(covariates, "rare", rare, min_count)


def _check_unexplained(length: float, spread: float, model: Model, account: Account) -> None:
    if length > ABSORBED * spread:
        return
    features = model.features
    if features.family == "cox":
        raise InputError(
            "The events say nothing about risk: at each one, nobody else is still at risk, or "
            "everybody has the event. Check the times and the event column."
        )
    also = " and the null" if features.shifted_null else ""
    also += " and its own past" if features.time_series else ""
    raise InputError(
        f"The controls{also} fit the outcome {quoted(account.facts.outcome)} exactly, so nothing "
        "is left to explain. Remove the control that repeats the outcome."
    )


def _without_copies(covariates: Covariates, fitter: Fitter, account: Account) -> Covariates:
    fits = fitter.fits.only(covariates.positions)
    unexplained = 1 - fits.correlations**2 - fits.main_correlations**2
    return account.without(covariates, "copies_outcome", unexplained < ABSORBED**2)


def _note_filter(horizon: int, lost: int, account: Account) -> None:
    facts, order = account.facts, lost - (horizon - 1)
    facts.ar_order = facts.rows_lost_to_filter = order
    facts.rows_lost_to_horizon = horizon - 1
    if horizon > 1:
        text = (
            f"For the horizon of {horizon:,}, candidates were summed over that many rows, which "
            f"uses up the first {counted(horizon - 1, 'row')}. Any controls enter both as they are "
            "and summed. The outcome stays the one-period one, so the estimates are not "
            "long-horizon slopes."
        )
        account.remark("horizon", text)
    text = "The residuals showed no serial correlation to filter out (order 0, by AIC)."
    if order:
        text = (
            f"Serial correlation was filtered out with an autoregression of order {order} (by "
            f"AIC), which uses up {counted(order, 'row')} at the start. Estimates are those of the "
            "filtered (Cochrane–Orcutt) regression."
        )
    account.remark("time_filter", text)
