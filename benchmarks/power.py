"""How far the power explorer's quick curve lies from the real test's simulated power.

python -m benchmarks.power [--file DATA.csv OUTCOME [CONTROL ...]] [--analysis SAVED.json DATA ...]
"""

import argparse
from itertools import product

import numpy as np
from joblib import Parallel, delayed

from benchmarks.common import add_data_flags, designs_from, show
from manyzeros.design.candidates.covariates import Covariates
from manyzeros.inference.methods import CORRECTED, HILL, Method
from manyzeros.reporting.charts.power import plotted_scale
from manyzeros.simulation.explorer import Explorer, Shape, simulated_design

SHAPES = ("one", "few", "all")
LEADS = 3  # each sparse shape is tried on this many evenly spaced candidates


def largest_gap(
    covariates: Covariates, controls: np.ndarray, method: Method, shape: Shape, samples: int
) -> float:
    gaps = []
    for lead in np.linspace(0, covariates.k - 1, 1 if shape == "all" else LEADS).astype(int):
        explorer = Explorer(covariates, controls, 1.0, shape, lead, method, 0.05)
        curves = explorer.curves()
        scales = plotted_scale(curves) * np.array([0.25, 0.5, 0.75])
        real = explorer.real_power(scales, None, samples)
        gaps += [abs(curves[row.weights].power(row.scale) - row.power) for row in real.itertuples()]
    return max(gaps)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    add_data_flags(parser)
    parser.add_argument("--samples", type=int, default=1000)
    parser.add_argument("--workers", type=int, default=-1)
    arguments = parser.parse_args()
    designs = [(name, each.covariates, each.controls) for name, each in designs_from(arguments)]
    designs = designs or [("simulated", *simulated_design(100, 200, 3, 0.3))]
    cells = list(product(designs, (HILL, CORRECTED)))
    gaps = Parallel(n_jobs=arguments.workers)(
        delayed(largest_gap)(*design[1:], method, shape, arguments.samples)
        for (design, method), shape in product(cells, SHAPES)
    )
    rows = zip(cells, np.reshape(gaps, (len(cells), -1)), strict=True)
    show(["data", "method", *SHAPES], ([name, method, *row] for ((name, *_), method), row in rows))


if __name__ == "__main__":
    main()
