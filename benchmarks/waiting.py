"""What a user waits for on large designs: the longest silence, the first verdict, the first rates.

python -m benchmarks.waiting silence [design ...]   the longest gaps between progress reports
python -m benchmarks.waiting verdict [design ...]   when the provisional verdict comes, and its cost
python -m benchmarks.waiting trust [design ...]     how the trust check's rates come in

Times are wall-clock. With --cpu they are the process's CPU time, for one thread on a busy machine.
"""

import argparse
import time
import traceback
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from benchmarks.common import Row, show
from benchmarks.fixed_effects import panel
from manyzeros.analysis.designs import checked_design
from manyzeros.analysis.provisional import FirstLook
from manyzeros.analysis.running import estimated_seconds, run_tests
from manyzeros.preparation.prepared import Prepared
from manyzeros.simulation.calibration import calibration_stages
from manyzeros.simulation.false_alarms import FalseAlarms
from manyzeros.specification.analysis import Analysis, Group, Options
from manyzeros.specification.roles import Roles

Clock = Callable[[], float]
Case = tuple[pd.DataFrame, Roles, Options]


def table(n: int, k: int, n_outcomes: int = 1, **options: Any) -> Case:
    outcomes = ("y", *(f"y{number}" for number in range(1, n_outcomes)))
    names = [*outcomes, "z", *(f"x{number}" for number in range(k))]
    data = pd.DataFrame(np.random.default_rng(0).standard_normal((n, len(names))), columns=names)
    if options.get("family") == "logistic":
        data["y"] = 1.0 * (data["y"] > 0)
    return data, Roles(outcomes, ("z",)), Options(**options)


def firms(years: int = 10, k: int = 50, second_levels: int = 0, poisson: bool = False) -> Case:
    data = panel(20_000, years, k)
    if second_levels:
        data["year"] = np.random.default_rng(2).integers(second_levels, size=len(data))
    if poisson:
        data["y"] = np.random.default_rng(1).poisson(np.exp(0.5 * data["y"])).astype(float)
    roles = Roles(("y",), ("z",), fixed_effects=("firm", "year"), cluster="firm")
    family = "poisson" if poisson else "linear"
    return data, roles, Options(method="corrected", n_resamples=999, family=family)


def grouped() -> Case:
    groups = tuple(Group(f"set {number}", (f"x{number}*",)) for number in range(100, 1100))
    return table(200, 20_000, groups=groups, statistic="adaptive")


def weighted_effects() -> Case:
    data, roles, options = firms(5, 20, 4000)
    data["weight"] = np.random.default_rng(3).uniform(1, 3, len(data))
    return data, replace(roles, cluster=None, sample_weight="weight"), options


def two_way() -> Case:
    data, roles, options = firms()
    return data, replace(roles, crossed_clusters="year"), options


def products() -> Case:
    data, roles, options = table(500, 700, n_resamples=199)
    return data, replace(roles, products=True), options


def controlled(n: int, count: int, **options: Any) -> Case:
    data, roles, chosen = table(n, count + 20, n_resamples=199, method="corrected", **options)
    return data, replace(roles, controls=tuple(data.columns[1 : 1 + count])), chosen


def survival() -> Case:
    data, roles, options = table(100_000, 50, family="cox", method="corrected", n_resamples=199)
    data["y"], data["event"] = np.exp(data["y"]), 1.0 * (np.arange(len(data)) % 3 > 0)
    return data, replace(roles, event="event"), options


DESIGNS: dict[str, Callable[[], Case]] = {
    "square": partial(table, 1000, 5000),
    "wide": partial(table, 200, 100_000),
    "tall": partial(table, 50_000, 100, n_resamples=4999),
    "logistic": partial(table, 2000, 5000, family="logistic", method="corrected"),
    "curved": partial(table, 500, 5000, shape="curved", method="corrected"),
    "outcomes": partial(table, 200, 2000, 30),
    "groups": grouped,
    "panel": firms,
    "poisson": partial(firms, poisson=True),
    "two-effects": partial(firms, 5, 20, 4000),
    "weighted-effects": weighted_effects,
    "two-way": two_way,
    "products": products,
    "wide-outcomes": partial(table, 200, 100_000, 3, n_resamples=199),
    "controls": partial(controlled, 20_000, 500),
    "logistic-controls": partial(controlled, 20_000, 300, family="logistic"),
    "cox": survival,
}
LONG_RUNS = list(DESIGNS)[:10]


def case(name: str) -> tuple[Analysis, Prepared]:
    data, roles, options = DESIGNS[name]()
    prepared = Prepared(data, {})
    prepared.kinds  # noqa: B018 (the Data page has worked them out)
    return Analysis((), (), roles, options), prepared


class Reports:
    """A progress callback that notes when it is called, and from where."""

    def __init__(self, clock: Clock) -> None:
        self._clock, self.moments, self.places = clock, [clock()], ["start"]

    def __call__(self, share: float) -> None:
        self.moments.append(self._clock())
        callers = (
            f"{Path(frame.f_code.co_filename).stem}.{frame.f_code.co_name}"
            for frame, _ in traceback.walk_stack(None)
            if Path(frame.f_code.co_filename).stem not in ("progress", "threads", "waiting")
        )
        self.places.append(next(callers, "end"))

    def longest(self, count: int = 1) -> str:
        gaps, places = np.diff(self.moments), self.places
        ranked = np.argsort(-gaps)[:count]
        return "; ".join(f"{gaps[at]:.2f} ({places[at]} → {places[at + 1]})" for at in ranked)


def silence(name: str, clock: Clock) -> Row:
    analysis, prepared = case(name)
    reports = Reports(clock)
    design = checked_design(analysis, prepared, "y", reports)
    reports(1.0)
    run_tests(analysis, prepared, reports, {"y": design})
    reports(1.0)
    return [name, reports.moments[-1] - reports.moments[0], reports.longest(3)]


def verdict(name: str, clock: Clock) -> Row:
    """From the click, with the design at hand, as it is once the Test page has shown."""
    analysis, prepared = case(name)
    designs = {"y": checked_design(analysis, prepared, "y")}
    look, seen = FirstLook(analysis, estimated_seconds(analysis, prepared), clock), []

    def watch(_: float) -> None:
        if look.tallies and not seen:
            seen.append(clock())

    started = clock()
    run_tests(analysis, prepared, watch, designs, look)
    watched = clock() - started
    run_tests(analysis, prepared, None, designs)
    plain = clock() - started - watched
    first = seen[0] - started if seen else np.nan
    return [name, plain, first, first / watched, watched / plain]


def trust(name: str, clock: Clock, outcomes: int = 5) -> Row:
    """The start of a check of 1,000 outcomes."""
    analysis, prepared = case(name)
    design = checked_design(analysis, prepared, "y")
    reports, moments = Reports(clock), []
    start = FalseAlarms(0.05, 199, 0)
    for counts in calibration_stages(
        design, "inverse_se", "max", "corrected", start, 1000, reports
    ):
        moments.append(clock() - reports.moments[0])
        if (drawn := counts.drawn["corrected"]) >= outcomes:
            break
    return [name, moments[0], moments[-1] / drawn, reports.longest()]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("part", choices=["silence", "verdict", "trust"])
    parser.add_argument("designs", nargs="*", help=f"of {', '.join(DESIGNS)}")
    parser.add_argument("--cpu", action="store_true")
    arguments = parser.parse_intermixed_args()
    clock = time.process_time if arguments.cpu else time.perf_counter
    measure, usual, header = {
        "silence": (silence, DESIGNS, ["seconds", "longest silences"]),
        "verdict": (verdict, LONG_RUNS, ["plain run, s", "first verdict, s", "share", "cost"]),
        "trust": (trust, ["panel"], ["first rates, s", "s per outcome", "longest silence"]),
    }[arguments.part]
    show(["design", *header], (measure(name, clock) for name in arguments.designs or usual))


if __name__ == "__main__":
    main()
