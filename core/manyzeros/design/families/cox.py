"""This module fits survival times by Cox's proportional hazards model."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd
from scipy.special import ndtr

from manyzeros.design.controls.matrix import Controls
from manyzeros.design.dependence.structures import ClusteredSurvival, SimilarRisks, combined_codes
from manyzeros.design.families.family import (
    Errors,
    NullFit,
    NullModel,
    Outcome,
    Outcomes,
    refuse_negative,
)
from manyzeros.design.families.likelihoods import PartialLikelihood
from manyzeros.design.families.score_tests import (
    AS_FITTED,
    EXTRA_SPREAD,
    ScoreTest,
    independent,
    working_fit,
)
from manyzeros.design.log import DesignLog
from manyzeros.messages import InputError, counted, quoted

_SAME_TIME = 1e-10  # of a time: closer ones differ only by rounding
# Of those at risk, who have the event together. Efron's log ratios then fall short by over 5%.
_HEAVY_TIES = 0.5
_MOST_ARMS = 10  # a treatment with more values is a dose


class Cox(ScoreTest):
    name, label, ratio, stratified = "cox", "Cox", "hazard ratio", True
    baseline = "the baseline hazard"
    consumes = frozenset(
        {
            "event",
            "entry",
            "treatment",
            "main_effects",
            "fixed_effects",
            "clusters",
            "own_rows",
            "arms",
            "curves",
        }
    )
    separated = "picks out rows with no events, or orders the events perfectly"
    uninformative = "that are never at risk, or lie in a stratum with no event"
    planted_noise = (
        "hazards are proportional, and random censoring leaves about your share of events"
    )

    def checked(self, outcome: Outcome, column: pd.Series, log: DesignLog) -> Outcome:
        name = quoted(column.name)
        if log.facts.outcome_levels is not None:
            raise InputError(f"A Cox model needs times as its outcome, and {name} holds text.")
        refuse_negative(outcome.values, column, "A Cox model needs times", "Correct it")
        outcome = _with_rounding_tied(outcome)
        if outcome.entries is not None and (late := outcome.entries > outcome.values).any():
            raise InputError(
                f"In row {column.index[int(late.argmax())]}, the entry time "
                f"{quoted(log.facts.entry)} comes after {name}. Give both on one clock, with "
                "the time of the event or of censoring as the outcome, not the time since entry."
            )
        _note_ties(outcome, log)
        return outcome

    def informative(self, outcome: Outcome, factors: Sequence[np.ndarray]) -> np.ndarray:
        kept = super().informative(outcome, factors)
        if outcome.entries is not None:
            kept &= outcome.entries < outcome.values
        if factors:
            strata = combined_codes(factors)
            kept &= (np.bincount(strata, kept & (outcome.events == 1)) > 0)[strata]
        return kept

    def likelihood(self, outcome: Outcome, model: NullModel) -> PartialLikelihood:
        assert outcome.events is not None
        strata = model.controls.factor
        return PartialLikelihood(outcome.values, outcome.events, outcome.entries, strata)

    def columns(self, controls: Controls) -> np.ndarray:
        # The baseline hazard stands in for the constant, which strata have removed already.
        return controls.projection.basis[:, int(controls.factor is None) :]

    def fit(self, outcome: Outcome, model: NullModel) -> NullFit:
        controls, likelihood = model.controls, self.likelihood(outcome, model)
        predictor = self.predictor(likelihood, controls)
        if model.clusters is not None:
            fit = working_fit(likelihood, predictor, controls, 1.0)
            return replace(fit, dependence=ClusteredSurvival(model.clusters, strata=model.strata))
        residuals, expected = likelihood.residuals(predictor), likelihood.variances(predictor)
        return NullFit(
            controls.projection.residuals(residuals),
            controls.projection,
            controls.values,
            1.0,
            dependence=SimilarRisks.of(predictor, residuals, expected, _cells(model)),
            predictor=predictor,
        )

    def simulators(
        self,
        predictor: np.ndarray,
        observed: Outcome,
        model: NullModel,
        dependent: Mapping[str, Errors],
        driver: np.ndarray,
    ) -> dict[str, Outcomes]:
        """Only the order of times matters, so the clock is the cumulative baseline hazard."""
        likelihood, centred = self.likelihood(observed, model), predictor - predictor.mean()
        risks, unrelated = np.exp(centred), independent(len(predictor))
        entries = None if observed.entries is None else likelihood.hazard_at_entry(centred)

        def times(censoring: np.ndarray | float, latent: Errors) -> Outcomes:
            def draw(rng: np.random.Generator) -> Outcome:
                waits = -np.log(ndtr(latent(rng))) / risks
                ends = rng.exponential(size=len(risks)) / np.maximum(censoring, 1e-200)
                exits = np.minimum(waits, ends) + (0.0 if entries is None else entries)
                return Outcome(exits, (waits <= ends).astype(float), entries)

            return draw

        rate = _censoring_rate(risks, float(likelihood.observed.mean()))
        latents = {AS_FITTED: unrelated, **dependent}
        shapes = {name: times(rate, latent) for name, latent in latents.items()}
        if rate:
            uneven = rate * np.exp(EXTRA_SPREAD * driver)
            shapes["censoring follows a candidate"] = times(uneven, unrelated)
        return shapes

    def planted(
        self, fit: NullFit, shift: np.ndarray, observed: Outcome, model: NullModel, latent: Errors
    ) -> Outcomes:
        assert fit.predictor is not None
        given, no_driver = {AS_FITTED: latent}, np.zeros(len(shift))
        return self.simulators(fit.predictor + shift, observed, model, given, no_driver)[AS_FITTED]


def _with_rounding_tied(outcome: Outcome) -> Outcome:
    entries = np.empty(0) if outcome.entries is None else outcome.entries
    distinct, places = np.unique(np.append(outcome.values, entries), return_inverse=True)
    new = np.append(True, np.diff(distinct) > _SAME_TIME * np.abs(distinct[1:]))
    times, entries = np.split(distinct[new][np.cumsum(new) - 1][places], [len(outcome.values)])
    return Outcome(times, outcome.events, None if outcome.entries is None else entries)


def _note_ties(outcome: Outcome, log: DesignLog) -> None:
    log.remark("efron_ties", "Tied event times are handled by Efron's method.")
    times, counts = np.unique(outcome.values[outcome.events == 1], return_counts=True)
    entered: np.ndarray | int = len(outcome.values)
    if outcome.entries is not None:
        entered = np.searchsorted(np.sort(outcome.entries), times)
    at_risk = np.maximum(entered - np.searchsorted(np.sort(outcome.values), times), 1)
    if np.average((counts - 1) / at_risk, weights=counts) > _HEAVY_TIES:
        text = (
            f"The {counts.sum():,} events fall on only {counted(len(times), 'distinct time')}, and "
            "most of those at risk have the event together. Hazard ratios are then too close to "
            "1, even by Efron's method. Use finer times if you have them."
        )
        log.warn("heavy_ties", text)


def _cells(model: NullModel) -> np.ndarray:
    """Residuals are shuffled within a stratum, and within an arm if that leaves any to trade."""
    strata = model.controls.factor
    if strata is None:
        strata = np.zeros(model.controls.projection.n, dtype=int)
    if model.treatment is None:
        return strata
    arms = np.unique(model.treatment, return_inverse=True)[1]
    cells = combined_codes([strata, arms])
    mostly_alone = np.mean(np.bincount(cells)[cells] == 1) > 0.5
    return strata if arms.max() >= _MOST_ARMS or mostly_alone else cells


def _censoring_rate(risks: np.ndarray, event_share: float) -> float:
    """Find the censoring rate at which this share of rows is expected to have the event."""
    if event_share == 1:
        return 0.0
    rates = np.geomspace(1e-6, 1e6, 241)
    shares = np.array([np.mean(risks / (risks + rate)) for rate in rates])
    return float(rates[np.abs(shares - event_share).argmin()])
