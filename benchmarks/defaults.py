"""What each default gains and costs, against the setting that turns it off.

python -m benchmarks.defaults hill-gaps gaps panels strata main-effects [--samples 1000]

The last four go through `max_test`, as a user does. A row's columns share their simulated data.
"""

import argparse
import warnings
from collections.abc import Callable, Iterator
from functools import partial
from itertools import product
from typing import Any
from zlib import crc32

import numpy as np

import manyzeros as mz
from benchmarks.calibration import ALPHA, CANDIDATES, DRAWS, shaped
from benchmarks.common import Row, rate_text, show
from benchmarks.worlds import Rng, effect, standard
from manyzeros.analysis.doubts.doubt import Unanswered
from manyzeros.design.build import make_design
from manyzeros.simulation.nulls import autoregressive
from manyzeros.simulation.repeats import RealTest
from manyzeros.simulation.scenarios import correlated_columns

K, STRENGTH, MATRICES = 50, 4.5, 20
HILL_TESTS = (("inverse_se", "wild"), ("flat", "wild"), ("flat", "corrected"))
Data = dict[str, Any]  # arguments of `max_test`


def hill_gaps(samples: int) -> Iterator[Row]:
    """False alarms on complete data, then with a fifth of the candidates' cells taken away.

    Gaps are at random; mostly where a control is high, as the errors' variance then is; or take
    from none to four fifths of a candidate's rows.
    """
    n, samples = 100, 2 * samples
    for kind, gaps in product(CANDIDATES, ("at random", "follow the variance", "uneven")):
        rng, rates = np.random.default_rng(crc32(f"{kind} {gaps}".encode())), []
        for _ in range(MATRICES):
            x, z = shaped(correlated_columns(n, 100, 0.3, rng), kind), rng.standard_normal((n, 3))
            high, seed = z[:, 0] > 0, int(rng.integers(2**32))
            chances = {
                "at random": 0.2,
                "follow the variance": np.where(high, 0.35, 0.05)[:, None],
                "uneven": 0.8 * rng.random(100) ** 3,
            }[gaps]
            spread = 1 + high * (gaps == "follow the variance")
            both = [
                make_design(None, each, z, needs_outcome=False).covariates
                for each in (x, np.where(rng.random(x.shape) < chances, np.nan, x))
            ]

            def outcome(rng: Rng, spread: np.ndarray = spread) -> np.ndarray:
                return spread * rng.standard_normal(n)

            runs = (
                RealTest(*test, DRAWS)
                .projecting(covariates, outcome)
                .pvalues(samples // MATRICES, seed)
                for test, covariates in product(HILL_TESTS, both)
            )
            rates.append([np.mean(pvalues <= ALPHA) for pvalues in runs])
        pairs = np.mean(rates, axis=0).reshape(-1, 2)
        yield [kind, gaps, *(f"{complete:.3f} → {own:.3f}" for complete, own in pairs)]


def gappy(rng: Rng, strength: float) -> Data:
    x = correlated_columns(300, 200, 0.3, rng)
    y = effect(x, strength) + rng.standard_normal(300)
    return {"y": y, "candidates": np.where(rng.random(x.shape) < 0.01, np.nan, x)}


def panel(rng: Rng, strength: float, units: int, periods: int, rho: float) -> Data:
    """Unit and period effects. Candidates and errors are AR(1) within a unit."""
    unit, period = np.divmod(np.arange(units * periods), periods)
    shocks = np.column_stack(
        [correlated_columns(len(unit), K, 0.3, rng), rng.normal(size=len(unit))]
    )
    series = autoregressive(shocks.reshape(periods, -1), rho).reshape(periods, units, -1)
    series = series.swapaxes(0, 1).reshape(len(unit), -1)
    x, y = series[:, :-1], series[:, -1] + rng.standard_normal(units)[unit]
    effects = np.column_stack([unit, period])
    return {"y": y + effect(x, strength), "candidates": x, "fixed_effects": effects}


def stratified(rng: Rng, strength: float, shares: tuple[float, ...], role: str) -> Data:
    """The second candidate's slope rises from one stratum to the next, in both arms alike."""
    n = 400
    stratum, x = np.arange(n) % len(shares), correlated_columns(n, K, 0.3, rng)
    arm = (rng.random(n) < np.array(shares)[stratum]) * 1.0
    y = arm + 0.6 * standard(stratum) * x[:, 1] + effect(x, strength) * standard(arm)
    labels = np.char.add("site ", stratum.astype(str))
    return {"y": y + rng.standard_normal(n), "candidates": x, "treatment": arm, role: labels}


def trial(rng: Rng, strength: float, main: float) -> Data:
    x, arm = correlated_columns(200, K, 0.3, rng), rng.permutation(200) % 2
    y = arm + main * x[:, 1:6].sum(axis=1) + effect(x, strength) * standard(arm)
    return {"y": y + rng.standard_normal(200), "candidates": x, "treatment": arm}


def rejects(data: Data, rng: Rng) -> float:
    """NaN if the run stops to ask."""
    try:
        return mz.max_test(**data, n_resamples=DRAWS, seed=int(rng.integers(2**31))).pvalue <= ALPHA
    except Unanswered:
        return np.nan


def compared(
    settings: dict[str, Callable[[Rng, float], Data]], other: Data | None, samples: int
) -> Iterator[Row]:
    """False alarms, then power from half as many samples: by default, and with `other`."""
    variants = [{}] if other is None else [{}, other]
    for label, build in settings.items():
        rng, row = np.random.default_rng(crc32(label.encode())), [label]
        for strength, count in ((0.0, samples), (STRENGTH, max(samples // 2, 1))):
            studies = (build(rng, strength) for _ in range(count))
            runs = [[rejects(data | each, rng) for each in variants] for data in studies]
            row += map(rate_text, np.transpose(runs))
        yield row


def both_ways(off: str) -> list[str]:
    return ["setting", "false alarms", off, "power", off]


EVEN, UNEVEN = (0.5,) * 4, (0.15, 0.35, 0.65, 0.85)
PANELS = {
    f"{units} units, {periods} periods, AR {rho}": partial(
        panel, units=units, periods=periods, rho=rho
    )
    for units, periods in ((40, 8), (25, 20), (12, 16))
    for rho in (0, 0.7)
}
STRATA = {
    "even shares, strata as fixed effects": partial(stratified, shares=EVEN, role="fixed_effects"),
    "15% to 85%, as fixed effects": partial(stratified, shares=UNEVEN, role="fixed_effects"),
    "15% to 85%, as a control": partial(stratified, shares=UNEVEN, role="controls"),
}
TRIALS = {"no main effects": partial(trial, main=0.0), "five": partial(trial, main=0.4)}
PARTS: dict[str, tuple[list[str], Callable[[int], Iterator[Row]]]] = {
    "hill-gaps": (["candidates", "gaps", "wild", "wild, flat", "corrected, flat"], hill_gaps),
    "gaps": (
        both_ways("complete rows"),
        partial(compared, {"1% of cells missing": gappy}, {"missing": "drop_rows"}),
    ),
    "panels": (
        both_ways("independent rows"),
        partial(compared, PANELS, {"independent_rows": True}),
    ),
    "strata": (["setting", "false alarms", "power"], partial(compared, STRATA, None)),
    "main-effects": (
        both_ways("left in"),
        partial(compared, TRIALS, {"adjust_main_effects": False}),
    ),
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="+", choices=PARTS)
    parser.add_argument("--samples", type=int, default=1000)
    arguments = parser.parse_args()
    warnings.simplefilter("ignore", mz.AnalysisWarning)
    for name in arguments.parts:
        header, rows = PARTS[name]
        show(header, rows(arguments.samples))


if __name__ == "__main__":
    main()
