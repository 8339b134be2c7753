"""How many rows an effect needs: power on a ladder of sample sizes, wherever the answer lies."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache

import numpy as np
import pandas as pd
from scipy.linalg import norm

from manyzeros.design.candidates.covariates import Covariates, covariates_on_rows
from manyzeros.progress import Progress, report
from manyzeros.simulation.explorer import MAX_CELLS, Explorer
from manyzeros.simulation.populations import AveragedWarp

_LOW_POWER, _HIGH_POWER = 0.25, 0.97  # either side of any power that can be asked for
_FIRST_T = 3.0  # the search starts where the best candidate's expected t-statistic is this
_LARGE_SAMPLE, _MOST_ROWS = 2000, 10**9
_SIMULATED_ANCHOR = 100
_SUBSETS = 4
# An effect that stands in for more rows must not be a large part of the residuals' variance.
_STRONGEST_STAND_IN = 0.2
_MOST_LUCK = 0.3  # that copied rows may add to the largest t-statistic


@dataclass(frozen=True, eq=False)
class RowsCurve:
    theta: float
    powers: pd.DataFrame  # by rows and weighting; missing where false alarms would pass for power
    most_simulated: int  # more rows than these were stood in for by a larger effect
    cut_short: bool = False  # since more copies of the user's rows would overstate power

    def enough(self, weights: str) -> pd.Series:
        """Return the least power at each size or any larger one, as more rows may cost power."""
        return self.powers[weights].dropna().iloc[::-1].cummin().iloc[::-1]

    def needed(self, weights: str, target: float) -> float:
        """Interpolate the rows that give this power, which must lie among those simulated."""
        enough = self.enough(weights)
        first = int(np.argmax(enough >= target))
        crossing = enough.iloc[first - 1 : first + 1]
        return float(np.interp(target, crossing, crossing.index))


def power_against_rows(explorer: Explorer, theta: float, progress: Progress = None) -> RowsCurve:
    """Simulate power at sizes from where the chosen test has little to where it has nearly all."""
    ladder, tried = _Ladder(explorer, theta), {}

    def own_power(step: int) -> float:
        if step not in tried:
            tried[step] = ladder.power(ladder.rows(step))
            report(progress, len(tried) / (len(tried) + 2))
        return float(tried[step][0])

    def is_last(step: int) -> bool:
        # A subset can have more power than all the rows, by lacking an extreme one.
        if step < 0 and not explorer.simulated and not own_power(0) >= _HIGH_POWER:
            return False
        return own_power(step) >= _HIGH_POWER or not ladder.reaches(step + 1)

    lowest = highest = ladder.first_step()
    while own_power(lowest) > _LOW_POWER and ladder.reaches(lowest - 1):
        lowest -= 1
    while not is_last(highest):
        highest += 1
    for step in range(lowest, highest + 1):
        own_power(step)
    powers = {ladder.rows(step): tried[step] for step in range(lowest, highest + 1)}
    table = pd.DataFrame.from_dict(powers, orient="index", columns=list(explorer.weightings))
    cut_short = not own_power(highest) >= _HIGH_POWER and ladder.copies_mislead(
        ladder.rows(highest + 1)
    )
    return RowsCurve(theta, table, ladder.most_simulated, cut_short)


class _Ladder:
    """Sizes of 1, 1.5, 2, 3, 4, 6… times the user's rows, or a fixed number if simulated."""

    def __init__(self, explorer: Explorer, theta: float) -> None:
        self._explorer, self._theta = explorer, theta
        base, n, k = explorer.covariates, explorer.covariates.n, explorer.covariates.k
        if explorer.simulated:
            self._anchor, self.most_simulated = _SIMULATED_ANCHOR, _LARGE_SAMPLE
            base = explorer.in_population(self._anchor).population.draw(0)[0]
        else:
            copies = min(max(_LARGE_SAMPLE // n, 4), 2 * MAX_CELLS // (n * k))
            self._anchor, self.most_simulated = n, n * copies
        self._largest = cache(lambda: self._powers_with(self.most_simulated))
        self._inflated: dict[int, list[bool]] = {}
        signal = base.signal(explorer.effect) / explorer.sigma
        size, strongest = float(norm(signal)), float(np.abs(base.numerators(signal)).max())
        self._anchor_t, self._best_correlation = abs(theta) * strongest, strongest / size
        self._unit_sd = size / np.sqrt(base.n)  # the signal's s.d. when θ is 1
        # The share of the residuals' variance that the effect explains.
        self._explained = np.sin(np.arctan(theta * self._unit_sd)) ** 2

    def rows(self, step: int) -> int:
        rows = self._anchor * 2.0 ** (step // 2) * (1.5 if step % 2 else 1)
        return round(float(f"{rows:.2g}") if rows > self.most_simulated else rows)

    def reaches(self, step: int) -> bool:
        rows, covariates = self.rows(step), self._explorer.covariates
        if self.copies_mislead(rows):
            return False
        if rows > self.most_simulated:
            stand_in = self._explained * rows / self.most_simulated
            return rows <= _MOST_ROWS and stand_in <= _STRONGEST_STAND_IN
        if covariates.n_clusters and rows / covariates.n * covariates.n_clusters < 2:
            return step >= 0
        return step >= 0 or rows >= self._explorer.controls.shape[1] + 10

    def copies_mislead(self, rows: int) -> bool:
        """Say whether chance correlations, which copies keep and new rows lose, would add power.

        They widen the spread of the scores, and the best of the candidates that have an effect
        gains about √(2 ln m) times that, for m of them.
        """
        explorer = self._explorer
        if explorer.simulated or rows <= self._anchor:
            return False
        kept = self._explained * (rows / self._anchor - 1) * (1 - self._best_correlation**2) ** 2
        return np.sqrt(2 * np.log(explorer.n_effects)) * (np.sqrt(1 + kept) - 1) > _MOST_LUCK

    def first_step(self) -> int:
        step, wanted = 0, _FIRST_T / max(self._anchor_t, 1e-100)
        direction = 1 if wanted > 1 else -1
        while abs(step + direction) <= abs(4 * np.log2(wanted)) and self.reaches(step + direction):
            step += direction
        return step

    def power(self, rows: int) -> np.ndarray:
        """Return each weighting's power. In a large sample, it depends only on n·R²."""
        size, theta = min(rows, self.most_simulated), self._theta
        powers = self._largest() if size == self.most_simulated else self._powers_with(size)
        if size not in self._inflated:
            self._inflated[size] = [self._explorer.too_many_alarms(rate) for rate in powers(0.0)]
        if rows > size:
            explained = self._explained * rows / size
            theta = np.sqrt(explained / (1 - explained)) / self._unit_sd
        return np.where(self._inflated[size], np.nan, powers(theta))

    def _powers_with(self, rows: int) -> Callable[[float], np.ndarray]:
        """Return a function from θ to each weighting's power, averaged over such designs."""
        explorer, covariates = self._explorer, self._explorer.covariates
        if explorer.simulated:
            return AveragedWarp(explorer.in_population(rows)).powers
        designs = [covariates]
        if rows != covariates.n:
            # Which rows a subset happens to hold can matter, so several are averaged.
            rng, tries = np.random.default_rng(rows), _SUBSETS if rows % covariates.n else 1
            resized = (_resized(explorer, rows / covariates.n, rng) for _ in range(tries))
            designs = [each for each in resized if each is not None]

        def powers(theta: float) -> np.ndarray:
            found = [self._power_on(each, theta) for each in designs[: None if theta else 1]]
            return np.mean(found, axis=0) if found else np.zeros(len(explorer.weightings))

        return powers

    def _power_on(self, covariates: Covariates, theta: float) -> np.ndarray:
        explorer, effect = self._explorer, self._explorer.effect
        if covariates is not explorer.covariates:
            effect = effect[covariates.positions]  # any that no longer varies is gone
        signal = theta * covariates.signal(effect) / explorer.sigma
        return (explorer.warp(covariates).pvalues(signal) <= explorer.alpha).mean(axis=1)


def _resized(explorer: Explorer, factor: float, rng: np.random.Generator) -> Covariates | None:
    """Resize a design by whole copies of its rows or clusters, and a random share of one more."""
    covariates, clusters = explorer.covariates, explorer.covariates.clusters
    groups = np.arange(covariates.n) if clusters is None else clusters
    group_ends = np.cumsum(np.bincount(groups))
    members = np.split(np.argsort(groups, kind="stable"), group_ends[:-1])
    order = np.resize(rng.permutation(len(members)), round(factor * len(members)))
    picked = [members[group] for group in order]
    rows = np.concatenate(picked)
    codes = np.repeat(np.arange(len(picked)), [len(group) for group in picked])
    new_clusters = None if clusters is None else codes
    resized = covariates_on_rows(covariates, explorer.controls, rows, new_clusters)
    return resized if resized.k and resized.n > resized.projection.rank + 5 else None
