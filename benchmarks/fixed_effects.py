"""A large panel with absorbed effects: time, peak memory, and agreement with pyfixest.

python -m benchmarks.fixed_effects [--firms 20000] [--years 10] [--candidates 50]
                                   [--poisson] [--two-way] [--second-levels 4000]
"""

import argparse
import resource
import sys
import time

import numpy as np
import pandas as pd

import manyzeros as mz
from benchmarks.common import show

DRAWS = 999


def panel(firms: int, years: int, k: int) -> pd.DataFrame:
    rng = np.random.default_rng(0)
    firm, year = np.divmod(np.arange(firms * years), years)
    values = rng.standard_normal((k + 2, len(firm)))
    values += rng.standard_normal((k + 2, firms))[:, firm]
    values[0] += 0.5 * values[1] + 0.02 * values[2] + 0.1 * year
    names = ["y", "z", *(f"x{number}" for number in range(1, k + 1))]
    return pd.DataFrame(values.T, columns=names, copy=False).assign(firm=firm, year=year)


def peak_gigabytes() -> float:
    unit = 1 if sys.platform == "darwin" else 1024
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * unit / 1e9


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--firms", type=int, default=20_000)
    parser.add_argument("--years", type=int, default=10)
    parser.add_argument("--candidates", type=int, default=50)
    parser.add_argument("--poisson", action="store_true", help="the outcome is a count")
    parser.add_argument("--two-way", action="store_true", help="cluster by year too")
    parser.add_argument("--second-levels", type=int, help="a random second effect, not the year")
    arguments = parser.parse_args()
    data = panel(arguments.firms, arguments.years, arguments.candidates)
    if arguments.second_levels:
        data["year"] = np.random.default_rng(2).integers(arguments.second_levels, size=len(data))
    if arguments.poisson:
        data["y"] = np.random.default_rng(1).poisson(np.exp(0.5 * data["y"]))
    candidates, max_test = data.filter(regex="^x"), mz.max_test

    moments, started = [time.perf_counter()], time.process_time()
    table = max_test(
        data["y"],
        candidates,
        data[["z"]],
        fixed_effects=data[["firm", "year"]],
        clusters=data["firm"],
        crossed_clusters=data["year"] if arguments.two_way else None,
        family="poisson" if arguments.poisson else "linear",
        n_resamples=DRAWS,
        progress=lambda _: moments.append(time.perf_counter()),
    ).tidy()
    moments.append(time.perf_counter())
    ours = [moments[-1] - moments[0], time.process_time() - started]
    memory = peak_gigabytes()

    import pyfixest  # only now, so that its memory is not counted

    if "refitted" in table:
        table = table[table["refitted"]]
    estimator = pyfixest.fepois if arguments.poisson else pyfixest.feols
    options = {"vcov": {"CRV1": "firm + year" if arguments.two_way else "firm"}, "lean": True}
    estimator(
        "y ~ x1 | firm + year", data.head(1000).assign(year=lambda t: t["year"] % 3), **options
    )  # compiles its loops
    wall, started, theirs = time.perf_counter(), time.process_time(), {}
    for name in table.index:
        columns = data[["y", "z", name, "firm", "year"]]
        fit = estimator(f"y ~ {name} + z | firm + year", columns, **options)
        theirs[name] = fit.coef()[name], fit.se()[name]
    loop = [time.perf_counter() - wall, time.process_time() - started]

    show(
        ["work", "seconds", "CPU seconds"],
        [
            [f"manyzeros: {len(table)} exact fits, and {DRAWS} draws", *ours],
            ["pyfixest: the fits alone", *loop],
        ],
    )
    expected = np.array(list(theirs.values()))
    gaps = np.abs(table[["estimate", "std_error_robust"]].to_numpy() - expected) / expected[:, 1:]
    print(f"Peak memory, with the data: {memory:.2f} GB")
    print(f"Longest wait between progress reports: {np.diff(moments).max():.2f} s")
    print("Largest difference from pyfixest, in standard errors:")
    print(f"{gaps[:, 0].max():.1e} for an estimate, {gaps[:, 1].max():.1e} for its clustered error")


if __name__ == "__main__":
    main()
