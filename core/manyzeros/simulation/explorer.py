"""The power explorer's questions: effect shapes, power curves, and a check by the real test."""

from dataclasses import dataclass
from itertools import product
from typing import Literal

import numpy as np
import pandas as pd

from manyzeros.design.candidates.covariates import Covariates
from manyzeros.design.design import Design
from manyzeros.inference.diagnostics.chance import beyond_chance
from manyzeros.inference.methods import Method
from manyzeros.inference.pvalues import monte_carlo_error
from manyzeros.inference.statistics.overall import Statistic
from manyzeros.inference.weights import Weighting
from manyzeros.messages import InputError
from manyzeros.progress import Progress, part
from manyzeros.simulation.planting import Planting, error_sd
from manyzeros.simulation.populations import Population, PopulationTest
from manyzeros.simulation.power import PowerCurve, power_curves
from manyzeros.simulation.repeats import RealTest
from manyzeros.simulation.warp import WarpSpeed, with_shared_part

Shape = Literal["one", "few", "all", "alternating"]
Curves = dict[Weighting, PowerCurve]
FEW = 5
_LEADS_TRIED, _HARMLESS_SHARE = 200, 0.05
MAX_CELLS = 25_000_000
CHECK_SAMPLES, CHECK_DRAWS, CHECK_POINTS = 400, 999, 5
_FEWEST_SAMPLES, _MOST_SAMPLES = 1000, 6000
_TAIL_DRAWS, _STRICTEST_LEVEL = 10, 0.001  # fewer draws beyond a critical value do not locate it
_SIMULATED_PAIRS, _MOST_SIMULATED = 1_250_000, 4000  # candidates × outcomes, and outcomes
_BUDGET = 6e9  # about three seconds
# The simulated design's sizes. Each step changes power by far more than the simulation's error.
SIMULATED_ROWS = (50, 75, 100, 150, 200, 250, 300, 400, 500, 600, 750, 1000)
SIMULATED_CANDIDATES = (10, 35, 100, 200, 500, 1250, 2500, 5000)


@dataclass(frozen=True, eq=False)
class Explorer:
    """A linear design, a shape of effect and a test, whose power the quick curve gives."""

    covariates: Covariates
    controls: np.ndarray
    sigma: float
    shape: Shape
    lead: int  # the candidate whose coefficient is the θ that is reported
    method: Method
    alpha: float
    weights: Weighting = "inverse_se"
    statistic: Statistic = "max"
    correlation: float | None = None  # if the covariates stand for all draws of `simulated_design`
    shared: float = 0.0  # the part of the errors' variance that a cluster's rows share

    def __post_init__(self) -> None:
        if self.covariates.n * self.covariates.k > MAX_CELLS:
            raise InputError(
                f"The power explorer is limited to {MAX_CELLS:,} cells (rows × candidates). "
                "Choose fewer candidates, or use a simulated design."
            )

    @property
    def simulated(self) -> bool:
        return self.correlation is not None

    @property
    def weightings(self) -> tuple[Weighting, Weighting]:
        """The chosen weights, then the paper's other kind for comparison."""
        return self.weights, "flat" if self.weights == "inverse_se" else "inverse_se"

    @property
    def n_effects(self) -> int:
        return _n_effects(self.shape, self.covariates.k)

    @property
    def effect(self) -> np.ndarray:
        if self.simulated:  # their s.d. are equal, and the bearers must stay the same as k grows
            signs = np.resize([1.0, -1.0 if self.shape == "alternating" else 1.0], self.n_effects)
            return np.pad(signs, (0, self.covariates.k - self.n_effects))
        return shaped_effect(self.covariates, self.shape, self.lead)

    def in_deviations(self, theta: float) -> float:
        """Express θ as error standard deviations per s.d. of the lead candidate."""
        values = self.covariates.raw(np.array([self.lead]))
        return theta * float(values.std(ddof=1)) / self.sigma

    def heaviest_row(self) -> tuple[int, float]:
        """Return the row that holds most of the effect's partialled variation, and its share."""
        squares = self.covariates.signal(self.effect) ** 2
        return int(squares.argmax()), float(squares.max() / squares.sum())

    def too_many_alarms(self, rate: float) -> bool:
        """Say whether a curve's power at no effect is clearly above the level."""
        # The critical value is simulated too, which doubles the variance.
        error = np.sqrt(2) * monte_carlo_error(self.alpha, self._n_samples(self.covariates))
        return rate > max(self.alpha + 3 * error, 1.4 * self.alpha)

    @property
    def curve_seconds(self) -> float:
        """A rough running time, of `curves` or of a search for the rows needed."""
        return self._seconds(40 * self._fewest_samples)

    @property
    def check_seconds(self) -> float:
        return self._seconds(len(self.weightings) * CHECK_POINTS * CHECK_SAMPLES * CHECK_DRAWS)

    def _seconds(self, outcomes: int) -> float:
        return outcomes * (self.covariates.n + 200) * (self.covariates.k + 200) * 3e-11

    @property
    def _fewest_samples(self) -> int:
        return max(_FEWEST_SAMPLES, round(_TAIL_DRAWS / max(self.alpha, _STRICTEST_LEVEL)))

    def _n_samples(self, covariates: Covariates) -> int:
        if self.simulated:
            affordable = min(_SIMULATED_PAIRS // covariates.k, _MOST_SIMULATED)
            return max(affordable, self._fewest_samples)
        affordable = int(_BUDGET / (covariates.n + 200) / (covariates.k + 50))
        return max(min(affordable, _MOST_SAMPLES), self._fewest_samples)

    def warp(self, covariates: Covariates) -> WarpSpeed:
        test = self.weightings, self.method, self._n_samples(covariates), 0, self.statistic
        return WarpSpeed(covariates, *test, self.shared)

    def in_population(self, n: int) -> PopulationTest:
        """Return the test on fresh draws of the simulated design, with this many rows."""
        sizes = n, self.covariates.k, self.controls.shape[1], self.correlation or 0.0
        test = self.weightings, self.method, self.statistic, self.alpha
        samples = self._n_samples(self.covariates)
        return PopulationTest(Population(*sizes), self.effect / self.sigma, *test, samples)

    def curves(self, progress: Progress = None) -> Curves:
        if self.simulated:
            curves = self.in_population(self.covariates.n).curves(progress)
            return dict(zip(self.weightings, curves, strict=True))
        covariates, warp = self.covariates, self.warp(self.covariates)
        curves = power_curves(
            covariates, self.controls, self.effect, self.sigma, self.alpha, warp, (), progress
        )
        return dict(zip(self.weightings, curves, strict=True))

    def real_power(
        self, scales: np.ndarray, progress: Progress = None, n_samples: int = CHECK_SAMPLES
    ) -> pd.DataFrame:
        """Check the quick curves at these scales, by running the real test on each outcome."""
        if self.simulated:
            fresh = self.in_population(self.covariates.n)
            return fresh.real_power(scales, n_samples, CHECK_DRAWS, progress)
        signal = self.covariates.signal(self.effect) / self.sigma
        weigh = self.covariates.projection.weigh
        cells, rows = list(product(self.weightings, scales)), []
        for done, (weights, scale) in enumerate(cells):

            def outcome(rng: np.random.Generator, scale: float = scale) -> np.ndarray:
                noise = rng.standard_normal((1, len(signal)))
                noise = with_shared_part(noise, self.covariates, self.shared, rng)
                return np.asarray(scale * signal + weigh(noise[0]))

            within = part(progress, done / len(cells), (done + 1) / len(cells))
            test = RealTest(weights, self.method, CHECK_DRAWS, self.statistic)
            found = test.projecting(self.covariates, outcome).power(
                self.alpha, n_samples, 1, within
            )
            rows.append({"weights": weights, "scale": scale, **found})
        return pd.DataFrame(rows)


def _n_effects(shape: Shape, k: int) -> int:
    return {"one": 1, "few": min(FEW, k), "all": k, "alternating": k}[shape]


def shaped_effect(covariates: Covariates, shape: Shape, lead: int) -> np.ndarray:
    """Return θ's direction: equal per standard deviation, so that units do not decide the shape."""
    k, spreads = covariates.k, covariates.centred_norms
    count = _n_effects(shape, k)
    # Neighbours in a file tend to be alike.
    chosen = (lead + k // count * np.arange(count)) % k
    effect = np.zeros(k)
    effect[chosen] = spreads[lead] / spreads[chosen]
    if shape == "alternating":
        effect[chosen[1::2]] *= -1
    return effect


def typical_candidate(design: Design) -> int:
    """Return the first candidate that no one row dominates, or else the least dominated."""
    covariates, first = design.covariates, slice(_LEADS_TRIED)
    shares = np.square(covariates.partialled(first)).max(axis=1)
    shares[covariates.lengths[first] == 0] = 1
    for position, share in enumerate(shares):
        if share < _HARMLESS_SHARE or not beyond_chance(design, share, covariates.n):
            return position
    return int(shares.argmin())


def observed_design(design: Design) -> tuple[Covariates, np.ndarray, float]:
    """Return what the explorer takes from a user's design: covariates, controls and error s.d."""
    return design.covariates, design.controls, error_sd(design)


def shared_variance(design: Design) -> float:
    """Return the part of the errors' variance that a cluster's rows share, to the nearest 1%."""
    if not design.covariates.n_clusters:
        return 0.0
    any_effect = np.eye(1, design.covariates.k)[0]
    return round(Planting(design, any_effect).with_measured_shares(0).shares[0], 2)


def simulated_design(
    n: int, k: int, n_controls: int, correlation: float
) -> tuple[Covariates, np.ndarray]:
    """Draw one design of normal, equally correlated covariates and controls."""
    return Population(n, k, n_controls, correlation).draw(0)
