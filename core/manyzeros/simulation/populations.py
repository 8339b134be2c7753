"""Power in a population of simulated designs, which averages over the draw of the candidates.

One draw will not do. With an effect on many candidates, chance correlations in that draw decide
whether the test rejects, so its power can be 0 or 1 where a new study would have 5%.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from itertools import product
from typing import Literal

import numpy as np
import pandas as pd

from manyzeros.design.candidates.covariates import Covariates, plain_covariates
from manyzeros.inference.methods import Method, make_scheme
from manyzeros.inference.pvalues import rejection_rate
from manyzeros.inference.resampling.bootstrap import bootstrap
from manyzeros.inference.resampling.paired import paired_statistics
from manyzeros.inference.statistics.overall import Statistic, check_statistic
from manyzeros.inference.weights import Weighting, score_weights
from manyzeros.limits import check_count
from manyzeros.progress import Progress, report
from manyzeros.simulation.power import (
    OVERWHELMING,
    PowerCurve,
    drift_rate,
    fourth_moment,
    simulated_steps,
)
from manyzeros.simulation.scenarios import normal_draws
from manyzeros.simulation.warp import mixed, pooled_pvalues
from manyzeros.threads import in_parallel

Tails = Literal["bounded", "normal", "heavy"]
HEAVY_FREEDOM = 5  # the heaviest Student's t that has the fourth moment that the paper assumes
# A design's luck shrinks with its rows, so the designs together have about this many.
_ROWS_IN_ALL, _FEWEST_DESIGNS, _MOST_DESIGNS = 4000, 2, 100
_TAKING_TURNS = 10  # candidates; the same ones at every k, so that k changes nothing else


@dataclass(frozen=True)
class Population:
    """Candidates and controls that are equally correlated, with an s.d. of 1 unless bounded."""

    n: int
    k: int
    n_controls: int = 0
    correlation: float = 0.0
    tails: Tails = "normal"
    intercept: bool = True

    def __post_init__(self) -> None:
        check_count("The number of controls", self.n_controls, 0, self.n - 10)

    def draw(self, seed: int | np.random.Generator) -> tuple[Covariates, np.ndarray]:
        """Return covariates and controls. More of either add columns to the same matrix."""
        shared_rng, *own_rngs = np.random.default_rng(seed).spawn(3)
        shared = self.correlation**0.5 * self._values(shared_rng, 1)
        candidates, controls = (
            (shared + (1 - self.correlation) ** 0.5 * self._values(rng, width)).T
            for rng, width in zip(own_rngs, (self.k, self.n_controls), strict=True)
        )
        controls = controls.astype(float)
        return plain_covariates(candidates, controls, self.intercept), controls

    def _values(self, rng: np.random.Generator, width: int) -> np.ndarray:
        if self.tails == "heavy":
            return rng.standard_t(HEAVY_FREEDOM, (width, self.n)) * (1 - 2 / HEAVY_FREEDOM) ** 0.5
        return normal_draws(rng, (width, self.n), self.tails == "bounded")


@dataclass(frozen=True, eq=False)
class PopulationTest:
    """A test of outcomes y = θ·X·effect + ε, with standard normal errors and X drawn anew."""

    population: Population
    effect: np.ndarray
    weightings: tuple[Weighting, ...]
    method: Method
    statistic: Statistic
    alpha: float
    n_samples: int

    def __post_init__(self) -> None:
        check_statistic(self.statistic, self.method)

    def curves(self, progress: Progress = None) -> list[PowerCurve]:
        """Simulate a curve for each weighting. The curves do not keep the designs in memory."""
        warp, population = AveragedWarp(self), self.population
        signals = np.vstack([each.signals for each in warp.designs])
        length = float(np.linalg.norm(signals, axis=1).mean())
        first = warp.designs[0]
        unit = 1 / float(np.abs(first.covariates.numerators(first.signals[0])).max())
        last = OVERWHELMING * np.sqrt(population.n) / length
        scales, pvalues = simulated_steps(warp.along, unit, last, self.alpha, progress)
        powers = (pvalues <= self.alpha).mean(axis=-1).T
        moment = float(np.mean([fourth_moment(d.covariates, d.controls) for d in warp.designs]))
        rate = drift_rate(population.n, population.k, moment)
        curves = []
        for weighting, power in enumerate(powers):
            points = pd.DataFrame({"scale": scales, "power": power})
            simulate, shared = partial(self._power, weighting), (self.alpha, len(signals), ())
            curves.append(PowerCurve(*shared, points, simulate, None, moment, rate, length))
        return curves

    def real_power(
        self, thetas: np.ndarray, n_samples: int, n_resamples: int, progress: Progress = None
    ) -> pd.DataFrame:
        """Check the curves at these effects, by the whole test on a new design in every sample."""
        cells, pvalues = list(product(self.weightings, thetas)), []
        designs, errors, draws = np.random.default_rng(1).spawn(3)
        for sample in range(n_samples):
            covariates, _ = self.population.draw(designs)
            scheme, signal = make_scheme(self.method, covariates), covariates.signal(self.effect)
            noise = covariates.projection.residuals(errors.standard_normal(covariates.n))
            for weights, theta in cells:
                test = scheme, noise + theta * signal, score_weights(covariates, weights)
                found = bootstrap(*test, n_resamples, draws, statistic=self.statistic)
                pvalues.append(found.pvalue)
            report(progress, (sample + 1) / n_samples)
        rates = (
            rejection_rate(each, self.alpha) for each in np.reshape(pvalues, (n_samples, -1)).T
        )
        table = pd.DataFrame(cells, columns=["weights", "scale"]).join(pd.DataFrame(rates))
        return table.rename(columns={"rate": "power"})

    def _power(self, weighting: int, theta: float) -> float:
        return float(AveragedWarp(self).powers(theta)[weighting])


class AveragedWarp:
    """Warp-speed simulation whose outcomes are spread over many draws of the design."""

    def __init__(self, test: PopulationTest) -> None:
        n, k = test.population.n, test.population.k
        count = int(np.clip(_ROWS_IN_ALL // n, _FEWEST_DESIGNS, _MOST_DESIGNS))
        build = partial(_Design, test, -(-test.n_samples // count))
        self._test, self._cells = test, k * test.n_samples
        self.designs = in_parallel(build, range(count), count * n * k)

    def along(self, thetas: Sequence[float], progress: Progress = None) -> np.ndarray:
        """Return (thetas, weightings, samples) p-values against all the designs' draws together."""
        statistics, cells = partial(_Design.statistics, thetas=thetas), self._cells * len(thetas)
        found = np.concatenate(in_parallel(statistics, self.designs, cells, progress), axis=-1)
        by_theta, chosen = np.moveaxis(found, -2, 0), self._test.statistic
        return np.array([pooled_pvalues(maxima, sums, chosen) for maxima, sums in by_theta])

    def powers(self, theta: float) -> np.ndarray:
        return np.asarray((self.along([theta])[0] <= self._test.alpha).mean(axis=1))


class _Design:
    """One draw of the design, with the signal, noise and multipliers of its outcomes."""

    def __init__(self, test: PopulationTest, n_outcomes: int, seed: int) -> None:
        population = test.population
        drawing, noises, draws, flips = np.random.default_rng(seed).spawn(4)
        self.covariates, self.controls = covariates, _ = population.draw(drawing)

        # Candidates are exchangeable, and so are their signs if they are uncorrelated. Each
        # outcome therefore gets what amounts to a design of its own, at no cost.
        turning = min(_TAKING_TURNS, population.k)
        effects = np.tile(test.effect, (n_outcomes, 1))
        turns = (np.arange(turning) + np.arange(n_outcomes)[:, None]) % turning
        effects[:, :turning] = test.effect[turns]
        active = np.flatnonzero(effects.any(axis=0))
        effects = effects[:, active] * covariates.lengths[active]
        if not population.correlation:
            effects *= flips.choice([-1, 1], effects.shape[::-1]).T
        self.signals = (effects @ covariates.partialled(active)).astype(np.float32)

        scheme = make_scheme(test.method, covariates)
        gains = [score_weights(covariates, weights) for weights in test.weightings]
        noise = noises.standard_normal((n_outcomes, population.n), dtype=np.float32)
        self._noise = covariates.projection.residuals(noise)
        self._multipliers = scheme.multipliers(draws, n_outcomes)
        self._paired = partial(paired_statistics, scheme, gains, test.statistic != "max")
        self._sum_units = [1.0 if g is None else np.mean((g / g.max()) ** 2) for g in gains]

    def statistics(self, thetas: Sequence[float]) -> np.ndarray:
        size = float(np.sqrt(np.mean(self.signals**2)))
        outcomes = mixed(self._noise, self.signals / size, size * np.array(thetas))
        maxima, sums = self._paired(*outcomes, self._multipliers)
        # Flat weights give each design's sums a unit of their own, and pooling needs a shared one.
        return np.array([maxima, sums / np.reshape(self._sum_units, (-1, 1, 1))])
