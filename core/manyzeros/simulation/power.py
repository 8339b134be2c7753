"""The max-test's power curve, and the quick way to simulate one for a linear model."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import overload

import numpy as np
import pandas as pd
from scipy.linalg import norm
from scipy.special import ndtr, ndtri

from manyzeros.design.candidates.covariates import Covariates
from manyzeros.design.inputs.arrays import SupportsArray
from manyzeros.design.options import Features
from manyzeros.limits import check_positive, check_probability
from manyzeros.messages import InputError, Note, sentences
from manyzeros.progress import Progress, part, report
from manyzeros.simulation.planting import Planting, check_effect
from manyzeros.simulation.warp import WarpSpeed

# Effects are stepped in units of the best single candidate's expected t-statistic.
_FIRST_STEPS = (0.0, 1.0, 1.8, 2.5, 3.2, 4.0, 5.0, 6.3, 8.0, 11.0)
# Past this ratio of signal to noise, the test no longer notices the noise and power stops moving.
OVERWHELMING = 10.0
_CURVE_POINTS = 201
# One candidate's effect never gains this much power by the second step. Many together can.
_STEEPEST_START = 0.55
_MOST_SHRINKINGS = 10
_CERTAIN = 0.995


def envelope(signal_length: np.ndarray | float, alpha: float) -> np.ndarray:
    """Return the Neyman–Pearson bound on any level-alpha test, given ‖MXθ‖/σ."""
    return np.asarray(ndtr(signal_length - ndtri(1 - alpha)))


def needs_real_test(features: Features) -> bool:
    """Say whether a design is beyond the quick curve, which refits nothing and clusters one way."""
    return features.refits_rows or features.crossed or features.has_terms


def power_notes(features: Features) -> list[Note]:
    if not features.treatment:
        return []
    if features.adjusts_main_effects:
        text = (
            "The effect is that of treatment × candidate. Any main effects that were taken out "
            "stay in the simulated outcomes, and each test has to find them again."
        )
        return [Note.remark("power_with_main_effects", text)]
    text = (
        "The effect is that of treatment × candidate. Main effects are taken to be among the "
        "controls; strong ones that are not would cost power."
    )
    return [Note.remark("power_without_main_effects", text)]


def drift_rate(n: int, k: int, moment: float) -> float:
    """Return √(ln(k)·𝓜ₙ/n), by which the paper multiplies a drift c to get a local θ."""
    return float(np.sqrt(np.log(max(k, 2)) * moment / n))


def fourth_moment(covariates: Covariates, controls: np.ndarray) -> float:
    """Return the paper's 𝓜ₙ: the rows' mean fourth power of the largest one-candidate l₁ norm."""
    largest = np.zeros(covariates.n)
    for block in covariates.blocks():
        np.maximum(largest, np.abs(covariates.raw(block)).max(axis=0), out=largest)
    shared = np.abs(controls).sum(axis=1) + covariates.projection.intercept
    if covariates.projection.absorbed is not None:
        shared += covariates.projection.absorbed.codes > 0  # its dummy, but for the first level
    return float(np.mean((largest + shared) ** 4))


@dataclass(frozen=True, eq=False)
class PowerCurve:
    """The outcome of `local_power`: power as a function of `scale`, where θ = scale·effect.

    In a logistic, Poisson or Cox model, exp(θ) is the odds, rate or hazard ratio.

    Attributes
    ----------
    n_samples : int
        The outcomes simulated at each effect size.
    moment, rate : float
        The paper's 𝓜ₙ, and its rate √(ln(k)·𝓜ₙ/n). Its drift is c = θ/rate. NaN with `y`.
    notes : tuple of str
    """

    alpha: float
    n_samples: int
    remarks: tuple[Note, ...] = field(repr=False)
    _points: pd.DataFrame = field(repr=False)  # the simulated scales, and their powers
    _simulate: Callable[[float], float] = field(repr=False)  # the power at any other scale
    planting: Planting | None = field(default=None, repr=False)  # None for the quick curve
    moment: float = np.nan
    rate: float = np.nan
    _signal_length: float = field(default=np.nan, repr=False)  # unweighted, for the envelope

    @property
    def notes(self) -> tuple[str, ...]:
        return sentences(self.remarks)

    @property
    def largest_simulated(self) -> float:
        return float(self._points["scale"].iloc[-1])

    @overload
    def power(self, scale: float) -> float: ...

    @overload
    def power(self, scale: SupportsArray | Sequence[float]) -> np.ndarray: ...

    def power(self, scale: float | SupportsArray | Sequence[float]) -> float | np.ndarray:
        """Return the chance of rejecting. Past the last scale of `tidy()`, it is simulated anew."""
        scales = np.atleast_1d(np.asarray(scale, dtype=float))
        if not np.isfinite(scales).all():
            raise InputError("scale must be finite.")
        if self.planting is None:
            scales = np.abs(scales)  # normal errors make power symmetric
        elif ((scales < 0) | (scales > (largest := self.planting.largest_scale))).any():
            raise InputError(
                f"scale must lie between 0 and {largest:.3g}, the largest that can be simulated. "
                "For an effect in the other direction, change the sign of effect."
            )
        powers = self._interpolated("power", scales)
        beyond = scales > self.largest_simulated
        powers[beyond] = [self._simulate(each) for each in scales[beyond]]
        return powers if np.asarray(scale).ndim else float(powers[0])

    def detectable(self, power: float = 0.8) -> float:
        """Return the smallest scale that reaches this power, or infinity if none simulated does."""
        return self._crossing("power", power)

    def detectable_interval(self, power: float = 0.8) -> tuple[float, float]:
        """Return a 95% Monte Carlo interval for `detectable`. It needs a curve made with `y`."""
        if self.planting is None:
            raise InputError(
                "The quick curve has no interval. Pass an outcome to local_power as y."
            )
        return self._crossing("upper", power), self._crossing("lower", power)

    def tidy(self) -> pd.DataFrame:
        """Return the curve as a table of `scale` and `power`.

        The quick curve adds `drift` (scale/rate) and the Neyman–Pearson `envelope`. With `y`, there
        is a row for each simulated scale, with the power's 95% `lower` and `upper`.
        """
        if self.planting is not None:
            return self._points.copy()
        scales = self._grid(_CURVE_POINTS)
        return pd.DataFrame(
            {
                "scale": scales,
                "drift": scales / self.rate,
                "power": self.power(scales),
                "envelope": envelope(scales * self._signal_length, self.alpha),
            }
        )

    def _grid(self, count: int) -> np.ndarray:
        steps = np.arange(len(self._points))
        return np.interp(np.linspace(0, steps[-1], count), steps, self._points["scale"])

    def _interpolated(self, column: str, scales: np.ndarray) -> np.ndarray:
        from scipy.interpolate import PchipInterpolator

        curve = PchipInterpolator(self._points["scale"].to_numpy(), self._points[column].to_numpy())
        return np.asarray(np.clip(curve(scales), 0, 1))

    def _crossing(self, column: str, power: float) -> float:
        check_probability("power", power)
        scales = self._grid(20 * _CURVE_POINTS)
        reached = np.flatnonzero(self._interpolated(column, scales) >= power)
        return float(scales[reached[0]]) if len(reached) else float("inf")


def power_curves(
    covariates: Covariates,
    controls: np.ndarray,
    effect: np.ndarray,
    sigma: float,
    alpha: float,
    warp: WarpSpeed,
    remarks: Sequence[Note] = (),
    progress: Progress = None,
) -> list[PowerCurve]:
    """Simulate a quick curve for each of the weightings that `warp` simulates."""
    check_positive("sigma", sigma)
    check_probability("alpha", alpha)
    check_effect(covariates, effect)
    signal = covariates.signal(effect) / sigma
    unit = 1 / np.abs(covariates.numerators(signal)).max()
    last = OVERWHELMING * np.sqrt(covariates.n) / norm(signal)
    scales, pvalues = simulated_steps(partial(warp.along, signal), unit, last, alpha, progress)

    # The envelope is for independent errors, and is no bound on any others.
    length = np.nan if warp.shared else float(norm(covariates.projection.unweigh(signal)))
    moment = fourth_moment(covariates, controls)
    rate = drift_rate(covariates.n, covariates.k, moment)
    curves = []
    for weighting, found in enumerate(pvalues.swapaxes(0, 1)):
        points = pd.DataFrame({"scale": scales, "power": (found <= alpha).mean(axis=1)})
        simulate = partial(_quick_power, warp, weighting, signal, alpha)
        shared = alpha, warp.n_samples, tuple(remarks)
        curves.append(PowerCurve(*shared, points, simulate, None, moment, rate, length))
    return curves


def simulated_steps(
    simulate: Callable[[Sequence[float], Progress], np.ndarray],
    unit: float,
    last: float,
    alpha: float,
    progress: Progress,
) -> tuple[list[float], np.ndarray]:
    """Step up the scales until power is all but one, or `last` is passed. Give their p-values."""

    def power(pvalues: np.ndarray) -> np.ndarray:
        return np.asarray((pvalues <= alpha).mean(axis=-1))

    scales = [unit * step for step in _FIRST_STEPS]
    pvalues = simulate(scales, part(progress, 0, 0.8))
    at_zero, units = power(pvalues[0]), unit * 0.6 ** np.arange(1, _MOST_SHRINKINGS + 1)
    # Steps that skip most of the rise would leave the curve to guess its shape.
    if (power(pvalues[2]) - at_zero).max() > _STEEPEST_START:
        trials = simulate(list(units * _FIRST_STEPS[2]), part(progress, 0.8, 0.85))
        steep = (power(trials) - at_zero).max(axis=1) > _STEEPEST_START
        scales = [units[np.append(steep[:-1], False).argmin()] * step for step in _FIRST_STEPS]
        pvalues = simulate(scales, part(progress, 0.85, 0.9))
    if scales[-1] < last and power(pvalues).min(axis=1).max() < _CERTAIN:
        while scales[-1] < last:
            scales.append(1.6 * scales[-1])
        pvalues = np.vstack([pvalues, simulate(scales[len(pvalues) :], part(progress, 0.9, 1))])
    report(progress, 1.0)
    enough = (np.array(scales) >= last) | (power(pvalues).min(axis=1) >= _CERTAIN)
    count = 3 + int(np.append(enough[2:-1], True).argmax())
    return scales[:count], pvalues[:count]


def _quick_power(
    warp: WarpSpeed, weighting: int, signal: np.ndarray, alpha: float, scale: float
) -> float:
    return float(np.mean(warp.pvalues(scale * signal)[weighting] <= alpha))
