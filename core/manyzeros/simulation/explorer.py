"""The power explorer's questions: effect shapes, power against n, and the check by the real test."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd

from manyzeros.data.covariates import Covariates, plain_covariates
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
QUICK_SAMPLES = 1500
CHECK_SAMPLES = 400
_WEIGHTINGS = ("inverse_se", "flat")
_ROW_FACTORS = (0.5, 0.7, 1, 1.4, 2, 3, 4)


@dataclass(frozen=True, eq=False)
class Explorer:
    covariates: Covariates
    controls: np.ndarray
    sigma: float
    shape: Shape
    lead: int  # the candidate whose coefficient is the θ that is reported
    method: str
    alpha: float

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
        return WarpSpeed(covariates, _WEIGHTINGS, self.method, QUICK_SAMPLES, seed=0)

    def curves(self, progress: Progress = None) -> dict[str, LocalPower]:
        covariates, warp = self.covariates, self._warp(self.covariates)
        curves = power_curves(
            covariates, self.controls, self.effect, self.sigma, self.alpha, warp, (), progress
        )
        return dict(zip(_WEIGHTINGS, curves, strict=True))

    def against_rows(self, scale: float, progress: Progress = None) -> pd.DataFrame:
        """Power at one effect, with fewer rows or with more rows like these."""
        covariates, powers = self.covariates, {}
        intercept, groups = covariates.projection.intercept, covariates.clusters
        groups = np.arange(covariates.n) if groups is None else groups
        order = np.random.default_rng(0).permutation(groups.max() + 1)
        members = np.split(np.argsort(groups, kind="stable"), np.cumsum(np.bincount(groups))[:-1])
        candidates = covariates.raw(slice(None)).T
        for done, factor in enumerate(_ROW_FACTORS, 1):
            picked = [members[group] for group in np.resize(order, round(factor * len(order)))]
            rows = np.concatenate(picked)
            enough = len(picked) > 1 and len(rows) > covariates.projection.rank + 5
            if not enough or len(rows) * covariates.k > 2 * MAX_CELLS:
                continue
            codes = np.repeat(np.arange(len(picked)), [len(group) for group in picked])
            resized = plain_covariates(
                candidates[rows],
                self.controls[rows],
                intercept,
                codes if covariates.n_clusters else None,
            )
            if resized.k:
                signal = resized.signal(self.effect[resized.positions]) * scale / self.sigma
                powers[len(rows)] = (self._warp(resized).pvalues(signal) <= self.alpha).mean(axis=1)
            report(progress, done / len(_ROW_FACTORS))
        return pd.DataFrame.from_dict(powers, orient="index", columns=list(_WEIGHTINGS))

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
                self.covariates, outcome, weights, self.method, n_samples, 199, 1, within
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
