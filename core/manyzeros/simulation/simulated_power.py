"""Power for any design: the real test, run on outcomes in which an effect is planted."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd

from manyzeros.design.design import Design
from manyzeros.inference.methods import Method
from manyzeros.inference.statistics.overall import Statistic
from manyzeros.limits import check_count, check_probability, check_resampling
from manyzeros.messages import Note, quoted
from manyzeros.progress import Progress, part
from manyzeros.simulation.false_alarms import standing
from manyzeros.simulation.planting import Planting
from manyzeros.simulation.power import PowerCurve, power_notes
from manyzeros.simulation.repeats import MAX_SAMPLES, RealTest, check_affordable, seconds_per_test

SAMPLES = 400
_POINTS = 7  # besides no effect
_PILOT_SAMPLES, _PILOT_STEP, _PILOT_TESTS = 40, 1.4, 500
_LOW, _HIGH = 0.25, 0.97  # the powers between which the curve's points are placed
_MOST_STEPS_DOWN = 40
_UNLIKE = 1.2  # a ratio of standard errors


@dataclass(frozen=True, eq=False)
class PowerTest:
    """The test whose power is wanted."""

    weights: str | np.ndarray
    method: Method
    statistic: Statistic
    alpha: float
    seed: int = 0

    @property
    def n_resamples(self) -> int:
        # With fewer than ten draws beyond the critical value, their noise costs power.
        return max(499, round(10 / self.alpha) - 1)

    def seconds(self, design: Design, n_samples: int) -> float:
        """Estimate the running time of `simulate_power`."""
        tests = (_POINTS + 1) * n_samples + _PILOT_TESTS
        return tests * seconds_per_test(design, self.n_resamples, refitted=True)

    def rate(
        self, planting: Planting, scale: float, n_samples: int, progress: Progress = None
    ) -> dict[str, float]:
        """Return one point of the curve: the `scale`, and the `power` with its interval."""
        test = RealTest(self.weights, self.method, self.n_resamples, self.statistic)
        experiment = test.refitting(planting.design, planting.outcomes(scale))
        return {"scale": scale, **experiment.power(self.alpha, n_samples, self.seed, progress)}

    def power(self, planting: Planting, n_samples: int, scale: float) -> float:
        return self.rate(planting, scale, n_samples)["power"]


def simulate_power(
    design: Design,
    effect: np.ndarray,
    test: PowerTest,
    n_samples: int = SAMPLES,
    progress: Progress = None,
    remarks: Sequence[Note] = (),
) -> PowerCurve:
    """Simulate a curve with the real test. Its notes start with the given `remarks`."""
    check_probability("alpha", test.alpha)
    check_resampling(test.n_resamples, test.seed)
    check_count("n_samples", n_samples, 100, MAX_SAMPLES)
    check_affordable(test.seconds(design, n_samples))
    pilot = _PILOT_TESTS / (_PILOT_TESTS + (_POINTS + 1) * n_samples)
    planting = Planting(design, effect)
    planting = planting.with_measured_shares(test.seed, part(progress, 0.0, 0.15 * pilot))
    ratios = planting.error_ratios(test.seed, part(progress, 0.15 * pilot, 0.3 * pilot))
    scales = _scales(planting, test, part(progress, 0.3 * pilot, pilot))
    marks = np.linspace(pilot, 1.0, len(scales) + 1)
    table = pd.DataFrame(
        test.rate(planting, scale, n_samples, part(progress, marks[done], marks[done + 1]))
        for done, scale in enumerate(scales)
    )
    found = (
        *_false_alarms(table, test.alpha),
        *_unlike_the_data(planting, ratios),
        *_refusals(table, n_samples),
        *power_notes(design.features),
    )
    points, simulate = table.drop(columns="refused"), partial(test.power, planting, n_samples)
    return PowerCurve(test.alpha, n_samples, (*remarks, *found), points, simulate, planting)


def _scales(planting: Planting, test: PowerTest, progress: Progress) -> np.ndarray:
    """Return zero, and scales across the curve's rise, which a short pilot locates."""
    tried: dict[float, float] = {}

    def power(scale: float) -> float:
        if scale not in tried:
            start, stop = 1 - 0.8 ** np.array([len(tried), len(tried) + 1])
            rate = test.rate(planting, scale, _PILOT_SAMPLES, part(progress, start, stop))
            tried[scale] = rate["power"]
        return tried[scale]

    largest, floor = planting.largest_scale, power(0.0)
    low = high = min(3 * planting.unit_scale / np.sqrt(planting.design.covariates.n), largest)
    while power(low) > max(_LOW, floor + 0.15) and len(tried) < _MOST_STEPS_DOWN:
        low /= _PILOT_STEP
    while max(tried.values()) < _HIGH and high < largest:
        high = min(high * _PILOT_STEP, largest)
        power(high)
    ladder = sorted(tried.keys() - {0.0})
    high = next((scale for scale in ladder if tried[scale] >= _HIGH), high)
    rising = next((scale for scale in ladder if tried[scale] > _LOW), high)
    low = min(rising / _PILOT_STEP, high / 3)
    # One step more, so that the pilot's luck does not cut the curve short.
    return np.append(0.0, np.geomspace(low, min(1.15 * high, largest), _POINTS))


def _false_alarms(table: pd.DataFrame, alpha: float) -> list[Note]:
    null = table.iloc[0]
    if standing(null["lower"], null["upper"], alpha) != "too_many":
        return []
    text = (
        "False alarms inflate this power. With no effect, the test rejects "
        f"{null['power']:.0%} of these outcomes, not {100 * alpha:.3g}%."
    )
    return [Note.warning("false_alarms_as_power", text)]


def _unlike_the_data(planting: Planting, ratios: np.ndarray) -> list[Note]:
    """Warn if the real outcome's standard error lies outside the simulated ones."""
    if not len(ratios):
        return []
    least, ratio, most = np.quantile(ratios, [0.025, 0.5, 0.975])
    if not ((least > 1 and ratio > _UNLIKE) or (most < 1 and ratio < 1 / _UNLIKE)):
        return []
    name = planting.design.covariates.names[planting.lead]
    effect = "coefficient"
    if not (family := planting.design.features.family).linear:
        effect = f"log {family.ratio}"
    text = (
        f"The real power is probably {'lower' if ratio > 1 else 'higher'}. On your own outcome, "
        f"the robust standard error for {quoted(name)} is {ratio:.2g} times that on the simulated "
        f"ones, so the {effect} needed may be about {ratio:.2g} times as large."
    )
    return [Note.warning("noise_unlike_the_data", text, [name])]


def _refusals(table: pd.DataFrame, n_samples: int) -> list[Note]:
    if not (refused := int(table["refused"].sum())):
        return []
    text = (
        f"The model had no finite fit to {refused:,} of the {n_samples * len(table):,} outcomes. "
        "The test would refuse them, so they count as misses."
    )
    return [Note.remark("refused_samples", text)]
