"""The power explorer's questions: effect shapes, power against n, and a check by the real test."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd

from manyzeros.design.covariates import Covariates, plain_covariates
from manyzeros.inference.pvalues import rejection_rate
from manyzeros.limits import check_count
from manyzeros.messages import InputError
from manyzeros.progress import Progress, part, report
from manyzeros.simulation.power import LocalPower, power_curves
from manyzeros.simulation.repeats import repeated_pvalues
from manyzeros.simulation.scenarios import correlated_columns
from manyzeros.simulation.warp import WarpSpeed

Shape = Literal["one", "few", "all"]
FEW = 5
MAX_CELLS = 25_000_000
CHECK_SAMPLES, CHECK_DRAWS = 400, 999
_SLIDER_BUDGET, _BUDGET = 5e8, 6e9  # about a quarter of a second, and three seconds
_WEIGHTINGS = ("inverse_se", "flat")
_ROW_FACTORS = (0.5, 0.75, 1, 1.5, 2, 3, 4)
_SUBSETS = 4


@dataclass(frozen=True, eq=False)
class Explorer:
    covariates: Covariates
    controls: np.ndarray
    sigma: float
    shape: Shape
    lead: int  # the candidate whose coefficient is the θ that is reported
    method: str
    alpha: float
    on_sliders: bool = False

    def __post_init__(self) -> None:
        if self.covariates.n * self.covariates.k > MAX_CELLS:
            raise InputError(
                f"The power explorer is limited to {MAX_CELLS:,} cells (rows × candidates). "
                "Choose fewer candidates, or use a simulated design."
            )

    @property
    def effect(self) -> np.ndarray:
        """θ's direction: equal per standard deviation, so that units do not decide the shape."""
        k, spreads = self.covariates.k, self.covariates.spreads
        count = {"one": 1, "few": min(FEW, k), "all": k}[self.shape]
        chosen = (self.lead + np.arange(count) * (k // count)) % k
        effect = np.zeros(k)
        effect[chosen] = spreads[self.lead] / spreads[chosen]
        return effect

    def _warp(self, covariates: Covariates) -> WarpSpeed:
        budget = _SLIDER_BUDGET if self.on_sliders else _BUDGET
        samples = int(np.clip(budget / (covariates.n + 200) / (covariates.k + 50), 1000, 6000))
        return WarpSpeed(covariates, _WEIGHTINGS, self.method, samples, seed=0)

    def curves(self, progress: Progress = None) -> dict[str, LocalPower]:
        covariates, warp = self.covariates, self._warp(self.covariates)
        curves = power_curves(
            covariates, self.controls, self.effect, self.sigma, self.alpha, warp, (), progress
        )
        return dict(zip(_WEIGHTINGS, curves, strict=True))

    def against_rows(self, scale: float, progress: Progress = None) -> pd.DataFrame:
        """Power at one effect, with fewer rows or with more rows like these."""
        powers, rng = {}, np.random.default_rng(0)
        for done, factor in enumerate(_ROW_FACTORS, 1):
            rows = round(factor * self.covariates.n)
            if rows * self.covariates.k <= 2 * MAX_CELLS:
                # Which rows a subset happens to hold can matter, so several are averaged.
                resized = [self._resized(factor, rng) for _ in range(_SUBSETS if factor % 1 else 1)]
                if found := [self._power_on(each, scale) for each in resized if each is not None]:
                    powers[rows] = np.mean(found, axis=0)
            report(progress, done / len(_ROW_FACTORS))
        return pd.DataFrame.from_dict(powers, orient="index", columns=list(_WEIGHTINGS))

    def _resized(self, factor: float, rng: np.random.Generator) -> Covariates | None:
        """Whole copies of the rows, or of the clusters, and a random share of one more copy."""
        covariates, clusters = self.covariates, self.covariates.clusters
        groups = np.arange(covariates.n) if clusters is None else clusters
        members = np.split(np.argsort(groups, kind="stable"), np.cumsum(np.bincount(groups))[:-1])
        order = np.resize(rng.permutation(len(members)), round(factor * len(members)))
        picked = [members[group] for group in order]
        rows = np.concatenate(picked)
        if len(picked) < 2 or len(rows) <= covariates.projection.rank + 5:
            return None
        codes = np.repeat(np.arange(len(picked)), [len(group) for group in picked])
        resized = plain_covariates(
            covariates.raw(slice(None)).T[rows],
            self.controls[rows],
            covariates.projection.intercept,
            None if clusters is None else codes,
        )
        return resized if resized.k else None

    def _power_on(self, covariates: Covariates, scale: float) -> np.ndarray:
        signal = covariates.signal(self.effect[covariates.positions]) * scale / self.sigma
        return (self._warp(covariates).pvalues(signal) <= self.alpha).mean(axis=1)

    def real_power(
        self, scales: np.ndarray, progress: Progress = None, n_samples: int = CHECK_SAMPLES
    ) -> pd.DataFrame:
        """The whole test, with its own draws, on each of many simulated outcomes."""
        signal = self.covariates.signal(self.effect) / self.sigma
        cells, rows = [(weights, scale) for weights in _WEIGHTINGS for scale in scales], []
        for done, (weights, scale) in enumerate(cells):

            def outcome(rng: np.random.Generator, scale: float = scale) -> np.ndarray:
                return scale * signal + rng.standard_normal(len(signal))

            within = part(progress, done / len(cells), (done + 1) / len(cells))
            pvalues = repeated_pvalues(
                self.covariates, outcome, weights, self.method, n_samples, CHECK_DRAWS, 1, within
            )
            rows.append({"weights": weights, "scale": scale, **rejection_rate(pvalues, self.alpha)})
        return pd.DataFrame(rows)


def simulated_design(
    n: int, k: int, n_controls: int, correlation: float
) -> tuple[Covariates, np.ndarray]:
    """Covariates and their controls, all standard normal and equally correlated."""
    check_count("The number of controls", n_controls, 0, n - 10)
    columns = correlated_columns(n, n_controls + k, correlation, np.random.default_rng(0))
    controls = columns[:, :n_controls]
    return plain_covariates(columns[:, n_controls:], controls, intercept=True), controls
