"""This module fits binary outcomes by logistic regression, and counts by Poisson regression."""

from abc import abstractmethod
from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd
from scipy.linalg import norm
from scipy.special import expit, ndtr

from manyzeros.design.families.family import (
    Errors,
    NullFit,
    NullModel,
    Outcome,
    Outcomes,
    refuse_negative,
)
from manyzeros.design.families.likelihoods import LogisticLikelihood, PoissonLikelihood
from manyzeros.design.families.score_tests import (
    AS_FITTED,
    EXTRA_SPREAD,
    ScoreTest,
    independent,
    working_fit,
)
from manyzeros.design.log import DesignLog
from manyzeros.frames import cell_text
from manyzeros.messages import InputError, quoted


class _Generalised(ScoreTest):
    consumes = frozenset(
        {
            "treatment",
            "main_effects",
            "sample_weight",
            "fixed_effects",
            "clusters",
            "crossed_clusters",
            "own_rows",
            "arms",
            "curves",
        }
    )

    @abstractmethod
    def _has_finite_effect(self, totals: np.ndarray, sizes: np.ndarray) -> np.ndarray:
        """Say whether each level's effect is finite, from its outcomes' total and its size."""

    def informative(self, outcome: Outcome, factors: Sequence[np.ndarray]) -> np.ndarray:
        kept = super().informative(outcome, factors)
        while True:  # setting one factor's level aside can leave another's with nothing
            before = kept.sum()
            for codes in factors:
                totals, sizes = np.bincount(codes, outcome.values * kept), np.bincount(codes, kept)
                kept &= self._has_finite_effect(totals, sizes)[codes]
            if kept.sum() == before:
                return kept

    def fit(self, outcome: Outcome, model: NullModel) -> NullFit:
        controls = model.controls
        if controls.factor is not None and not self.informative(outcome, [controls.factor]).all():
            raise InputError(
                f"Separation: the control {quoted(controls.factor_name)} {self.separated}, so the "
                "model has no finite fit. Make it a fixed effect, which sets such levels aside."
            )
        likelihood = self.likelihood(outcome, model)
        spread = float(norm(outcome.values - outcome.values.mean()))
        return working_fit(likelihood, self.predictor(likelihood, controls), controls, spread)


class Logistic(_Generalised):
    name, label, ratio, binary = "logistic", "logistic", "odds ratio", True
    separated = "predicts the outcome perfectly in some rows"
    uninformative = "in levels of a fixed effect where the outcome never varies"
    planted_noise = "the event is as common as in your data"

    def checked(self, outcome: Outcome, column: pd.Series, log: DesignLog) -> Outcome:
        distinct = np.unique(outcome.values)
        if len(distinct) > 2:
            raise InputError(
                f"A logistic model needs an outcome with two values, and {quoted(column.name)} "
                f"has {len(distinct):,}. Choose the linear model, or recode the outcome."
            )
        if distinct.tolist() != [0, 1]:
            log.facts.outcome_levels = cell_text(distinct[0]), cell_text(distinct[1])
        cases = outcome.values == distinct[1]
        log.facts.n_events = int(cases.sum())
        return Outcome(cases.astype(float))

    def _has_finite_effect(self, totals: np.ndarray, sizes: np.ndarray) -> np.ndarray:
        return (totals > 0) & (totals < sizes)

    def likelihood(self, outcome: Outcome, model: NullModel) -> LogisticLikelihood:
        factor = model.controls.projection.absorbed
        return LogisticLikelihood(outcome.values, model.sample_weights, factor)

    def simulators(
        self,
        predictor: np.ndarray,
        observed: Outcome,
        model: NullModel,
        dependent: Mapping[str, Errors],
        driver: np.ndarray,
    ) -> dict[str, Outcomes]:
        latents = {AS_FITTED: independent(len(predictor)), **dependent}
        return {name: _cases(expit(predictor), latent) for name, latent in latents.items()}

    def planted(
        self, fit: NullFit, shift: np.ndarray, observed: Outcome, model: NullModel, latent: Errors
    ) -> Outcomes:
        from scipy.optimize import brentq

        assert fit.predictor is not None
        likelihood, predictor = self.likelihood(observed, model), fit.predictor + shift
        reach = np.abs(shift).max() + 1
        level = brentq(lambda level: likelihood.residuals(predictor + level).sum(), -reach, reach)
        return _cases(expit(predictor + level), latent)


class Poisson(_Generalised):
    name, label, ratio = "poisson", "Poisson", "rate ratio"
    consumes = _Generalised.consumes | frozenset({"exposure"})
    robust = True  # counts are rarely as tight as Poisson's model says
    separated = "picks out rows whose counts are all zero"
    uninformative = "in levels of a fixed effect where every count is zero"
    planted_noise = "counts have the total of yours, and scatter about the fit as widely"

    def checked(self, outcome: Outcome, column: pd.Series, log: DesignLog) -> Outcome:
        counts = outcome.values
        refuse_negative(counts, column, "A Poisson model needs counts", "Choose the linear model")
        if (counts != np.round(counts)).any():
            text = (
                f"{quoted(column.name)} holds fractions, so it is no count. Its mean is modelled "
                "as a count's."
            )
            log.warn("fractional_counts", text, [str(column.name)])
        return outcome

    def _has_finite_effect(self, totals: np.ndarray, sizes: np.ndarray) -> np.ndarray:
        return totals > 0

    def likelihood(self, outcome: Outcome, model: NullModel) -> PoissonLikelihood:
        offset = 0.0 if model.exposure is None else np.log(model.exposure)
        factor = model.controls.projection.absorbed
        return PoissonLikelihood(outcome.values, model.sample_weights, factor, offset)

    def simulators(
        self,
        predictor: np.ndarray,
        observed: Outcome,
        model: NullModel,
        dependent: Mapping[str, Errors],
        driver: np.ndarray,
    ) -> dict[str, Outcomes]:
        means = np.exp(predictor)
        latents = {AS_FITTED: None, "overdispersed": independent(len(means)), **dependent}
        return {name: _counts(means, latent, EXTRA_SPREAD) for name, latent in latents.items()}

    def planted(
        self, fit: NullFit, shift: np.ndarray, observed: Outcome, model: NullModel, latent: Errors
    ) -> Outcomes:
        """Pure Poisson counts would promise far too much power for most real ones."""
        assert fit.predictor is not None
        weights = np.ones(len(shift)) if model.sample_weights is None else model.sample_weights
        fitted, means = np.exp(fit.predictor), np.exp(fit.predictor + shift)
        means *= (weights @ fitted) / (weights @ means)
        # Each row's squared residual is short of its variance by its leverage.
        kept = weights * (1 - fit.projection.leverage)
        scatter, poisson = weights @ (observed.values - fitted) ** 2, kept @ fitted
        if scatter > poisson:
            spread = np.sqrt(np.log1p((scatter - poisson) / (kept @ fitted**2)))
            return _counts(means, latent, float(spread))
        # Tighter than Poisson's, as rates can be: counts of a smaller unit.
        unit = scatter / poisson
        counts = _counts(means / unit, None, 0.0)
        return lambda rng: Outcome(unit * counts(rng).values)


def _cases(chances: np.ndarray, latent: Errors) -> Outcomes:
    return lambda rng: Outcome((ndtr(latent(rng)) < chances).astype(float))


def _counts(means: np.ndarray, latent: Errors | None, spread: float) -> Outcomes:
    """Draw Poisson counts, about means that are log-normal if there is a `latent`."""

    def draw(rng: np.random.Generator) -> Outcome:
        factor = 1.0 if latent is None else np.exp(spread * latent(rng) - spread**2 / 2)
        return Outcome(rng.poisson(np.minimum(means * factor, 1e18)).astype(float))

    return draw
