"""The real max-test, run on many simulated outcomes."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from manyzeros.design.candidates.covariates import TALL_ROWS, Covariates
from manyzeros.design.controls.projection import SPARE_ROWS
from manyzeros.design.design import Design
from manyzeros.design.families.family import Errors, Outcome, Outcomes
from manyzeros.design.main_effects import with_main_effects
from manyzeros.design.model import Model
from manyzeros.design.terms import pieces_of
from manyzeros.inference.methods import make_scheme
from manyzeros.inference.pvalues import rejection_rate, resampled_pvalue
from manyzeros.inference.resampling.bootstrap import bootstrap, bootstrap_pieces
from manyzeros.inference.resampling.sample import observe
from manyzeros.inference.statistics.overall import Statistic, check_statistic
from manyzeros.inference.weights import score_weights
from manyzeros.messages import InputError
from manyzeros.progress import Progress, part, report
from manyzeros.threads import one_thread_if_small

MAX_SAMPLES = 100_000
MAX_HOURS = 6  # of estimated running time
_SCREENED_ONE_IN = 5  # candidates, which is the quickest at the 5% level
_FEWEST_SCREENED = 1000  # with fewer candidates, making the draws twice costs more than it saves


def seconds_per_test(design: Design, n_resamples: int, refitted: bool) -> float:
    """Estimate the running time of one test."""
    n, k = design.covariates.n, design.covariates.k
    seconds = 1.5e-4 + n * k * 4e-9 + n_resamples * (n * 8e-9 + (n + 50) * k * 2e-11)
    if not refitted:
        return seconds
    features = design.features
    fits = 2 + len(design.facts.main_effects) if features.adjusts_main_effects else 1
    one_fit = 1e-3 + n * k * 1e-8
    if not features.family.linear:  # Newton's steps, each with a pass over the controls
        one_fit += 1e-3 + n * (1e-6 + design.controls.shape[1] * 1e-7)
    if features.family.censored:  # risk sets in each step, and a sort in each draw
        one_fit += n * 3e-6
        seconds += n_resamples * n * 1e-8
    return 2 * seconds * max(len(design.pieces), 1) + fits * one_fit


def check_affordable(seconds: float) -> None:
    if (hours := seconds / 3600) > MAX_HOURS:
        raise InputError(
            f"This simulation would take about {hours:,.0f} hours, and the limit is {MAX_HOURS}. "
            "Use fewer samples, draws or candidates."
        )


class Streams(NamedTuple):
    """Separate generators, so that a seed gives the same outcomes under every test."""

    outcomes: np.random.Generator
    draws: np.random.Generator

    @classmethod
    def of(cls, seed: int) -> "Streams":
        return cls(*np.random.default_rng(seed).spawn(2))


@dataclass(frozen=True, eq=False)
class Experiment:
    """One test on one kind of simulated outcome, ready to be repeated."""

    # Draws an outcome and returns its p-value, or None if the test would refuse that outcome.
    replicate: Callable[[Streams, Progress], float | None]
    multiplications: int  # in one replication, which decides whether threads pay

    def pvalues(self, n_samples: int, seed: int | Streams, progress: Progress = None) -> np.ndarray:
        """Test this many outcomes, and return the p-values of those that are not refused."""
        streams, pvalues = seed if isinstance(seed, Streams) else Streams.of(seed), []
        with one_thread_if_small(self.multiplications):
            for sample in range(n_samples):
                within = part(progress, sample / n_samples, (sample + 1) / n_samples)
                if (pvalue := self.replicate(streams, within)) is not None:
                    pvalues.append(pvalue)
                report(progress, (sample + 1) / n_samples)
        return np.array(pvalues)

    def power(
        self, alpha: float, n_samples: int, seed: int, progress: Progress = None
    ) -> dict[str, float]:
        """Return the share rejected, with its 95% interval. A refused outcome counts as a miss."""
        pvalues = self.pvalues(n_samples, seed, progress)
        refused = n_samples - len(pvalues)
        found = rejection_rate(np.append(pvalues, np.ones(refused)), alpha)
        return {"power": found.pop("rate"), **found, "refused": refused}


@dataclass(frozen=True, eq=False)
class RealTest:
    """The settings of a max-test that is run in full, with its own draws, on each outcome."""

    weights: str | np.ndarray
    method: str
    n_resamples: int
    statistic: Statistic = "max"
    # If only rejections at this level are counted, a p above it may be given as a lower bound.
    level: float | None = None

    def __post_init__(self) -> None:
        check_statistic(self.statistic, self.method)

    def projecting(self, covariates: Covariates, draw: Errors) -> Experiment:
        """Set up a linear design, where one projection removes the controls from every outcome."""
        scheme, gains = (
            make_scheme(self.method, covariates),
            score_weights(covariates, self.weights),
        )
        # A tall table's kind of draws depends on its candidates, so some would not get the same.
        screens = self.statistic == "max" and covariates.n <= TALL_ROWS
        level = self.level if screens and covariates.k >= _FEWEST_SCREENED else None
        few = np.arange(covariates.k) % _SCREENED_ONE_IN == 0
        on_few = make_scheme(self.method, covariates.keep(few))

        def lower_bound(residuals: np.ndarray, rng: np.random.Generator) -> float:
            """A draw's maximum over a few candidates is at most its maximum over all of them."""
            sample, their_gains = (
                observe(scheme, residuals, gains),
                None if gains is None else gains[few],
            )
            drawn = bootstrap(on_few, residuals, their_gains, self.n_resamples, rng).chosen
            return resampled_pvalue(
                np.abs(sample.scores).max() * sample.scale, drawn.null_distribution
            )

        def replicate(streams: Streams, progress: Progress) -> float:
            outcome = draw(streams.outcomes)
            residuals = covariates.projection.residuals(outcome)
            # Resampling a rare 0/1 outcome can give a constant, on which no test would be run.
            if not np.abs(residuals).max() > 1e-9 * np.abs(outcome).max():
                return 1.0
            if level is not None:
                before = streams.draws.bit_generator.state
                if (bound := lower_bound(residuals, streams.draws)) > level:
                    return bound
                streams.draws.bit_generator.state = before  # for the same multipliers again
            test = scheme, residuals, gains, self.n_resamples, streams.draws
            return bootstrap(*test, statistic=self.statistic, progress=progress).pvalue

        return Experiment(replicate, covariates.n * covariates.k * self.n_resamples)

    def refitting(self, design: Design, draw: Outcomes) -> Experiment:
        """Set up any design, with its null model fitted anew to every outcome."""
        covariates = design.covariates

        def replicate(streams: Streams, progress: Progress) -> float | None:
            pieces = refit(design.unadjusted, draw(streams.outcomes), covariates.positions)
            if not pieces:
                return None
            report(progress, 0.0)
            kept = np.searchsorted(covariates.positions, pieces[0].covariates.positions)
            weights = self.weights if isinstance(self.weights, str) else self.weights[kept]
            test = pieces, weights, self.method, self.n_resamples, streams.draws
            return bootstrap_pieces(*test, statistic=self.statistic, progress=progress).pvalue

        return Experiment(replicate, covariates.n * covariates.k * self.n_resamples)


class Refitted(NamedTuple):
    covariates: Covariates
    residuals: np.ndarray


def refit(model: Model, outcome: Outcome, positions: np.ndarray) -> list[Refitted]:
    """Fit the null model, and return the pieces of the usable candidates among `positions`.

    The list is empty if the test would refuse this outcome.
    """
    try:
        _, model, outcome = on_informative_rows(model, outcome)
        if model.features.adjusts_main_effects:
            model, _ = with_main_effects(model, outcome, positions)
        if model.features.has_terms:
            terms = (each for each in pieces_of(model, outcome) if not each.is_explained)
            pieces = [Refitted(each.covariates, each.residuals) for each in terms]
        elif (fit := model.fit(outcome)).is_negligible(fit.residuals):
            return []
        else:  # `pieces_of` would also estimate every candidate, which a p-value does not need
            pieces = [Refitted(model.covariates(fit), fit.residuals)]
    except InputError:
        return []
    usable = np.any([each.covariates.lengths > 0 for each in pieces], axis=0)
    usable = usable & np.isin(np.arange(len(model.names)), positions)
    if not usable.any():
        return []
    return [Refitted(each.covariates.keep(usable), each.residuals) for each in pieces]


def on_informative_rows(model: Model, outcome: Outcome) -> tuple[np.ndarray, Model, Outcome]:
    """Return a mask of the rows that can inform a fit, and the model and outcome on those rows."""
    rows = model.features.family.informative(outcome, model.controls.effects.factors)
    if rows.sum() <= SPARE_ROWS:
        raise InputError("Too few rows can inform the model.")
    if rows.all():
        return rows, model, outcome
    return rows, model.on_rows(rows), outcome.on_rows(rows)
