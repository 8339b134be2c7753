"""The power of Hill's test under the paper's local alternatives, θ = c·√(ln(k)·𝓜ₙ/n).

One of k independent candidates has the effect. As in the paper's tables, the errors are standard
normal, and there are no controls and no intercept. Nothing here depends on a visitor, so each
curve is simulated once for all of them.
"""

from dataclasses import dataclass
from functools import cache
from itertools import product

import numpy as np
from scipy.special import ndtr, stdtr

from manyzeros.inference.methods import HILL
from manyzeros.inference.weights import Weighting
from manyzeros.progress import Progress, report
from manyzeros.simulation.populations import HEAVY_FREEDOM, Population, PopulationTest, Tails
from manyzeros.simulation.power import PowerCurve, drift_rate
from manyzeros.simulation.scenarios import BOUND

ROWS, CANDIDATES = (100, 250, 500, 1000), (10, 50, 200, 1000)
WEIGHTINGS: tuple[Weighting, ...] = ("inverse_se", "flat")
LEVEL, SAMPLES = 0.05, 2000
SECONDS = 5.0  # roughly, for every cell of one kind of tails


@cache
def moment(k: int, tails: Tails) -> float:
    """Return 𝓜ₙ = E[maxᵢ xᵢ⁴], as the integral of 4x³·P(maxᵢ|xᵢ| > x)."""
    sizes = np.geomspace(1e-3, BOUND if tails == "bounded" else 1e7, 20_000)
    if tails == "heavy":
        beyond = 2 * stdtr(HEAVY_FREEDOM, -sizes / np.sqrt(1 - 2 / HEAVY_FREEDOM))
    else:
        cut = 2 * ndtr(-BOUND) if tails == "bounded" else 0.0
        beyond = (2 * ndtr(-sizes) - cut) / (1 - cut)
    return float(np.trapezoid(4 * sizes**3 * -np.expm1(k * np.log1p(-beyond)), sizes))


@dataclass(frozen=True)
class Cell:
    """One size of design, and one of the paper's two tests."""

    n: int
    k: int
    tails: Tails = "normal"
    weights: Weighting = "inverse_se"

    @property
    def moment(self) -> float:
        return moment(self.k, self.tails)

    @property
    def rate(self) -> float:
        return drift_rate(self.n, self.k, self.moment)

    @property
    def curve(self) -> PowerCurve:
        return _curves(self.n, self.k, self.tails)[WEIGHTINGS.index(self.weights)]

    def powers(self, thetas: np.ndarray) -> np.ndarray:
        """A curve is simulated until it has levelled off, so it is level beyond its last point."""
        return self.curve.power(np.minimum(thetas, self.curve.largest_simulated))

    def power(self, theta: float) -> float:
        return float(self.powers(np.array([theta]))[0])


@cache
def _curves(n: int, k: int, tails: Tails) -> list[PowerCurve]:
    population, effect = Population(n, k, tails=tails, intercept=False), np.eye(1, k)[0]
    return PopulationTest(population, effect, WEIGHTINGS, HILL, "max", LEVEL, SAMPLES).curves()


def simulate_cells(tails: Tails, progress: Progress = None) -> Tails:
    """Simulate every size, so that moving between them needs no further wait."""
    sizes = list(product(ROWS, CANDIDATES))
    shares = np.cumsum([n * k for n, k in sizes]) / (sum(ROWS) * sum(CANDIDATES))
    for (n, k), share in zip(sizes, shares, strict=True):
        _curves(n, k, tails)
        report(progress, share)
    return tails
