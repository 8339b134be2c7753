"""This module fits ordered outcomes by the proportional-odds model (the ordered logit).

The chance of level j or a lower one is expit(threshold j − predictor), so a positive coefficient
makes higher levels more likely.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.linalg import norm
from scipy.special import expit, logit, ndtr

from manyzeros.data.kinds import as_ordinal, own_order
from manyzeros.design.controls.matrix import Controls
from manyzeros.design.families.family import Errors, NullFit, NullModel, Outcome, Outcomes
from manyzeros.design.families.likelihoods import Likelihood
from manyzeros.design.families.score_tests import AS_FITTED, ScoreTest, independent, working_fit
from manyzeros.design.log import DesignLog
from manyzeros.messages import InputError, in_order, listed, quoted, with_argument

_MOST_LEVELS = 20
_MOST_STEPS, _MOST_HALVINGS, _CONVERGED = 50, 30, 1e-10
# With so many groups of so few rows, a dummy for each inflates a log odds ratio by over 5%.
_MANY_GROUPS, _FEW_ROWS = 50, 20


@dataclass(frozen=True, eq=False)
class _Point:
    """These are the chances at one predictor and one set of thresholds."""

    predictor: np.ndarray
    thresholds: np.ndarray
    higher: np.ndarray  # each row's chance of a level above its own
    lower: np.ndarray
    pushes: np.ndarray  # by level, the derivative of its log chance in its width alone
    log: float


class OrdinalLikelihood(Likelihood):
    """The thresholds are profiled out: at each predictor they take their best values."""

    def __init__(self, outcomes: np.ndarray, weights: np.ndarray | None) -> None:
        n = len(outcomes)
        self.observed = outcomes
        self._weights = np.ones(n) if weights is None else weights
        self._codes = np.unique(outcomes, return_inverse=True)[1]  # some rows may lack a level
        self._members = sparse.csr_array((self._weights, (self._codes, np.arange(n))))
        self._sizes = np.bincount(self._codes, self._weights)
        self.shares = np.cumsum(self._sizes)[:-1] / self._sizes.sum()  # at or below each threshold
        self.n_profiled = len(self.shares)
        self._latest: _Point | None = None

    def _at(self, predictor: np.ndarray, thresholds: np.ndarray) -> _Point:
        ends = np.concatenate([[-np.inf], thresholds, [np.inf]])
        above, below = predictor - ends[1:][self._codes], ends[self._codes] - predictor
        # A level's chance is (1 − higher)(1 − lower)(1 − exp(−width)), which never cancels.
        with np.errstate(invalid="ignore", divide="ignore", over="ignore"):
            widths = np.diff(ends)
            log = self._sizes @ np.log(-np.expm1(-widths))
            log -= self._weights @ (np.logaddexp(0, above) + np.logaddexp(0, below))
            pushes = 1 / np.expm1(widths)
        return _Point(predictor, thresholds, expit(above), expit(below), pushes, float(log))

    def _by_threshold(self, of_upper: np.ndarray, of_lower: np.ndarray) -> np.ndarray:
        """Total, for each threshold, over the rows whose level it bounds from above and below."""
        return np.asarray((self._members @ of_upper)[:-1] + (self._members @ of_lower)[1:])

    def _threshold_information(self, point: _Point) -> np.ndarray:
        differences = np.diff(np.eye(self.n_profiled), axis=0)
        stiffness = (self._sizes * point.pushes * (1 + point.pushes))[1:-1]
        own = self._by_threshold(*_densities(point))
        return np.asarray(np.diag(own) + (differences.T * stiffness) @ differences)

    def _best(self, predictor: np.ndarray) -> _Point:
        """Find the thresholds by Newton's method. They are NaN if they have no finite values."""
        latest = self._latest
        if latest is not None and latest.predictor is predictor:
            return latest
        start = logit(self.shares) + np.average(predictor, weights=self._weights)
        point = self._at(predictor, start if latest is None else latest.thresholds)
        for _ in range(_MOST_STEPS):
            score = self._by_threshold(point.higher, -point.lower)
            score -= np.diff(self._sizes * point.pushes)
            try:
                step = np.linalg.solve(self._threshold_information(point), score)
            except np.linalg.LinAlgError:
                break
            if np.abs(step).max() < _CONVERGED:
                self._latest = point
                return point
            for share in 0.5 ** np.arange(_MOST_HALVINGS):
                reached = self._at(predictor, point.thresholds + share * step)
                if reached.log >= point.log - 1e-11 * (1 + abs(point.log)):
                    break
            else:
                break
            point = reached
        return self._at(predictor, np.full(self.n_profiled, np.nan))

    def thresholds(self, predictor: np.ndarray) -> np.ndarray:
        return self._best(predictor).thresholds

    def log(self, predictor: np.ndarray) -> float:
        return self._best(predictor).log

    def residuals(self, predictor: np.ndarray) -> np.ndarray:
        """Return each row's chance of a lower level than its own, less that of a higher one."""
        point = self._best(predictor)
        return np.asarray(self._weights * (point.lower - point.higher))

    def variances(self, predictor: np.ndarray) -> np.ndarray:
        """Return the residuals' variance, (1 − Σπ³)/3, as a sum that keeps its digits near zero."""
        gaps = self.thresholds(predictor)[:, None] - predictor
        chances = np.diff(expit(gaps), axis=0, prepend=0.0, append=1.0)
        densities = expit(gaps) * expit(-gaps)
        return np.asarray(self._weights * np.sum(densities * (chances[:-1] + chances[1:]), axis=0))

    def _on_thresholds(self, point: _Point, columns: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return the columns' information with the thresholds, and how far each one moves them."""
        upper, lower = (columns * each[:, None] for each in _densities(point))
        shared = self._by_threshold(upper, lower)
        return shared, np.linalg.solve(self._threshold_information(point), shared)

    def information(self, predictor: np.ndarray, columns: np.ndarray) -> np.ndarray:
        point = self._best(predictor)
        shared, moves = self._on_thresholds(point, columns)
        curvature = self._weights * np.add(*_densities(point))
        return np.asarray((columns.T * curvature) @ columns - shared.T @ moves)

    def row_scores(self, predictor: np.ndarray, columns: np.ndarray) -> np.ndarray:
        point = self._best(predictor)
        moves = np.pad(self._on_thresholds(point, columns)[1], ((1, 1), (0, 0)))
        pushes = point.pushes[self._codes]
        upper = moves[1:][self._codes] * (self._weights * (point.higher + pushes))[:, None]
        lower = moves[self._codes] * (self._weights * (point.lower + pushes))[:, None]
        return np.asarray(super().row_scores(predictor, columns) + upper - lower)


def _densities(point: _Point) -> tuple[np.ndarray, np.ndarray]:
    """Return the logistic density at each row's upper threshold, and at its lower one."""
    return point.higher * (1 - point.higher), point.lower * (1 - point.lower)


class Ordinal(ScoreTest):
    name, label, ratio, ordered = "ordinal", "proportional-odds", "odds ratio", True
    baseline = "the thresholds"
    consumes = frozenset(
        {
            "treatment",
            "main_effects",
            "sample_weight",
            "clusters",
            "crossed_clusters",
            "own_rows",
            "arms",
            "curves",
        }
    )
    separated = "picks out rows that all have the lowest level or the highest, or orders the levels"
    planted_noise = "odds are proportional, and each level is as common as in your data"

    def checked(self, outcome: Outcome, column: pd.Series, log: DesignLog) -> Outcome:
        name, count = quoted(column.name), column.nunique()
        if not 2 < count <= _MOST_LEVELS:
            remedy = "logistic model" if count < 3 else "linear model, or merge some values"
            raise InputError(
                f"A {self.label} model needs an outcome with 3 to {_MOST_LEVELS} levels, and "
                f"{name} has {count:,} in the rows used. Choose the {remedy}."
            )
        if (order := own_order(column)) is None:
            how = with_argument("ordered=True", "--ordinal")
            raise InputError(
                f"A {self.label} model needs the order of {name}, whose levels are words: "
                f"{listed(log.facts.classes)}. Make it an ordered category{how}."
            )
        levels = as_ordinal(column, order).cat.remove_unused_categories().cat
        log.facts.classes, log.facts.outcome_order = (), tuple(levels.categories)
        text = (
            f"The outcome {name} is ordered as {in_order(levels.categories)}. An odds ratio above "
            "1 means higher levels, and is taken to be the same wherever the scale is cut."
        )
        log.remark("outcome_order", text, [str(column.name)])
        return Outcome(levels.codes.to_numpy(dtype=float))

    def informative(self, outcome: Outcome, factors: Sequence[np.ndarray]) -> np.ndarray:
        return super().informative(outcome, factors) & (len(np.unique(outcome.values)) > 1)

    def likelihood(self, outcome: Outcome, model: NullModel) -> OrdinalLikelihood:
        return OrdinalLikelihood(outcome.values, model.sample_weights)

    def columns(self, controls: Controls) -> np.ndarray:
        return controls.projection.basis[:, 1:]  # the thresholds stand in for the constant

    def fit(self, outcome: Outcome, model: NullModel) -> NullFit:
        controls, likelihood = model.controls, self.likelihood(outcome, model)
        for name, codes in controls.categories.items():
            if (count := int(codes.max()) + 1) > max(_MANY_GROUPS, len(codes) / _FEW_ROWS):
                raise InputError(
                    f"The control {quoted(name)} has {count:,} levels for {len(codes):,} rows. In "
                    f"a {self.label} model, an effect for each would bias odds ratios away from 1. "
                    "Cluster by it instead, or merge its levels."
                )
        spread = float(norm(likelihood.residuals(likelihood.start())))
        return working_fit(likelihood, self.predictor(likelihood, controls), controls, spread)

    def simulators(
        self,
        predictor: np.ndarray,
        observed: Outcome,
        model: NullModel,
        dependent: Mapping[str, Errors],
        driver: np.ndarray,
    ) -> dict[str, Outcomes]:
        thresholds = self.likelihood(observed, model).thresholds(predictor)
        latents = {AS_FITTED: independent(len(predictor)), **dependent}
        return {name: _levels(thresholds, predictor, latent) for name, latent in latents.items()}

    def planted(
        self, fit: NullFit, shift: np.ndarray, observed: Outcome, model: NullModel, latent: Errors
    ) -> Outcomes:
        from scipy.optimize import brentq

        assert fit.predictor is not None
        predictor = fit.predictor + shift

        def excess(threshold: float, share: float) -> float:
            return float(np.average(expit(threshold - predictor), 0, model.sample_weights) - share)

        reach = np.abs(predictor).max() + 1
        thresholds = [
            brentq(excess, logit(share) - reach, logit(share) + reach, (share,))
            for share in self.likelihood(observed, model).shares
        ]
        return _levels(np.array(thresholds), predictor, latent)


def _levels(thresholds: np.ndarray, predictor: np.ndarray, latent: Errors) -> Outcomes:
    def draw(rng: np.random.Generator) -> Outcome:
        scale = predictor + logit(ndtr(latent(rng)))
        return Outcome(np.searchsorted(thresholds, scale).astype(float))

    return draw
