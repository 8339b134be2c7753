"""Fitting one outcome to prepared candidates and controls."""

from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd
from scipy.linalg import norm

from manyzeros.data.exclusions import Cause
from manyzeros.design.account import Account
from manyzeros.design.covariates import Covariates
from manyzeros.design.design import Design
from manyzeros.design.families.family import NullFit, Outcome
from manyzeros.design.fits import Fitter
from manyzeros.design.lineage import Lineage
from manyzeros.design.main_effects import with_main_effects
from manyzeros.design.model import Model
from manyzeros.design.products import note_products
from manyzeros.design.projection import ABSORBED
from manyzeros.messages import InputError, counted, listed, quoted
from manyzeros.progress import Progress, part, report

_LARGEST_SHIFT = 1e150  # its square must stay finite


@dataclass(eq=False)
class Preparation:
    """The work that outcomes on the same rows share. Arrays have an entry per encoded column."""

    model: Model
    lineage: Lineage
    null: np.ndarray
    row_labels: pd.Index
    min_count: int
    exempt: np.ndarray  # from `min_count`
    account: Account
    _scanned: Covariates | None = field(default=None, init=False)

    def fitted(self, observed: Outcome | None, account: Account, progress: Progress) -> Design:
        model, features = self.model, self.model.features
        outcome = observed or Outcome(np.zeros(len(self.row_labels)))
        fit = model.fit(outcome)
        report(progress, 0.15)
        adjusting = features.adjusts_main_effects and observed is not None
        fitter = Fitter(fit.residuals, model.dependence(fit), len(model.names))
        scanned = self._scan(fit, fitter, part(progress, 0.15, 0.4 if adjusting else 1.0))
        covariates = _usable_candidates(scanned, self.exempt, self.min_count, account)
        residuals = fit.residuals
        if features.shifted_null:
            # Only now is it known which candidates the null covers, so they are fitted again.
            residuals = residuals - _shift(covariates, self.null[covariates.positions])
            fitter = Fitter(residuals, covariates.dependence, len(model.names))
            scanned.revisit(fitter)
        if observed is not None:
            _check_unexplained(norm(residuals), fit.outcome_scale, model, account)
            covariates = _without_copies(covariates, fitter, account)
        if adjusting:
            usable = covariates.positions
            model, names = with_main_effects(model, outcome, usable, part(progress, 0.4, 0.8))
            _note_main_effects(names, account)
            fit = model.fit(outcome)
            residuals = fit.residuals
            fitter = Fitter(residuals, model.dependence(fit), len(model.names))
            scanned = model.covariates(fit, fitter, part(progress, 0.8, 1.0))
            covariates = scanned.keep(np.isin(scanned.positions, usable))
            covariates = account.without(covariates, "product_absorbed", covariates.lengths == 0)
        note_products(self.lineage, covariates.positions, account)
        if features.time_series:
            _note_filter(features.horizon, len(self.row_labels) - covariates.n, account)
        return Design(
            covariates=covariates,
            residuals=residuals,
            null=self.null[covariates.positions],
            fits=fitter.fits.only(covariates.positions),
            model=model,
            unadjusted=self.model,
            observed=outcome,
            null_fit=fit,
            row_labels=self.row_labels[-covariates.n :],
            lineage=self.lineage,
            facts=account.facts,
            exclusions=tuple(account.exclusions),
            observations=tuple(account.remarks),
        )

    def _scan(self, fit: NullFit, fitter: Fitter, progress: Progress) -> Covariates:
        if self._scanned is not None:
            self._scanned.revisit(fitter)
            report(progress, 1.0)
            return self._scanned
        scanned = self.model.covariates(fit, fitter, progress)
        if not self.model.features.refits_rows:
            self._scanned = scanned
        return scanned


def _note_main_effects(names: list[str], account: Account) -> None:
    account.facts.main_effects = tuple(names)
    text = "No candidate's main effect was strong enough to be taken out."
    if names:
        text = (
            f"Took out {counted(len(names), 'strong main effect')}, chosen without looking at the "
            f"products: {listed(names, None)}. Each is a control, and its product is still tested. "
            "This is sound only for columns measured before the treatment."
        )
    account.remark("main_effects", text, names)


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
    if features.family.censored:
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
