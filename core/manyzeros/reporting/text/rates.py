"""Simulated rejection rates in plain words, for the calibration check and the lab."""

import pandas as pd

from manyzeros.messages import counted
from manyzeros.reporting.text.wording import level_text, number
from manyzeros.simulation.false_alarms import CLOSE_FROM, CLOSE_TO, Standing, standings
from manyzeros.simulation.printed import printed_rate
from manyzeros.simulation.scenarios import Alternative, Dependence, scenario_moment
from manyzeros.simulation.study import Study

STANDING_NAMES: dict[Standing, str] = {
    "too_many": "too many",
    "too_few": "too few, costing power",
    "unsure": "too few samples to tell",
    "close": "close to the level",
}
ALTERNATIVE_NAMES: dict[Alternative, str] = {
    "null": "Null: no effect",
    "one": "(i) One: θ₁ = 0.0015",
    "ramp": "(ii) All: θᵢ = 0.0002·i/k",
    "ten": "(iii) Ten: θᵢ = 0.00015",
    "local": "Local: θ₁ = c·√(ln(k)·Mₙ/n)",
}
DEPENDENCE_NAMES: dict[Dependence, str] = {
    "across": "Across blocks too",
    "within": "Within blocks",
    "independent": "None",
}


def closeness_rule(alpha: float) -> str:
    return (
        "A rate is close to the level when its whole 95% interval lies between "
        f"{level_text(CLOSE_FROM * alpha)} and {level_text(CLOSE_TO * alpha)}."
    )


def rates_table(study: Study, rates: pd.DataFrame, alpha: float) -> pd.DataFrame:
    """The lab's rates at one level, as text, beside any that the paper prints for them."""
    (effect,) = study.effects
    intervals = zip(100 * rates["lower"], 100 * rates["upper"], strict=True)
    table = pd.DataFrame(
        {
            "Test": rates["test"],
            "Rejects": rates["rate"].map("{:.1%}".format),
            "95% CI": [f"{lower:.1f}–{upper:.1f}%" for lower, upper in intervals],
        }
    )
    printed = [printed_rate(study.scenario, effect, test, alpha) for test in rates["test"]]
    if any(rate is not None for rate in printed):
        table["In the paper"] = ["–" if rate is None else f"{rate:.1%}" for rate in printed]
    if effect.alternative == "null":
        table["False alarms"] = [STANDING_NAMES[each] for each in standings(rates, alpha)]
        if "In the paper" in table:
            del table["95% CI"]  # five columns would wrap, and the chart has the intervals
    return table


def study_settings(study: Study) -> str:
    scenario = study.scenario
    design = [f"n = {scenario.n:,}", f"k = {scenario.k:,}", counted(scenario.n_controls, "control")]
    design.append(f"dependence: {DEPENDENCE_NAMES[scenario.dependence].lower()}")
    if scenario.bounded:
        design.append("bounded")
    if scenario.cluster_size > 1:
        design.append(f"clusters of {scenario.cluster_size} rows")
    truths = []
    for effect in study.effects:
        scaled = effect.alternative != "null" and effect.multiplier != 1
        times = f", times {effect.multiplier:,.10g}" if scaled else ""
        if effect.alternative == "local":
            moment, theta = scenario_moment(scenario), effect.theta(scenario)[0]
            times = f" = {number(theta)}, with c = {effect.multiplier:g} and Mₙ = {number(moment)}"
        truths.append(ALTERNATIVE_NAMES[effect.alternative] + times)
    sizes = f"{study.n_samples:,} samples of {study.n_resamples:,} draws, seed {study.seed}"
    return ". ".join([", ".join(design), *truths, sizes]) + "."
