"""Local power: what the max-test could find on a given set of candidates."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cache
from typing import overload

import numpy as np
import pandas as pd
from scipy.linalg import norm
from scipy.special import ndtr, ndtri

from manyzeros.design.candidates.covariates import Covariates
from manyzeros.design.inputs.arrays import SupportsArray
from manyzeros.design.options import PHRASES, Features
from manyzeros.limits import check_positive, check_probability
from manyzeros.messages import InputError, Note
from manyzeros.progress import Progress, report
from manyzeros.simulation.warp import WarpSpeed

# Effects are stepped in units of the best single candidate's expected t-statistic.
_FIRST_STEPS = (0.0, 1.0, 1.8, 2.5, 3.2, 4.0, 5.0, 6.3, 8.0, 11.0)
# Past this ratio of signal to noise, the test no longer notices the noise and power stops moving.
_OVERWHELMING = 10.0
_CURVE_POINTS = 201
# One candidate's effect never gains this much power by the second step. Many together can.
_STEEPEST_START = 0.55


def envelope(signal_length: np.ndarray | float, alpha: float) -> np.ndarray:
    """The Neyman–Pearson bound on any level-alpha test, given ‖MXθ‖/σ."""
    return np.asarray(ndtr(signal_length - ndtri(1 - alpha)))


def needs_real_test(features: Features) -> bool:
    """The quick curve fits nothing anew, and knows one dimension of clusters."""
    return features.refits_rows or features.crossed or features.has_terms


def check_effect(covariates: Covariates, effect: np.ndarray) -> None:
    for setting in ("classes", "arms"):
        if setting in covariates.features.used:
            raise InputError(
                f"With {PHRASES[setting]}, a candidate has no one effect to simulate. To plan for "
                "a comparison of two of them, keep only their rows."
            )
    if norm(covariates.signal(effect)) <= 1e-9 * np.abs(effect * covariates.lengths).max():
        raise InputError(
            "This effect does not move the outcome once the controls are removed. "
            "Give a non-zero effect to a candidate that is in the test."
        )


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


def fourth_moment(covariates: Covariates, controls: np.ndarray) -> float:
    """The paper's 𝓜ₙ: the mean over rows of the largest one-candidate l₁ norm, to the fourth."""
    largest = np.zeros(covariates.n)
    for block in covariates.blocks():
        np.maximum(largest, np.abs(covariates.raw(block)).max(axis=0), out=largest)
    shared = np.abs(controls).sum(axis=1) + covariates.projection.intercept
    if covariates.projection.absorbed is not None:
        shared += covariates.projection.absorbed.codes > 0  # its dummy, but for the first level
    return float(np.mean((largest + shared) ** 4))


@dataclass(frozen=True, eq=False)
class LocalPower:
    """The outcome of `local_power`: power as a function of `scale`, where θ = scale·effect.

    Attributes
    ----------
    moment, rate : float
        The paper's 𝓜ₙ, and its rate √(ln(k)·𝓜ₙ/n). Its drift is c = θ/rate.
    """

    alpha: float
    moment: float
    rate: float
    notes: tuple[str, ...] = field(repr=False)
    _scales: np.ndarray = field(repr=False)
    _pvalues: np.ndarray = field(repr=False)  # (scales, samples)
    _signal: np.ndarray = field(repr=False)  # MX·effect/σ
    _signal_length: float = field(repr=False)  # without any sampling weights, for the envelope
    _warp: WarpSpeed = field(repr=False)
    _position: int = field(repr=False)  # among the weightings that `_warp` simulates

    @overload
    def power(self, scale: float) -> float: ...

    @overload
    def power(self, scale: SupportsArray | Sequence[float]) -> np.ndarray: ...

    def power(self, scale: float | SupportsArray | Sequence[float]) -> float | np.ndarray:
        """The chance of rejecting at θ = scale·effect, for one scale or an array of them."""
        from scipy.interpolate import PchipInterpolator

        scales = np.abs(np.atleast_1d(np.asarray(scale, dtype=float)))
        if not np.isfinite(scales).all():
            raise InputError("scale must be finite.")
        powers = PchipInterpolator(self._scales, (self._pvalues <= self.alpha).mean(axis=1))(scales)
        for index in zip(*np.nonzero(scales > self._scales[-1]), strict=True):
            pvalues = self._warp.pvalues(scales[index] * self._signal)[self._position]
            powers[index] = np.mean(pvalues <= self.alpha)
        powers = np.clip(powers, 0, 1)
        return powers if np.asarray(scale).ndim else float(powers[0])

    def detectable(self, power: float = 0.8) -> float:
        """The smallest scale that reaches this power; infinite if no scale does."""
        check_probability("power", power)
        scales = self._fine_scales(20 * _CURVE_POINTS)
        reached = np.flatnonzero(self.power(scales) >= power)
        return float(scales[reached[0]]) if len(reached) else float("inf")

    def tidy(self) -> pd.DataFrame:
        """The curve: `scale`, `drift` (scale/rate), `power` and the Neyman–Pearson `envelope`."""
        scales = self._fine_scales(_CURVE_POINTS)
        return pd.DataFrame(
            {
                "scale": scales,
                "drift": scales / self.rate,
                "power": self.power(scales),
                "envelope": envelope(scales * self._signal_length, self.alpha),
            }
        )

    def _fine_scales(self, count: int) -> np.ndarray:
        steps = np.arange(len(self._scales))
        return np.interp(np.linspace(0, steps[-1], count), steps, self._scales)


def power_curves(
    covariates: Covariates,
    controls: np.ndarray,
    effect: np.ndarray,
    sigma: float,
    alpha: float,
    warp: WarpSpeed,
    notes: Sequence[str] = (),
    progress: Progress = None,
) -> list[LocalPower]:
    """One curve for each of the weightings that `warp` simulates."""
    check_positive("sigma", sigma)
    check_probability("alpha", alpha)
    check_effect(covariates, effect)
    signal = covariates.signal(effect) / sigma
    simulated = cache(warp.along(signal))

    def gain(scale: float) -> float:
        rejections = (simulated(scale) <= alpha).mean(1) - (simulated(0.0) <= alpha).mean(1)
        return float(rejections.max())

    unit = 1 / np.abs(covariates.inner(signal)).max()
    # Steps that skip most of the rise would leave the curve to guess its shape.
    while gain(unit * _FIRST_STEPS[2]) > _STEEPEST_START:
        unit *= 0.6
    last = _OVERWHELMING * np.sqrt(covariates.n) / norm(signal)
    scales: list[float] = []
    pvalues: list[np.ndarray] = []
    while len(scales) < 3 or (scales[-1] < last and (pvalues[-1] <= alpha).mean(1).min() < 0.995):
        step = len(scales)
        scales.append(unit * _FIRST_STEPS[step] if step < len(_FIRST_STEPS) else 1.6 * scales[-1])
        pvalues.append(simulated(scales[-1]))
        report(progress, min(len(scales) / (len(_FIRST_STEPS) + 6), 1.0))

    length = float(norm(covariates.projection.unweigh(signal)))
    moment = fourth_moment(covariates, controls)
    rate = float(np.sqrt(np.log(max(covariates.k, 2)) * moment / covariates.n))
    return [
        LocalPower(
            alpha, moment, rate, tuple(notes), np.array(scales), curve, signal, length, warp, number
        )
        for number, curve in enumerate(np.stack(pvalues, axis=1))
    ]
