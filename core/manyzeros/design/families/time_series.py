"""This module fits a time series: Hodrick's sums for a horizon, then a Cochrane–Orcutt filter."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.linalg import norm

from manyzeros.design.candidates.pipeline import filtered
from manyzeros.design.controls.matrix import Controls
from manyzeros.design.families.family import NullFit, Outcome, least_squares
from manyzeros.messages import InputError, counted

MAX_ORDER = 12
_FEWEST_SPARE_ROWS = 10


@dataclass(frozen=True)
class TimeSeries:
    horizon: int = 1

    def fit(self, outcome: Outcome, controls: Controls) -> NullFit:
        rank = controls.projection.rank + (len(controls.names) if self.horizon > 1 else 0)
        self._check_length(len(outcome.values), rank)
        sums = np.ones(self.horizon)
        values = outcome.values[self.horizon - 1 :]
        summed = controls if self.horizon == 1 else controls.with_sums(self.horizon)
        residuals = summed.projection.directions(values[None])[0][0]
        spare = len(values) - rank - _FEWEST_SPARE_ROWS
        longest = min(MAX_ORDER, len(values) // 10, spare)
        whitening = np.append(1.0, -autoregression(residuals, longest))
        whitened = summed.filtered(whitening)
        fit = least_squares(filtered(values, whitening), whitened.projection, whitened.values)
        return replace(
            fit,
            outcome_scale=float(norm(values - values.mean())),
            taps=np.convolve(sums, whitening),
            serial_correlation=float(residuals[1:] @ residuals[:-1]),
        )

    def _check_length(self, n: int, rank: int) -> None:
        needed = rank + _FEWEST_SPARE_ROWS
        if n < needed:
            raise InputError(
                f"A time series with these controls needs at least {needed:,} rows, and there "
                f"are {n:,}. Use a longer series, or fewer controls."
            )
        if n - (self.horizon - 1) < needed:
            raise InputError(
                f"A horizon of {self.horizon:,} is too long for {counted(n, 'row')}. "
                f"Choose one of at most {n - needed + 1:,}, and preferably far shorter."
            )


def autoregression(series: np.ndarray, longest: int) -> np.ndarray:
    """Fit lags 1 to p by least squares, with p chosen by AIC on a common sample."""
    if not longest or not series.any():
        return np.empty(0)
    current, lags = _with_lags(series, longest)
    gains = (current @ np.linalg.qr(lags)[0]) ** 2
    unexplained = current @ current - np.append(0.0, np.cumsum(gains))
    # The floor lets the shortest exact fit win, where the series is deterministic.
    unexplained = np.maximum(unexplained, 1e-13 * (series @ series))
    order = int(np.argmin(len(current) * np.log(unexplained) + 2 * np.arange(longest + 1)))
    if not order:
        return np.empty(0)
    current, lags = _with_lags(series, order)
    return np.linalg.lstsq(lags, current)[0]


def _with_lags(series: np.ndarray, count: int) -> tuple[np.ndarray, np.ndarray]:
    windows = sliding_window_view(series, count + 1)[:, ::-1]
    return windows[:, 0], windows[:, 1:]
