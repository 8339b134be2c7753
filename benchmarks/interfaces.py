"""Each question and design, from a CSV file, through the library, the shell and the browser.

python -m benchmarks.interfaces [small] [wide] [tall] [--only CASE ...] [--cpu]

Times are wall-clock. With --cpu they are the CPU time of this process, the command or the server.
"""

import argparse
import subprocess
import sys
import tempfile
import time
import warnings
from collections.abc import Callable
from pathlib import Path

import numpy as np
import pandas as pd
import psutil
from playwright.sync_api import Browser, sync_playwright

import manyzeros as mz
from benchmarks.common import Row, show
from tests.browser.driving import Visitor, launch, serve

SHAPES = {"small": (240, 30), "wide": (240, 8000), "tall": (30_000, 60)}
PERIODS = 8
SCREEN = "--controls age --candidates x*"
CASES = {
    "linear": f"test --outcome y {SCREEN}",
    "panel": f"test --outcome y {SCREEN} --fixed-effects firm year --sample-weight pw",
    "logistic": f"test --outcome died --family logistic {SCREEN}",
    "poisson": f"test --outcome visits --family poisson {SCREEN}",
    "cox": f"test --outcome days --family cox --event died {SCREEN}",
    "outcomes": "outcomes --predictor arm --controls age --outcomes x*",
    "balance": "test --question balance --treatment arm --candidates x*",
    "heterogeneity": f"test --outcome y --treatment arm {SCREEN}",
    "forecast": f"test --question forecast --outcome y --time day {SCREEN}",
    "pretrends": "test --outcome y --unit firm --period year --adoption adopted --leads 3",
    "instruments": "test --outcome y --endogenous dose --controls age --instruments x*",
    "form": "test --question form --outcome y --controls age x1 x2 x3 x4 x5",
    "fixed_effects": "test --outcome y --factor firm --controls age",
}
Clock = Callable[[], float]


def table(n: int, k: int) -> pd.DataFrame:
    rng = np.random.default_rng(0)
    x, (firm, year) = rng.standard_normal((n, k)), np.divmod(np.arange(n), PERIODS)
    columns = {
        "y": 5 / np.sqrt(n) * x[:, 0] + rng.standard_normal(n),
        "age": rng.normal(40, 10, n),
        "dose": x[:, 1] + rng.standard_normal(n),
        "days": rng.exponential(300, n) + 1,
        "pw": rng.uniform(1, 3, n),
        "visits": rng.poisson(2, n),
        "died": rng.integers(2, size=n),
        "arm": rng.integers(2, size=n),
        "firm": firm,
        "year": 2010 + year,
        "adopted": np.array([2015, 2016, 0])[firm % 3],
        "day": pd.date_range("1940-01-01", periods=n),
    }
    return pd.DataFrame(columns).join(pd.DataFrame(x).add_prefix("x"))


def timed(clock: Clock, action: Callable[[], object]) -> str:
    started = clock()
    action()
    return f"{clock() - started:.1f}"


def in_the_browser(user: Visitor, clock: Clock, files: list[Path]) -> Row:
    def run() -> None:
        user.click("Run the test")
        user.main.locator(".js-plotly-plot .xtick").first.wait_for()

    user.page.set_default_timeout(300_000)
    seconds: Row = [timed(clock, lambda: user.upload(*files))]
    user.more_options()
    seconds += [timed(clock, lambda: user.type("Seed", 1)), timed(clock, run)]
    user.tap("Write-up")
    seconds.append(timed(clock, lambda: user.download("Word report")))
    user.context.close()
    return seconds


def row(case: str, data: Path, browser: Browser, address: str, clocks: list[Clock]) -> Row:
    (command, *flags), saved = CASES[case].split(), data.with_name(f"{case}.json")
    words = [sys.executable, "-m", "manyzeros", command, str(data), *flags, "--save", str(saved)]
    shell = timed(clocks[1], lambda: subprocess.run(words, check=True, capture_output=True))
    library = timed(clocks[0], lambda: mz.run_analysis(saved, data))
    return [
        case,
        library,
        shell,
        *in_the_browser(Visitor(browser, address), clocks[2], [data, saved]),
    ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("shapes", nargs="*", default=list(SHAPES))
    parser.add_argument("--only", nargs="+", choices=CASES, default=list(CASES))
    parser.add_argument("--cpu", action="store_true")
    given = parser.parse_args()
    warnings.simplefilter("ignore", mz.AnalysisWarning)
    with tempfile.TemporaryDirectory() as folder, sync_playwright() as driver, serve() as served:
        browser, own, server = launch(driver), psutil.Process(), psutil.Process(served[1].pid)
        clocks: list[Clock] = [time.perf_counter] * 3
        if given.cpu:
            clocks = [
                time.process_time,
                lambda: sum(own.cpu_times()[2:4]),
                lambda: sum(server.cpu_times()[:2]),
            ]
        for shape in given.shapes:
            data = Path(folder, f"{shape}.csv")
            table(*SHAPES[shape]).to_csv(data, index=False, float_format="%.4f")
            size = "{:,} × {:,}, seconds".format(*SHAPES[shape])
            header = [size, "Library", "Shell", "Upload", "A change", "Run", "Word"]
            show(header, (row(case, data, browser, served[0], clocks) for case in given.only))


if __name__ == "__main__":
    main()
