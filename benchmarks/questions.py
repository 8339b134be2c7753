"""False alarms at a nominal 5%, coverage and power, for the questions beyond Hill's.

python -m benchmarks.questions outcomes pretrends instruments selection form fixed_effects
    [--samples 1000]
"""

import argparse
import warnings
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import partial
from zlib import crc32

import numpy as np
import pandas as pd

import manyzeros as mz
from benchmarks.calibration import ALPHA, DRAWS, shaped
from benchmarks.common import Row, asked_text, show
from benchmarks.worlds import Rng, normals
from manyzeros.analysis.doubts.doubt import Unanswered
from manyzeros.simulation.nulls import autoregressive
from manyzeros.simulation.scenarios import correlated_columns

N, K = 200, 100


def outcomes(rng: Rng, kind="normal", real=0, spread=1.0, clusters=0, gaps=0.0) -> list[bool]:
    groups = np.arange(N) % clusters if clusters else None
    arm = rng.permutation(N) % 2 if groups is None else (rng.permutation(clusters) % 2)[groups]
    latent = correlated_columns(N, K, 0.3, rng)
    if groups is not None:
        latent = (latent + correlated_columns(clusters, K, 0.3, rng)[groups]) / np.sqrt(2)
    y = shaped(latent, kind)
    y = (y - np.exp(0.5) * (kind == "log-normal")) * np.where(arm, spread, 1.0)[:, None]
    effects = (np.arange(K) < real) * y.std(axis=0)
    y = np.where(rng.random(y.shape) < gaps, np.nan, y + np.outer(arm, effects))
    result = mz.outcomes_test(y, arm, rng.standard_normal(N), clusters=groups, **_draws(rng))
    table, band = result.tidy(), result.conf_int(ALPHA)
    truth = pd.Series(effects, [f"x{n}" for n in range(1, K + 1)])[table.index]
    false_flag = (table["pvalue_adjusted"][truth == 0] <= ALPHA).any()
    return [false_flag, truth.between(band["lower"], band["upper"]).all()]


def pretrends(rng: Rng, units=50, never=0.3, gaps=0.0, skewed=False) -> list[bool]:
    unit, year = np.divmod(np.arange(units * 12), 12)
    adoption = np.where(rng.random(units) < never, np.inf, rng.integers(3, 12, units))[unit]
    shocks = rng.exponential(size=(12, units)) if skewed else rng.standard_normal((12, units))
    y = autoregressive(shocks, 0.6).T.ravel() * rng.uniform(0.5, 1.5, units)[unit]
    y += rng.standard_normal(units)[unit] + np.maximum(year - adoption + 1, 0)  # effects that grow
    y[rng.random(len(y)) < gaps] = np.nan
    test = partial(
        mz.pretrend_test, unit=unit, time=year, adoption=adoption, leads=4, **_draws(rng)
    )
    ramp = 0.3 * np.maximum(4 - np.minimum(adoption - year, 4), 0)
    return [test(y + each).pvalue <= ALPHA for each in (0, ramp, 0.9 * (adoption - year == 1))]


def instruments(rng: Rng, k=50, strength=0.0, kind="normal", clusters=0) -> list[bool]:
    groups = np.arange(N) % clusters if clusters else None
    z, hidden = shaped(correlated_columns(N, k, 0.3, rng), kind), normals(rng, N, groups)
    d = strength * z[:, 0] / z[:, 0].std() + hidden
    y = d + (0.8 * hidden + 0.6 * normals(rng, N, groups)) * (0.6 + 0.4 * np.abs(z[:, 1]))
    result = mz.instrument_test(y, d, z, rng.standard_normal(N), clusters=groups, **_draws(rng))
    pieces, fit = result.conf_set(ALPHA), result.two_stage
    usual = np.nan if fit is None else abs(fit.estimate - 1) <= 1.96 * fit.std_error
    return [any(a <= 1 <= b for a, b in pieces), np.isinf(pieces).any(), usual]


def selection(rng: Rng, correlation=0.0, kind="normal") -> list[bool]:
    x = shaped(correlated_columns(N, K, correlation, rng), kind)
    y = x[:, :3] / x[:, :3].std(axis=0) @ [0.7, 0.6, -0.6] + rng.standard_normal(N)
    chosen = mz.forward_selection(y, x, **_draws(rng)).selected
    return [len(chosen) > 3, set(chosen) == {"x1", "x2", "x3"}]


def form(
    rng: Rng, p=5, n=N, kind="normal", uneven=False, clusters=0, family="linear"
) -> list[bool]:
    groups = np.arange(n) % clusters if clusters else None
    latent, errors = correlated_columns(n, p, 0.3, rng), rng.standard_normal(n)
    if groups is not None:
        latent = (latent + correlated_columns(clusters, p, 0.3, rng)[groups]) / np.sqrt(2)
        errors += rng.standard_normal(clusters)[groups]
    z = pd.DataFrame(shaped(latent, kind))
    mean = 0.3 * z.sum(axis=1)
    y = mean + errors * (np.exp(0.4 * latent[:, 0]) if uneven else 1)
    if family == "logistic":
        y = (mean + rng.logistic(size=n) > 0).astype(int)
    z["group"] = rng.choice(list("abc"), n)
    return [mz.form_test(y, z, clusters=groups, family=family, **_draws(rng)).pvalue <= ALPHA]


def fixed_effects(rng: Rng, units=100, periods=4, ragged=False, two_way=False) -> list[bool]:
    unit, year = np.divmod(np.arange(units * periods), periods)
    errors = rng.standard_normal(len(unit))
    if ragged:
        unit = rng.choice(units, len(unit), p=rng.dirichlet(np.ones(units)))
        errors = (rng.exponential(size=len(unit)) - 1) * rng.uniform(0.5, 2, units)[unit]
    z = rng.standard_normal((len(unit), 3)) + rng.standard_normal((units, 3))[unit]
    y = z.sum(axis=1) + errors + two_way * rng.standard_normal(periods)[year]
    test = partial(mz.fixed_effects_test, fixed_effects=year if two_way else None, **_draws(rng))
    return [test(y, unit, z).pvalue <= ALPHA]


def _draws(rng: Rng) -> dict[str, int]:
    return {"n_resamples": DRAWS, "seed": int(rng.integers(2**31))}


GRID: dict[str, tuple[Callable[..., list[bool]], list[str], dict[str, dict]]] = {
    "outcomes": (
        outcomes,
        ["any false flag", "intervals cover"],
        {
            "normal": {},
            "normal, 10 real effects, gaps": {"real": 10, "gaps": 0.2},
            "log-normal, 10 real effects": {"kind": "log-normal", "real": 10},
            "rare yes/no": {"kind": "5% dummies"},
            "normal, one arm twice as spread": {"spread": 2.0},
            "40 clusters, 10 real effects": {"clusters": 40, "real": 10},
            "log-normal, one arm twice as spread": {"kind": "log-normal", "spread": 2.0},
        },
    ),
    "pretrends": (
        pretrends,
        ["false alarms", "power: a ramp", "power: one lead"],
        {
            "50 units, 30% never adopt": {},
            "all adopt": {"never": 0.0},
            "20 units, skewed errors, gaps": {"units": 20, "skewed": True, "gaps": 0.15},
            "85% never adopt": {"never": 0.85},
        },
    ),
    "instruments": (
        instruments,
        ["the set covers", "it is unbounded", "2SLS covers"],
        {
            "10 irrelevant": {"k": 10},
            "50, one weak": {"strength": 0.25},
            "50 log-normal, one strong": {"strength": 1.0, "kind": "log-normal"},
            "300, one strong": {"k": 300, "strength": 1.0},
            "50 dummies, 40 clusters": {"strength": 0.5, "kind": "5% dummies", "clusters": 40},
        },
    ),
    "form": (
        form,
        ["false alarms"],
        {
            "5 normal controls and a category": {},
            "10 controls, 100 rows": {"p": 10, "n": 100},
            "log-normal, uneven variance": {"kind": "log-normal", "uneven": True},
            "40 clusters": {"clusters": 40},
            "logistic": {"family": "logistic"},
        },
    ),
    "fixed_effects": (
        fixed_effects,
        ["false alarms"],
        {
            "100 levels of 4 rows": {},
            "200 levels of 2 rows": {"units": 200, "periods": 2},
            "10 levels of 30 rows": {"units": 10, "periods": 30},
            "beside period effects": {"two_way": True},
            "uneven sizes and variances, skewed": {"ragged": True},
        },
    ),
    "selection": (
        selection,
        ["more than three chosen", "exactly the real three"],
        {
            "independent": {},
            "correlated 0.6": {"correlation": 0.6},
            "log-normal, 0.3": {"correlation": 0.3, "kind": "log-normal"},
        },
    ),
}


def rows(name: str, samples: int) -> Iterator[Row]:
    """A run that stops at a doubt counts only towards the share asked."""
    run, measures, settings = GRID[name]
    for label, options in settings.items():
        rng, runs = np.random.default_rng(crc32(label.encode())), []
        for _ in range(samples):
            with suppress(Unanswered):
                runs.append(run(rng, **options))
        first, *others = np.mean(runs, axis=0) if runs else [0.0] + ["–"] * (len(measures) - 1)
        yield [label, asked_text(first, 1 - len(runs) / samples), *others]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("questions", nargs="+", choices=GRID)
    parser.add_argument("--samples", type=int, default=1000)
    arguments = parser.parse_args()
    warnings.simplefilter("ignore", mz.AnalysisWarning)
    for name in arguments.questions:
        show([name, *GRID[name][1]], rows(name, arguments.samples))


if __name__ == "__main__":
    main()
