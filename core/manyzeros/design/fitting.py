"""This module fits one outcome to prepared candidates and controls, and drops unusable ones."""

from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from manyzeros.data.exclusions import Cause
from manyzeros.design.candidates.covariates import Covariates, column_blocks
from manyzeros.design.candidates.products import note_products
from manyzeros.design.candidates.sources import Lineage
from manyzeros.design.controls.projection import ABSORBED, SPARE_ROWS
from manyzeros.design.design import Design
from manyzeros.design.families.family import Outcome
from manyzeros.design.log import DesignLog
from manyzeros.design.main_effects import with_main_effects
from manyzeros.design.model import Model
from manyzeros.design.terms import Contrast, Fitter, Scans, lengths_of, pieces_of
from manyzeros.limits import MAX_OWN_ROWS_WORK
from manyzeros.messages import InputError, counted, listed, quoted
from manyzeros.progress import Progress, part, report

_LARGEST_SHIFT = 1e150  # its square must stay finite
_FEWEST_OWN_ROWS = 10
_CURVES = (
    "Each candidate is tested as a natural cubic spline, and its statistic combines a line and two "
    "bends. The estimate is the line's slope alone, which can be zero for a strong curve."
)


@dataclass(eq=False)
class PreparedModel:
    """This is the work that outcomes on the same rows share. Arrays are by encoded column."""

    model: Model
    lineage: Lineage
    null: np.ndarray
    rows: np.ndarray
    row_labels: pd.Index
    min_count: int
    log: DesignLog
    _scans: Scans = field(default_factory=dict, init=False)

    def fitted(self, observed: Outcome | None, log: DesignLog, progress: Progress) -> Design:
        model, features = self.model, self.model.features
        outcome = observed or Outcome(np.zeros(len(self.row_labels)))
        if features.own_rows:
            _check_own_rows_work(model)
        adjusting = features.adjusts_main_effects and observed is not None
        scans = None if features.refits_rows else self._scans
        pieces = pieces_of(model, outcome, scans, part(progress, 0.0, 0.4 if adjusting else 1.0))
        pieces = self._usable(pieces, log)
        if features.shifted_null:
            pieces = [self._shifted(piece) for piece in pieces]
        if observed is not None:
            pieces = _without_copies(_unexplained(pieces, model, log), log)
        if adjusting:
            usable = pieces[0].covariates.positions
            model, names = with_main_effects(model, outcome, usable, part(progress, 0.4, 0.8))
            _note_main_effects(names, features.own_rows, log)
            if names:
                pieces = pieces_of(model, outcome, None, part(progress, 0.8, 1.0))
                pieces = [each.keep(np.isin(each.covariates.positions, usable)) for each in pieces]
                pieces = _without(pieces, "product_absorbed", lengths_of(pieces) == 0, log)
        report(progress, 1.0)
        first, covariates = pieces[0], pieces[0].covariates
        note_products(self.lineage, covariates.positions, log)
        if features.time_series:
            _note_filter(features.horizon, len(self.row_labels) - covariates.n, log)
        if features.curved:
            log.remark("curves", _CURVES)
        return Design(
            covariates=covariates,
            residuals=first.residuals,
            null=self.null[covariates.positions],
            fits=first.fits,
            model=model,
            unadjusted=self.model,
            observed=outcome,
            null_fit=first.null_fit,
            pieces=tuple(pieces) if features.has_terms else (),
            rows=self.rows,
            row_labels=self.row_labels[-covariates.n :],
            lineage=self.lineage,
            facts=log.facts,
            nouns=log.nouns,
            exclusions=tuple(log.exclusions),
            observations=tuple(log.remarks),
        )

    def _usable(self, pieces: list[Contrast], log: DesignLog) -> list[Contrast]:
        covariates, features = pieces[0].covariates, self.model.features
        n, fewest = covariates.n, min(_FEWEST_OWN_ROWS, covariates.n)
        if features.own_rows:
            gaps = pieces[0].fits.gaps
            freedom = np.min([each.fits.freedom(covariates.projection) for each in pieces], axis=0)
            few = (gaps > 0) & ((n - gaps < fewest) | (freedom < SPARE_ROWS - 1))
            pieces = _without(pieces, "too_few_rows", few, log, fewest)
        pieces = _without(pieces, "constant", pieces[0].covariates.centred_norms == 0, log)
        absorbed: Cause = "product_absorbed" if features.treatment else "absorbed"
        pieces = _without(pieces, absorbed, lengths_of(pieces) == 0, log)
        rare = pieces[0].covariates.minority_counts < min(self.min_count, n)
        return _without(pieces, "rare", rare, log, self.min_count)

    def _shifted(self, piece: Contrast) -> Contrast:
        """Subtract the null's Xθ̃ and refit, now that the usable candidates are known."""
        covariates = piece.covariates
        residuals = piece.residuals - _shift(covariates, self.null[covariates.positions])
        fitter = Fitter(residuals, covariates.dependence, covariates.k)
        covariates.revisit(fitter)
        return replace(piece, residuals=residuals, fits=fitter.fits)


def _check_own_rows_work(model: Model) -> None:
    """Refuse gaps that would each need too large a fit of the controls."""
    (n, width), k = model.controls.projection.basis.shape, len(model.names)
    if k * n * width**2 <= MAX_OWN_ROWS_WORK:
        return
    counts: dict[bytes, int] = {}
    for block in column_blocks(k, n):
        gaps = np.isnan(model.source.read(block))
        counts.update(zip(map(bytes, np.packbits(gaps, 1)), gaps.sum(axis=1).tolist(), strict=True))
    if (
        work := sum(each * width * min(each, width) for each in counts.values())
    ) > MAX_OWN_ROWS_WORK:
        raise InputError(
            f"Available cases would refit {width:,} controls, dummies included, for each of "
            f"{len(counts):,} patterns of gaps. That is {work / MAX_OWN_ROWS_WORK:.1f} times the "
            f"limit. Fill the gaps, drop the rows with gaps, or use fewer controls."
        )


def _without(
    pieces: list[Contrast], cause: Cause, unusable: np.ndarray, log: DesignLog, threshold: int = 0
) -> list[Contrast]:
    log.leave_out(cause, pieces[0].covariates.names[unusable], threshold)
    log.require_candidates(not unusable.all())
    return [each.keep(~unusable) for each in pieces]


def _note_main_effects(names: list[str], own_rows: bool, log: DesignLog) -> None:
    log.facts.main_effects = tuple(names)
    text = "No candidate's main effect was strong enough to be taken out."
    if names:
        text = (
            f"Took out {counted(len(names), 'strong main effect')}, chosen without looking at the "
            f"products: {listed(names, None)}. Each is a control, and its product is still tested. "
            "This is sound only for columns measured before the treatment."
        )
        text += " As a control, a column has its mean in any gaps." * own_rows
    log.remark("main_effects", text, names)


def _shift(covariates: Covariates, theta: np.ndarray) -> np.ndarray:
    with np.errstate(over="ignore", invalid="ignore"):
        shift = covariates.signal(theta)
    if not np.abs(shift).max() < _LARGEST_SHIFT:
        raise InputError(
            "The null is too large to compute with. Give a coefficient in the units of the data."
        )
    return shift


def _unexplained(pieces: list[Contrast], model: Model, log: DesignLog) -> list[Contrast]:
    """Drop any class that the controls predict exactly, and refuse if nothing is left to test."""
    if left := [each for each in pieces if not each.is_explained]:
        if lost := sorted({each.level for each in pieces} - {each.level for each in left}):
            names = listed([log.facts.classes[level] for level in lost], None)
            text = f"The controls pick out {names} exactly, so only the other classes are compared."
            log.warn("class_explained", text)
        return left
    features, noun = model.features, log.nouns.outcome
    if features.family.censored:
        raise InputError(
            "The events say nothing about risk: at each one, nobody else is still at risk, or "
            "everybody has the event. Check the times and the event column."
        )
    also = " and the null" if features.shifted_null else ""
    also += " and its own past" if features.time_series else ""
    raise InputError(
        f"The controls{also} fit the {noun} {quoted(log.facts.outcome)} exactly, so nothing "
        f"is left to explain. Remove the control{' or fixed effect' * features.fixed_effects} "
        f"that repeats the {noun}."
    )


def _without_copies(pieces: list[Contrast], log: DesignLog) -> list[Contrast]:
    def exact(piece: Contrast) -> np.ndarray:
        return piece.fits.unexplained < ABSORBED**2

    fixed = [exact(each) & (np.abs(each.fits.correlations) < ABSORBED) for each in pieces]
    gappy = pieces[0].fits.gaps > 0
    pieces = _without(pieces, "outcome_fixed", gappy & np.all(fixed, axis=0), log)
    # On a candidate's own rows one class may not occur, which is no copy of it.
    copies = [
        exact(p) & ((p.fits.gaps == 0) | (np.abs(p.fits.correlations) >= ABSORBED)) for p in pieces
    ]
    return _without(pieces, "copies_outcome", np.any(copies, axis=0), log)


def _note_filter(horizon: int, lost: int, log: DesignLog) -> None:
    facts, order = log.facts, lost - (horizon - 1)
    facts.ar_order = facts.rows_lost_to_filter = order
    facts.rows_lost_to_horizon = horizon - 1
    if horizon > 1:
        text = (
            f"For the horizon of {horizon:,}, candidates were summed over that many rows, which "
            f"uses up the first {counted(horizon - 1, 'row')}. Any controls enter both as they are "
            "and summed. The outcome stays the one-period one, so the estimates are not "
            "long-horizon slopes."
        )
        log.remark("horizon", text)
    text = "The residuals showed no serial correlation to filter out (order 0, by AIC)."
    if order:
        text = (
            f"Serial correlation was filtered out with an autoregression of order {order} (by "
            f"AIC), which uses up {counted(order, 'row')} at the start. Estimates are those of the "
            "filtered (Cochrane–Orcutt) regression."
        )
    log.remark("time_filter", text)
