"""Simulated designs: the paper's, and a simple one for the lessons."""

from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Literal, get_args

import numpy as np

from manyzeros.design.candidates.covariates import Covariates, plain_covariates
from manyzeros.limits import check_choice, check_count, check_positive
from manyzeros.messages import InputError
from manyzeros.simulation.power import drift_rate, fourth_moment
from manyzeros.threads import one_thread

Dependence = Literal["independent", "within", "across"]
Alternative = Literal["null", "one", "ramp", "ten", "local"]
DEPENDENCE: tuple[Dependence, ...] = get_args(Dependence)
ALTERNATIVES: tuple[Alternative, ...] = get_args(Alternative)

MAX_ROWS = 5_000
MAX_CANDIDATES = 10_000
BOUND = 2.5
_LARGEST_MULTIPLIER = 10**12
_PILOT_ROWS, _PILOT_CELLS = 200, 2_000_000


def k1(n: int) -> int:
    """The paper's k₁(n), for bounded covariates."""
    return round(float(np.exp(3.2 * n ** (1 / 7 - 1e-10))))


def k2(n: int) -> int:
    """The paper's k₂(n), as its text defines it."""
    return round(0.02 * n**2)


CANDIDATE_RULES = {"k1": k1, "k2": k2}


def candidate_count(rule: str, n: int) -> int:
    """`rule` is one of the paper's, or a number in digits."""
    if rule not in CANDIDATE_RULES:
        return int(rule)
    k = CANDIDATE_RULES[rule](n)
    if k > MAX_CANDIDATES:
        raise InputError(
            f"With {n:,} rows, the paper's rule gives more than the limit of {MAX_CANDIDATES:,} "
            "candidates. Use fewer rows, or give the number of candidates yourself."
        )
    return k


@dataclass(frozen=True)
class Effect:
    """One of the paper's hypotheses, with its coefficients times `multiplier`.

    The local alternative is θ₁ = c·√(ln(k)·𝓜ₙ/n), and its multiplier is the drift c.
    """

    alternative: Alternative = "null"
    multiplier: float = 1.0

    def __post_init__(self) -> None:
        check_choice("alternative", self.alternative, ALTERNATIVES)
        name = "The drift c" if self.alternative == "local" else "The effect multiplier"
        check_positive(name, self.multiplier)
        if self.multiplier > _LARGEST_MULTIPLIER:
            raise InputError(f"{name} must be at most {_LARGEST_MULTIPLIER:,}.")

    def theta(self, scenario: "Scenario") -> np.ndarray:
        k = scenario.k
        position = np.arange(1, k + 1)
        if self.alternative == "local":
            rate = drift_rate(scenario.n, k, scenario_moment(scenario))
            return self.multiplier * rate * (position == 1)
        shapes = {
            "null": np.zeros(k),
            "one": 0.0015 * (position == 1),
            "ramp": 0.0002 * position / k,
            "ten": 0.00015 * (position <= 10),
        }
        return self.multiplier * shapes[self.alternative]


@dataclass(frozen=True)
class Scenario:
    """The paper's design, which has no intercept. Clusters are a manyzeros extension."""

    n: int = 100
    k: int = 200
    n_controls: int = 0
    bounded: bool = False
    dependence: Dependence = "across"
    cluster_size: int = 1  # rows in a cluster share half the variance of every variable

    def __post_init__(self) -> None:
        check_count("The number of rows", self.n, 20, MAX_ROWS)
        check_count("The number of candidates", self.k, 1, MAX_CANDIDATES)
        with_rows = f"With {self.n:,} rows, the number of"
        check_count(f"{with_rows} controls", self.n_controls, 0, self.n - 10)
        check_count(f"{with_rows} rows in a cluster", self.cluster_size, 1, self.n // 2)
        check_choice("dependence", self.dependence, DEPENDENCE)

    def sample(self, rng: np.random.Generator) -> tuple[Covariates, np.ndarray]:
        """Covariates and errors. The controls' own effect is omitted: every test removes it."""
        covariates, _, errors = self._with_controls(rng)
        return covariates, errors

    def _with_controls(self, rng: np.random.Generator) -> tuple[Covariates, np.ndarray, np.ndarray]:
        p, k = self.n_controls, self.k
        if self.dependence == "independent":
            regressors = self._normal(rng, p + k)
        elif self.dependence == "within":
            regressors = np.hstack([self._mixed(rng, p), self._mixed(rng, k)])
        else:
            regressors = self._mixed(rng, p + k)
        errors, clusters = rng.standard_normal(self.n), None
        if self.cluster_size > 1:
            clusters = np.arange(self.n) // self.cluster_size
            shared = self._normal(rng, p + k)
            regressors = (regressors + regressors.std(axis=0) * shared[clusters]) / np.sqrt(2)
            errors = (errors + rng.standard_normal(self.n)[clusters]) / np.sqrt(2)
        controls = regressors[:, :p]
        return plain_covariates(regressors[:, p:], controls, False, clusters), controls, errors

    def _normal(self, rng: np.random.Generator, width: int) -> np.ndarray:
        return normal_draws(rng, (self.n, width), self.bounded)

    def _mixed(self, rng: np.random.Generator, width: int) -> np.ndarray:
        """x = Aw + v, with a fresh uniform A for every sample."""
        mixing = rng.random((width, width), dtype=np.float32)
        mixing -= 0.5
        return 2 * self._normal(rng, width) @ mixing + self._normal(rng, width)


@lru_cache(maxsize=64)
@one_thread()
def scenario_moment(scenario: Scenario) -> float:
    """Estimate 𝓜ₙ from samples of its own, so that a local θ is the same throughout a study."""
    rng, pilot = np.random.default_rng(0), replace(scenario, n=max(scenario.n, _PILOT_ROWS))
    count = int(np.clip(_PILOT_CELLS // (pilot.n * (pilot.k + pilot.n_controls)), 1, 200))
    return float(np.mean([fourth_moment(*pilot._with_controls(rng)[:2]) for _ in range(count)]))


def normal_draws(rng: np.random.Generator, shape: tuple[int, int], bounded: bool) -> np.ndarray:
    """Standard normal values in single precision, truncated as in the paper if `bounded`."""
    values = rng.standard_normal(shape, dtype=np.float32)
    while bounded and (outside := np.abs(values) > BOUND).any():
        values[outside] = rng.standard_normal(outside.sum(), dtype=np.float32)
    return values


def correlated_columns(n: int, k: int, correlation: float, rng: np.random.Generator) -> np.ndarray:
    """Standard normal columns, each pair with the given correlation."""
    if not 0 <= correlation < 1:
        raise InputError("The correlation must be at least 0 and below 1.")
    shared = rng.standard_normal((n, 1))
    return np.sqrt(correlation) * shared + np.sqrt(1 - correlation) * rng.standard_normal((n, k))
