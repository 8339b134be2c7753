"""The logistic, Poisson and Cox likelihoods of a linear predictor, and their maximum."""

from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np
from scipy.special import expit

# Under separation the predictor moves by about 1 in each step, and rounding takes over near 35.
_MOST_STEPS = 30
_MOST_HALVINGS = 30
_CONVERGED = 1e-7


class Likelihood(ABC):
    """`columns` are (n, p) throughout, and `predictor` has length n."""

    observed: np.ndarray  # outcomes, or events

    @abstractmethod
    def log(self, predictor: np.ndarray) -> float: ...

    @abstractmethod
    def expected(self, predictor: np.ndarray) -> np.ndarray:
        """The counterpart of `observed` under the model."""

    def variances(self, predictor: np.ndarray) -> np.ndarray:
        return self.expected(predictor)

    def information(self, predictor: np.ndarray, columns: np.ndarray) -> np.ndarray:
        return (columns.T * self.variances(predictor)) @ columns

    def row_scores(self, predictor: np.ndarray, columns: np.ndarray) -> np.ndarray:
        """Each row's part of the score (n, p)."""
        return columns * (self.observed - self.expected(predictor))[:, None]

    def start(self) -> np.ndarray:
        return np.zeros(len(self.observed))


class Logistic(Likelihood):
    def __init__(self, outcomes: np.ndarray) -> None:
        self.observed = outcomes

    def log(self, predictor: np.ndarray) -> float:
        return float(self.observed @ predictor - np.logaddexp(0, predictor).sum())

    def expected(self, predictor: np.ndarray) -> np.ndarray:
        return np.asarray(expit(predictor))

    def variances(self, predictor: np.ndarray) -> np.ndarray:
        return np.asarray(expit(predictor) * expit(-predictor))


class Poisson(Likelihood):
    def __init__(self, counts: np.ndarray) -> None:
        self.observed = counts

    def log(self, predictor: np.ndarray) -> float:
        return float(self.observed @ predictor - self.expected(predictor).sum())

    def expected(self, predictor: np.ndarray) -> np.ndarray:
        return np.exp(predictor)

    def start(self) -> np.ndarray:
        return np.log((self.observed + self.observed.mean()) / 2)


class Cox(Likelihood):
    """The partial likelihood, with Breslow's treatment of ties."""

    def __init__(self, times: np.ndarray, events: np.ndarray) -> None:
        self.observed = events
        self._order = np.argsort(times, kind="stable")
        ordered = times[self._order]
        self._first_tied = np.searchsorted(ordered, times, side="left")
        self._last_tied = np.searchsorted(ordered, times, side="right") - 1

    def _over_those_at_risk(self, values: np.ndarray) -> np.ndarray:
        """For each row, the sum over the rows whose time is no earlier."""
        return np.cumsum(values[self._order[::-1]], axis=0)[::-1][self._first_tied]

    def _up_to_each_time(self, values: np.ndarray) -> np.ndarray:
        return np.cumsum(values[self._order], axis=0)[self._last_tied]

    def _risks(self, predictor: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Each row's relative risk, and the total at risk at its time."""
        risks = np.exp(np.maximum(predictor - predictor.max(), -600))
        return risks, self._over_those_at_risk(risks)

    def _means_at_risk(self, predictor: np.ndarray, columns: np.ndarray) -> np.ndarray:
        risks, totals = self._risks(predictor)
        return self._over_those_at_risk(columns * risks[:, None]) / totals[:, None]

    def log(self, predictor: np.ndarray) -> float:
        risks, totals = self._risks(predictor)
        return float(self.observed @ np.log(risks / totals))

    def expected(self, predictor: np.ndarray) -> np.ndarray:
        risks, totals = self._risks(predictor)
        return risks * self._up_to_each_time(self.observed / totals)

    def information(self, predictor: np.ndarray, columns: np.ndarray) -> np.ndarray:
        means = self._means_at_risk(predictor, columns)[self.observed == 1]
        return super().information(predictor, columns) - means.T @ means

    def row_scores(self, predictor: np.ndarray, columns: np.ndarray) -> np.ndarray:
        risks, totals = self._risks(predictor)
        means = self._means_at_risk(predictor, columns)
        accrued = self._up_to_each_time(means * (self.observed / totals)[:, None])
        centring = risks[:, None] * accrued - self.observed[:, None] * means
        return super().row_scores(predictor, columns) + centring


@dataclass(frozen=True, eq=False)
class Maximum:
    coefficients: np.ndarray  # how far each moved from the start
    predictor: np.ndarray
    last_step: np.ndarray  # of the predictor; under separation it points at the rows to blame

    @property
    def exists(self) -> bool:
        return bool(np.abs(self.last_step).max() < _CONVERGED)


def maximise(likelihood: Likelihood, columns: np.ndarray, start: np.ndarray) -> Maximum:
    """Newton's method over the predictors `start` + columns @ coefficients."""
    best = Maximum(np.zeros(columns.shape[1]), start, np.ones(len(start)))
    with np.errstate(over="ignore", invalid="ignore", divide="ignore"):
        height = likelihood.log(start)
        for _ in range(_MOST_STEPS):
            score = (likelihood.observed - likelihood.expected(best.predictor)) @ columns
            try:
                change = np.linalg.solve(likelihood.information(best.predictor, columns), score)
            except np.linalg.LinAlgError:
                break
            step = columns @ change
            for share in 0.5 ** np.arange(_MOST_HALVINGS):
                reached = likelihood.log(best.predictor + share * step)
                if reached >= height - 1e-11 * (1 + abs(height)):
                    break
            else:
                break
            best = Maximum(best.coefficients + share * change, best.predictor + share * step, step)
            height = reached
            if best.exists:
                break
    return best
