"""The Learn page's exercises: a prediction to make, and the simulation that checks it."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
from scipy.special import ndtri

from manyzeros.inference.result import MaxTestResult
from manyzeros.messages import counted, joined
from manyzeros.reporting.charts import lessons as charts
from manyzeros.reporting.charts.chart import Chart
from manyzeros.reporting.charts.power import local_chart
from manyzeros.reporting.text.wording import number, p_statement, signed
from manyzeros.simulation import demonstrations as shown
from manyzeros.simulation.local_alternatives import ROWS, Cell


class Solution(NamedTuple):
    value: float
    explanation: str
    chart: Chart
    text: str | None = None  # of the value, if the prediction's format would misstate it


class Dial(NamedTuple):
    """The one setting of an exercise that a teacher can change."""

    label: str
    options: tuple[float, ...]
    default: float


class Scale(NamedTuple):
    """What a prediction is made on."""

    label: str
    highest: float
    step: float
    format: str


@dataclass(frozen=True)
class Exercise:
    title: str
    dial: Dial | None
    scale: Scale
    # Both take the dial's value and the seed.
    question: Callable[[Any, int], str]
    solve: Callable[[Any, int], Solution]


_POWER = Scale("power", 100, 1, "%.0f%%")
_FIRST_CELL = Cell(ROWS[0], 50)
_DRIFT = 0.3


def _p(result: MaxTestResult) -> str:
    """With spaces that do not break, since the text stands in a narrow column."""
    return p_statement(result.pvalue, result.at_floor).replace(" ", "\u00a0")


def _ask_best_of_many(k: int, seed: int) -> str:
    return (
        f"The outcome is pure noise, and so are {k:,} candidates. You run a t-test at 5% on each. "
        "In what share of samples is at least one “significant”?"
    )


def _solve_best_of_many(k: int, seed: int) -> Solution:
    best = shown.best_t_statistics(k, seed)
    text = (
        f"That is from {len(best):,} samples. Independent tests would give ${{1 - 0.95^{{{k}}}}}$, "
        f"or {1 - 0.95**k:.0%}. The best of many must be compared with the best of many: that is "
        "the max-test."
    )
    return Solution(100 * np.mean(best > shown.USUAL_CRITICAL_T), text, charts.best_of_many(best))


def _ask_borrowing(correlation: float, seed: int) -> str:
    return (
        f"Every pair of {shown.N_FITTED} candidates is correlated at {correlation:g}. One has a "
        f"coefficient of {shown.BORROWED_EFFECT:g}, and the rest have none. Each is fitted alone. "
        "What is the average estimate of the rest?"
    )


def _solve_borrowing(correlation: float, seed: int) -> Solution:
    truth, result = shown.one_real_effect(correlation, seed)
    estimates = result.tidy()["estimate"].to_numpy()
    text = (
        rf"Each borrows ${correlation:g} \times {shown.BORROWED_EFFECT:g} = "
        f"{correlation * shown.BORROWED_EFFECT:.2f}$, give or take sampling error. A rejection "
        "says that something matters, not that every large estimate does."
    )
    average, chart = estimates[truth == 0].mean(), charts.estimates(estimates, truth)
    return Solution(average, text, chart, f"{average:z.2f}".replace("-", "−"))


def _ask_units(divisor: int, seed: int) -> str:
    _, flat = shown.rescaled_column(1, seed)
    return (
        f"Of {shown.N_WEIGHTED} candidates only the first matters, and flat weights give "
        f"{_p(flat)}. You change the units of candidate {shown.THE_RESCALED_ONE}, dividing it by "
        f"{divisor:,}. What is the flat test's p now?"
    )


def _solve_units(divisor: int, seed: int) -> Solution:
    max_t, flat = shown.rescaled_column(divisor, seed)
    text = (
        f"Its estimate grows {divisor:,} times, and so does its noise in every draw. Inverse-s.e. "
        f"weights undo that: they give {_p(max_t)} in any units."
    )
    return Solution(flat.pvalue, text, charts.units_matter(max_t, flat), _p(flat))


def _independent_critical_value() -> float:
    return float(-ndtri((1 - 0.95 ** (1 / shown.N_BOOTSTRAPPED)) / 2))


def _ask_the_bar(correlation: float, seed: int) -> str:
    return (
        f"At 5%, one t-statistic must pass 1.96, and the largest of {shown.N_BOOTSTRAPPED} "
        f"independent ones {_independent_critical_value():.2f}. What must it pass if every pair of "
        f"candidates is correlated at {correlation:g}?"
    )


def _solve_the_bar(correlation: float, seed: int) -> Solution:
    result = shown.pure_noise(correlation, seed)
    text = (
        "The more alike the candidates, the fewer separate chances they are. The bootstrap learns "
        f"this from the data, where a formula would keep the bar at "
        f"{_independent_critical_value():.2f}."
    )
    return Solution(result.critical_value(), text, charts.against_gumbel(result))


def _ask_max_or_wald(count: int, seed: int) -> str:
    wald = shown.shared_effect_power(count, seed)["sum"][shown.TOTAL_EFFECT]
    bearers = "falls on one" if count == 1 else f"is spread evenly over {count}"
    return (
        f"In a large sample, a total effect of {shown.TOTAL_EFFECT} standard errors {bearers} of "
        f"{shown.N_SHARING} uncorrelated candidates. The Wald test has {wald:.0%} power. What does "
        "the max-test have?"
    )


def _solve_max_or_wald(count: int, seed: int) -> Solution:
    powers = shown.shared_effect_power(count, seed)
    power = {test: float(powers[test][shown.TOTAL_EFFECT]) for test in ("max", "adaptive")}
    text = (
        "The max-test wins when few candidates matter, and Wald when many matter a little. The "
        f"adaptive test, a manyzeros extension, tries both and has {power['adaptive']:.0%}."
    )
    return Solution(100 * power["max"], text, charts.max_against_wald(powers))


def _ask_local(n: int, seed: int) -> str:
    first, larger = _FIRST_CELL, replace(_FIRST_CELL, n=n)
    return (
        f"With {first.n} rows and {first.k} candidates, max-t has "
        f"{first.power(_DRIFT * first.rate):.0%} power for one coefficient of "
        f"{number(_DRIFT * first.rate)}. What does it have with {n:,} rows, for a coefficient of "
        f"only {number(_DRIFT * larger.rate)}?"
    )


def _solve_local(n: int, seed: int) -> Solution:
    cell = replace(_FIRST_CELL, n=n)
    text = (
        rf"Both effects are ${{\theta = c\sqrt{{\ln(k)\,\mathcal{{M}}_n/n}}}}$ with "
        f"${{c = {_DRIFT}}}$, the paper's local alternative. It shrinks as fast as the noise, so "
        "power does not vanish."
    )
    chart = local_chart(cell, _DRIFT, by_drift=True)
    chart = replace(chart, height=charts.HEIGHT, text_size=charts.TEXT_SIZE)
    return Solution(100 * cell.power(_DRIFT * cell.rate), text, chart)


def _ask_mystery(_: None, seed: int) -> str:
    table, truth, result = shown.mystery(seed)
    passing = int((charts.t_statistics(result) > shown.USUAL_CRITICAL_T).sum())
    return (
        f"This table has {len(table)} rows and {len(truth)} independent candidates. Ordinary "
        f"t-tests at 5% flag {passing} of them. How many really matter?"
    )


def _solve_mystery(_: None, seed: int) -> Solution:
    _table, truth, result = shown.mystery(seed)
    table = result.tidy().assign(truth=truth)
    real = [f"{name} ({signed(theta)})" for name, theta in table["truth"].items() if theta]
    flagged = table.index[table["pvalue_adjusted"] <= 0.05].tolist()
    fooled = int(((charts.t_statistics(result) > shown.USUAL_CRITICAL_T) & (truth == 0)).sum())
    text = (
        f"The truth is {joined(real) or 'that all are noise'}. The default max-test gives "
        f"{_p(result)}, and flags {joined(flagged) or 'none'}. The t-tests raised "
        f"{counted(fooled, 'false alarm')}."
    )
    return Solution(len(real), text, charts.mystery(result, truth))


MAX_OR_WALD, MYSTERY = "wald", "mystery"
_CORRELATION = Dial("Correlation", (0.0, 0.3, 0.5, 0.7, 0.9), 0.5)
EXERCISES = {
    "best": Exercise(
        "Best of many",
        Dial("Variables tried", (2, 5, 20, 100, 1000), 20),
        Scale("share", 100, 1, "%.0f%%"),
        _ask_best_of_many,
        _solve_best_of_many,
    ),
    "borrowing": Exercise(
        "Borrowing",
        _CORRELATION,
        Scale("average", 1, 0.01, "%.2f"),
        _ask_borrowing,
        _solve_borrowing,
    ),
    "units": Exercise(
        "Units",
        Dial("Divide by", (2, 3, 5, 10, 1000), 10),
        Scale("p-value", 1, 0.005, "%.3f"),
        _ask_units,
        _solve_units,
    ),
    "bar": Exercise(
        "The bar",
        _CORRELATION._replace(default=0.9),
        Scale("critical value", 5, 0.05, "%.2f"),
        _ask_the_bar,
        _solve_the_bar,
    ),
    MAX_OR_WALD: Exercise(
        "Max or Wald",
        Dial("How many matter", (1, 2, 3, 5, 10, 25, shown.N_SHARING), 1),
        _POWER,
        _ask_max_or_wald,
        _solve_max_or_wald,
    ),
    "local": Exercise(
        "Local power", Dial("Rows", ROWS[1:], ROWS[-1]), _POWER, _ask_local, _solve_local
    ),
    MYSTERY: Exercise(
        "Mystery", None, Scale("how many", 12, 1, "%.0f"), _ask_mystery, _solve_mystery
    ),
}
