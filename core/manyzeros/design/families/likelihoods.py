"""This module gives each family's likelihood of a linear predictor, and maximises it."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import wraps
from typing import TypeVar

import numpy as np
from scipy import sparse
from scipy.special import gammaln

from manyzeros.design.controls.absorbing import Absorbed, TwoFactors
from manyzeros.messages import InputError

# Under separation the predictor moves by about 1 in each step, and rounding takes over near 35.
_MOST_STEPS = 30
_MOST_HALVINGS = 30
_CONVERGED = 1e-7
_Owner = TypeVar("_Owner")
_Found = TypeVar("_Found")
_OfPredictor = Callable[[_Owner, np.ndarray], _Found]


def at_latest(method: _OfPredictor[_Owner, _Found]) -> _OfPredictor[_Owner, _Found]:
    """Remember the answer at the latest predictor, which one Newton step asks for several times."""
    name = f"{method.__name__}_at_latest"

    @wraps(method)
    def remembering(self: _Owner, predictor: np.ndarray) -> _Found:
        latest = getattr(self, name, None)
        if latest is None or latest[0] is not predictor:
            setattr(self, name, latest := (predictor, method(self, predictor)))
        return latest[1]

    return remembering


class Likelihood(ABC):
    """`columns` are (n, p) throughout, and `predictor` has length n and includes the offset."""

    observed: np.ndarray  # outcomes, or events
    offset: np.ndarray | float = 0.0
    n_profiled = 0  # further parameters, which are fitted anew at each predictor

    @abstractmethod
    def log(self, predictor: np.ndarray) -> float: ...

    @abstractmethod
    def residuals(self, predictor: np.ndarray) -> np.ndarray:
        """Return observed less expected values, times any sampling weight."""

    @abstractmethod
    def variances(self, predictor: np.ndarray) -> np.ndarray:
        """Return the model's variance of `observed`, times any sampling weight."""

    def constant(self) -> float:
        """Return the part of the log-likelihood that `log` omits, since no predictor changes it."""
        return 0.0

    def within_levels(self, predictor: np.ndarray, columns: np.ndarray) -> np.ndarray:
        """Demean the columns by any absorbed factor, as the information and scores require."""
        return columns

    def level_step(self, predictor: np.ndarray) -> np.ndarray | float:
        """Return each row's part of a Newton step in the effects of an absorbed factor."""
        return 0.0

    def information(self, predictor: np.ndarray, columns: np.ndarray) -> np.ndarray:
        return (columns.T * self.variances(predictor)) @ columns

    def row_scores(self, predictor: np.ndarray, columns: np.ndarray) -> np.ndarray:
        """Return each row's contribution to the score, as (n, p)."""
        return columns * self.residuals(predictor)[:, None]

    def start(self) -> np.ndarray:
        return np.zeros(len(self.observed))


class _ByRow(Likelihood):
    """This log-likelihood is a weighted sum over rows. The effects of `factor` are absorbed."""

    def __init__(
        self,
        outcomes: np.ndarray,
        weights: np.ndarray | None,
        factor: Absorbed | None,
        offset: np.ndarray | float = 0.0,
    ) -> None:
        n = len(outcomes)
        self.observed, self.offset = outcomes, offset
        self._weights = np.ones(n) if weights is None else weights
        self._factor = factor
        self._levels = np.zeros(n, dtype=int) if factor is None else factor.codes
        self._weighted: TwoFactors | None = None  # at the latest predictor
        self._members = sparse.csr_array((np.ones(n), (self._levels, np.arange(n))))

    def _level_ratios(self, above: np.ndarray, below: np.ndarray) -> np.ndarray:
        """Return, for each row, its level's total of `above` over its level's total of `below`."""
        return np.asarray((self._members @ above) / (self._members @ below))[self._levels]

    def _level_fits(self, weighted: np.ndarray, variances: np.ndarray) -> np.ndarray:
        """Fit columns on the absorbed effects by weighted least squares, given their products."""
        if not isinstance(self._factor, TwoFactors):
            return self._level_ratios(weighted, variances[:, None])
        scale = np.sqrt(variances)
        self._weighted = replace(self._factor, presolved=self._weighted).weighted(scale)
        scaled = weighted.T / scale
        return np.asarray((scaled - self._weighted.demean(scaled)) / scale).T

    def within_levels(self, predictor: np.ndarray, columns: np.ndarray) -> np.ndarray:
        if self._factor is None:
            return columns
        variances = self.variances(predictor)
        return np.asarray(columns - self._level_fits(columns * variances[:, None], variances))

    def level_step(self, predictor: np.ndarray) -> np.ndarray | float:
        if self._factor is None:
            return 0.0
        return self._level_fits(self.residuals(predictor)[:, None], self.variances(predictor))[:, 0]


class LeastSquares(_ByRow):
    """This is the likelihood of normal errors with unit variance."""

    def log(self, predictor: np.ndarray) -> float:
        return float(self._weights @ (self.observed - predictor) ** 2 / -2)

    def residuals(self, predictor: np.ndarray) -> np.ndarray:
        return np.asarray(self._weights * (self.observed - predictor))

    def variances(self, predictor: np.ndarray) -> np.ndarray:
        return self._weights


class LogisticLikelihood(_ByRow):
    @at_latest
    def _rarer(self, predictor: np.ndarray) -> np.ndarray:
        """Return the chance of each row's less likely outcome, which rounding cannot take to 0."""
        odds = np.exp(-np.abs(predictor))
        return np.asarray(odds / (1 + odds))

    def log(self, predictor: np.ndarray) -> float:
        softplus = np.maximum(predictor, 0) - np.log(1 - self._rarer(predictor))
        return float(self._weights @ (self.observed * predictor - softplus))

    def residuals(self, predictor: np.ndarray) -> np.ndarray:
        likelier = self.observed - ~np.signbit(predictor)
        return np.asarray(
            self._weights * (likelier + np.copysign(self._rarer(predictor), predictor))
        )

    def variances(self, predictor: np.ndarray) -> np.ndarray:
        rarer = self._rarer(predictor)
        return np.asarray(self._weights * rarer * (1 - rarer))


class PoissonLikelihood(_ByRow):
    def constant(self) -> float:
        return -float(self._weights @ gammaln(self.observed + 1))

    def log(self, predictor: np.ndarray) -> float:
        return float(self._weights @ (self.observed * predictor - np.exp(predictor)))

    def residuals(self, predictor: np.ndarray) -> np.ndarray:
        return self._weights * (self.observed - np.exp(predictor))

    def variances(self, predictor: np.ndarray) -> np.ndarray:
        return self._weights * np.exp(predictor)

    def start(self) -> np.ndarray:
        exposure = np.exp(self.offset + np.zeros(len(self.observed)))
        return np.log((self.observed + exposure * self._level_ratios(self.observed, exposure)) / 2)


class PartialLikelihood(Likelihood):
    """This is Cox's partial likelihood, with Efron's ties. A row is at risk on (entry, time].

    Of d tied events, the j-th from 0 sees the risk set less j/d of each of the d.
    """

    def __init__(
        self,
        times: np.ndarray,
        events: np.ndarray,
        entries: np.ndarray | None,
        strata: np.ndarray | None,
    ) -> None:
        self.observed = events
        entries = np.full(len(times), -np.inf) if entries is None else entries
        ranks = np.unique(np.append(entries, times), return_inverse=True)[1].reshape(2, -1)
        # Laid end to end on one clock, the strata are never at risk together.
        starts, stops = ranks if strata is None else ranks + strata * ranks.size
        cases = np.flatnonzero(events)
        self._cases = cases = cases[np.argsort(stops[cases], kind="stable")]
        moments, first, self._tie, sizes = np.unique(
            stops[cases], return_index=True, return_inverse=True, return_counts=True
        )
        # How many distinct event times have passed at each row's entry, and at its exit.
        self._passed = np.searchsorted(moments, [starts, stops], side="right")
        steps = np.repeat([-1.0, 1.0], len(times))
        places = self._passed.ravel(), np.tile(np.arange(len(times)), 2)
        self._changes = sparse.csr_array((steps, places), (len(moments) + 1, len(times)))[1:]
        members = self._tie, np.arange(len(cases))
        self._ties = sparse.csr_array((np.ones(len(cases)), members), (len(moments), len(cases)))
        self._shares = (1 / sizes[self._tie])[:, None]  # 1/d and j/d, for each event
        self._gone = (np.arange(len(cases)) - first[self._tie])[:, None] * self._shares
        self._untied = len(moments) == len(cases)

    def _over_ties(self, values: np.ndarray) -> np.ndarray:
        """Sum (events, p) over the events tied with each."""
        return values if self._untied else (self._ties @ values).take(self._tie, axis=0)

    def _over_those_at_risk(self, values: np.ndarray) -> np.ndarray:
        """Sum (rows, p) over the risk set of each event."""
        totals = np.cumsum((self._changes @ values)[::-1], axis=0)[::-1]
        if self._untied:
            return totals
        tied = self._over_ties(values.take(self._cases, axis=0))
        return np.asarray(totals[self._tie] - self._gone * tied)

    def _while_at_risk(self, values: np.ndarray) -> np.ndarray:
        """Sum (events, p), for each row, over the events that fall while it is at risk."""
        totals = np.asarray(self._changes.T @ np.cumsum(self._ties @ values, axis=0))
        if not self._untied:
            totals[self._cases] -= self._over_ties(self._gone * values)
        return totals

    @at_latest
    def _risks(self, predictor: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return each row's relative risk, and the total of each event's risk set, as columns."""
        risks = np.exp(np.maximum(predictor - predictor.max(), -600))[:, None]
        own = risks[self._cases] * (1 - self._gone)
        return risks, np.maximum(self._over_those_at_risk(risks), own)

    def _means_at_risk(self, predictor: np.ndarray, columns: np.ndarray) -> np.ndarray:
        risks, totals = self._risks(predictor)
        return self._over_those_at_risk(columns * risks) / totals

    def log(self, predictor: np.ndarray) -> float:
        risks, totals = self._risks(predictor)
        return float(np.log(risks[self._cases] / totals).sum())

    @at_latest
    def variances(self, predictor: np.ndarray) -> np.ndarray:
        """Return each row's expected number of events."""
        risks, totals = self._risks(predictor)
        return np.ravel(risks * self._while_at_risk(1 / totals))

    def residuals(self, predictor: np.ndarray) -> np.ndarray:
        return self.observed - self.variances(predictor)

    def hazard_at_entry(self, predictor: np.ndarray) -> np.ndarray:
        """Return the cumulative baseline hazard at each entry, up to a constant per stratum."""
        steps = self._ties @ (1 / self._risks(predictor)[1]) / np.exp(predictor.max())
        return np.append(0.0, np.cumsum(steps))[self._passed[0]]

    def information(self, predictor: np.ndarray, columns: np.ndarray) -> np.ndarray:
        means = self._means_at_risk(predictor, columns)
        return super().information(predictor, columns) - means.T @ means

    def row_scores(self, predictor: np.ndarray, columns: np.ndarray) -> np.ndarray:
        risks, totals = self._risks(predictor)
        means = self._means_at_risk(predictor, columns)
        centring = risks * self._while_at_risk(means / totals)
        centring[self._cases] -= self._shares * self._over_ties(means)
        return super().row_scores(predictor, columns) + centring


@dataclass(frozen=True, eq=False)
class Maximum:
    coefficients: np.ndarray  # how far each moved from the start
    predictor: np.ndarray
    last_step: np.ndarray  # of the predictor; under separation it points at the rows to blame
    information: np.ndarray  # before that step, which is negligible if the maximum exists

    @property
    def exists(self) -> bool:
        return bool(np.abs(self.last_step).max() < _CONVERGED)


def maximise(likelihood: Likelihood, columns: np.ndarray, start: np.ndarray) -> Maximum:
    """Maximise by Newton's method over `start` + columns @ coefficients + level effects."""
    best = Maximum(np.zeros(columns.shape[1]), start, np.ones(len(start)), np.empty((0, 0)))
    with np.errstate(over="ignore", invalid="ignore", divide="ignore"):
        height = likelihood.log(start)
        for _ in range(_MOST_STEPS):
            try:
                within = likelihood.within_levels(best.predictor, columns)
                score = likelihood.residuals(best.predictor) @ within
                information = likelihood.information(best.predictor, within)
                change = np.linalg.solve(information, score)
            except (np.linalg.LinAlgError, InputError):  # the latter, if two factors are singular
                break
            step = within @ change + likelihood.level_step(best.predictor)
            for share in 0.5 ** np.arange(_MOST_HALVINGS):
                reached = likelihood.log(predictor := best.predictor + share * step)
                if reached >= height - 1e-11 * (1 + abs(height)):
                    break
            else:
                break
            best = Maximum(best.coefficients + share * change, predictor, step, information)
            height = reached
            if best.exists:
                break
    return best
