"""Simulated power against a plain loop over `max_test`, and the trust check, for each design.

python -m benchmarks.simulated_power [--samples 500]
"""

import argparse
from typing import Any

import numpy as np
from scipy.signal import lfilter
from scipy.special import expit, ndtr

import manyzeros as mz
from benchmarks.common import show
from manyzeros.design.build import make_design
from manyzeros.design.options import DesignOptions
from manyzeros.simulation.planting import Planting
from manyzeros.simulation.simulated_power import PowerTest

N, K, PILOTS = 400, 20, 10
RNG = np.random.default_rng(0)
FIRM, YEAR, ARM = np.arange(N) // 10, np.arange(N) % 20, RNG.integers(2, size=N)
X = (RNG.standard_normal((N, K)) + RNG.standard_normal((40, K))[FIRM]) / np.sqrt(2)
Z, SIZES, ENTRIES = RNG.standard_normal(N), RNG.lognormal(0, 0.5, N), RNG.random(N)
PANEL = {"fixed_effects": FIRM, "clusters": FIRM}
TWO_WAY = {"clusters": FIRM, "crossed_clusters": YEAR}
ADJUSTED = {"treatment": ARM, "adjust_main_effects": True}
LEFT_IN = ADJUSTED | {"adjust_main_effects": False}
DESIGNS: list[tuple[Any, float, dict[str, Any]]] = [
    ("linear", 0.33, ADJUSTED),
    ("linear", 0.33, TWO_WAY),
    ("linear", 0.2, {"time_series": True}),
    ("logistic", 0.8, LEFT_IN),
    ("logistic", 0.9, ADJUSTED),
    ("logistic", 0.6, {"sample_weight": SIZES, "clusters": FIRM}),
    ("logistic", 0.6, {"fixed_effects": FIRM, "independent_rows": True}),
    ("poisson", 0.33, {**LEFT_IN, "sample_weight": SIZES}),
    ("poisson", 0.25, {"exposure": SIZES, **PANEL}),
    ("poisson", 0.3, {"fixed_effects": FIRM, **TWO_WAY}),
    ("cox", 0.45, LEFT_IN),
    ("cox", 0.45, ADJUSTED),
    ("cox", 0.22, {"entry": ENTRIES, "fixed_effects": YEAR % 4}),
    ("cox", 0.35, {"clusters": FIRM}),
]


def outcome(
    rng: np.random.Generator, family: str, theta: float, options: dict[str, Any]
) -> dict[str, Any]:
    """Written apart from the product's simulators. Clusters share 30% of the noise."""
    predictor = 0.4 * Z + theta * X[:, 0] * (ARM - 0.5 if "treatment" in options else 1)
    predictor += 0.8 * X[:, 1] * options.get("adjust_main_effects", False)
    noise = rng.standard_normal(N)
    if "clusters" in options:
        noise = np.sqrt(0.7) * noise + np.sqrt(0.3) * rng.standard_normal(40)[FIRM]
    if "time_series" in options:
        noise = lfilter([1], [1, -0.7], noise)
    if family == "linear":
        return {"y": predictor + noise}
    if family == "logistic":
        return {"y": 1.0 * (ndtr(noise) < expit(predictor - 0.5))}
    if family == "poisson":
        return {"y": rng.poisson(np.exp(predictor + 1 + noise / 2) * options.get("exposure", 1))}
    waits, ends = -np.log(ndtr(noise)) / np.exp(predictor), rng.uniform(0, 3, N)
    return {"y": options.get("entry", 0) + np.minimum(waits, ends), "event": 1 * (waits < ends)}


def row(family: Any, theta: float, options: dict[str, Any], samples: int) -> list[object]:
    rng, given = np.random.default_rng(1), {"family": family, **options}
    shared = {"candidates": X, "controls": Z, **given}
    plain = [
        mz.max_test(**outcome(rng, family, theta, options), **shared, n_resamples=499, seed=seed)
        for seed in range(samples)
    ]
    rates = []
    for seed in range(PILOTS):
        pilot = given | outcome(rng, family, 0.0, options)
        y, clusters = pilot.pop("y"), pilot.pop("clusters", None)
        design = make_design(y, X, Z, clusters=clusters, options=DesignOptions(**pilot))
        planting = Planting(design, np.eye(K)[0]).with_measured_shares(seed)
        test = PowerTest("inverse_se", "corrected", "max", 0.05, seed)
        rates.append([test.rate(planting, each, samples // PILOTS)["power"] for each in (theta, 0)])
    check = mz.check_calibration(**outcome(rng, family, 0.0, options), **shared, n_samples=samples)
    alarms = check.tidy()["rate"]
    power = np.mean([result.pvalue <= 0.05 for result in plain])
    named = (name for name, value in options.items() if value is not False)
    return [family, ", ".join(named), power, *np.mean(rates, axis=0), alarms.min(), alarms.max()]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--samples", type=int, default=500)
    samples = parser.parse_args().samples
    headings = ["family", "with", "plain loop", "simulated", "no effect", "trust from", "to"]
    show(headings, (row(*design, samples) for design in DESIGNS))


if __name__ == "__main__":
    main()
