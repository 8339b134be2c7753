"""False alarms at 5% where candidates are large in few clusters, or follow one of two dimensions.

python -m benchmarks.uneven_clusters [--samples 2000]
"""

import argparse
from collections.abc import Iterator

import numpy as np

from benchmarks.common import Row, show
from manyzeros.design.build import make_design
from manyzeros.design.options import DesignOptions
from manyzeros.simulation.repeats import RealTest

K, DRAWS = 20, 39
SHAPES = ("normal", "lognormal")
# Units, periods, what the candidates and the errors follow, and how the model allows for that.
SETTINGS = (
    *((units, 6, "unit", "clusters") for units in (25, 80, 250)),
    (250, 6, "trend", "unit and period effects"),
    (250, 6, "trend", "unit effects alone"),
    (200, 6, "unit", "two-way clusters"),
    (30, 25, "period", "two-way clusters"),
    (30, 25, "row", "two-way clusters"),
)


def cells(units: int, periods: int, follows: str, model: str, samples: int) -> Iterator[str]:
    rng, rows = np.random.default_rng(0), np.arange(units * periods)
    unit, period = np.divmod(rows, periods)
    labels = {"period": period, "row": rows}.get(follows, unit)
    count, trend = labels.max() + 1, period - period.mean() if follows == "trend" else 1
    effects = {"unit and period effects": np.c_[unit, period], "unit effects alone": unit}
    options = DesignOptions(
        fixed_effects=effects.get(model),
        crossed_clusters=period if model == "two-way clusters" else None,
    )
    latent = rng.standard_normal((count, K))
    for sizes in (latent, np.exp(latent), latent.argsort(axis=0) < max(count // 15, 3)):
        candidates = sizes[labels] * np.reshape(trend, (-1, 1))
        y = rng.standard_normal(len(rows))
        covariates = make_design(y, candidates, clusters=unit, options=options).covariates
        rates = []
        for shape in SHAPES:

            def errors(rng: np.random.Generator, shape: str = shape) -> np.ndarray:
                shocks = getattr(rng, shape)(size=count) - np.exp(0.5) * (shape == "lognormal")
                return rng.normal(shocks[labels] * trend, 0.3)

            test = RealTest("inverse_se", "corrected", DRAWS).projecting(covariates, errors)
            rates.append(f"{np.mean(test.pvalues(samples, 0) <= 0.05):.3f}")
        yield ", ".join(rates)


def table(samples: int) -> Iterator[Row]:
    for units, periods, follows, model in SETTINGS:
        yield [
            f"{units} × {periods}",
            follows,
            model,
            *cells(units, periods, follows, model, samples),
        ]


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--samples", type=int, default=2000)
    header = ["units × periods", "sizes follow", "model", "normal", "log-normal", "rare dummies"]
    show(header, table(parser.parse_args().samples))
