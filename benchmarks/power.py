"""How far the power explorer's quick curve lies from the real test's simulated power.

python benchmarks/power.py [--file DATA.csv OUTCOME [CONTROL ...]] [--analysis SAVED.json DATA ...]
"""

import argparse
from itertools import product

import numpy as np
from common import Row, add_data_flags, designs_from, show
from joblib import Parallel, delayed

from manyzeros.data.covariates import Covariates
from manyzeros.reporting.simulation_figures import plotted_scale
from manyzeros.simulation.explorer import Explorer, simulated_design

LEADS = 3  # each sparse shape is tried on this many evenly spaced candidates


def largest_gaps(
    name: str, covariates: Covariates, controls: np.ndarray, method: str, samples: int
) -> Row:
    gaps = []
    for shape in ("one", "few", "all"):
        worst = 0.0
        for lead in np.linspace(0, covariates.k - 1, 1 if shape == "all" else LEADS).astype(int):
            explorer = Explorer(covariates, controls, 1.0, shape, lead, method, 0.05)
            curves = explorer.curves()
            real = explorer.real_power(
                plotted_scale(curves) * np.array([0.25, 0.5, 0.75]), None, samples
            )
            quick = [curves[row.weights].power(row.scale) for row in real.itertuples()]
            worst = max(worst, float(np.abs(quick - real["rate"]).max()))
        gaps.append(worst)
    return [name, method, *gaps]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    add_data_flags(parser)
    parser.add_argument("--samples", type=int, default=1000)
    arguments = parser.parse_args()
    designs = [(name, each.covariates, each.controls) for name, each in designs_from(arguments)]
    designs = designs or [("simulated", *simulated_design(100, 200, 3, 0.3))]
    cells = product(designs, ("wild", "corrected"))
    tasks = (delayed(largest_gaps)(*design, method, arguments.samples) for design, method in cells)
    show(["data", "method", "one", "few", "all"], Parallel(n_jobs=-1)(tasks))


if __name__ == "__main__":
    main()
