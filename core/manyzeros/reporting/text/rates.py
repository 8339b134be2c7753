"""Simulated rejection rates in plain words, for the calibration check and the lab."""

import pandas as pd

from manyzeros.messages import counted
from manyzeros.reporting.text.wording import level_text
from manyzeros.simulation.false_alarms import CLOSE_FROM, CLOSE_TO, Standing, standings
from manyzeros.simulation.scenarios import Alternative, Dependence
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


def rates_table(rates: pd.DataFrame, alpha: float, false_alarms: bool) -> pd.DataFrame:
    """The lab's rates at one level, as text."""
    intervals = zip(100 * rates["lower"], 100 * rates["upper"], strict=True)
    table = pd.DataFrame(
        {
            "Test": rates["test"],
            "Rejects": rates["rate"].map("{:.1%}".format),
            "95% interval": [f"{lower:.1f}–{upper:.1f}%" for lower, upper in intervals],
        }
    )
    if false_alarms:
        table["False alarms"] = [STANDING_NAMES[each] for each in standings(rates, alpha)]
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
        truths.append(ALTERNATIVE_NAMES[effect.alternative] + times)
    sizes = f"{study.n_samples:,} samples of {study.n_resamples:,} draws, seed {study.seed}"
    return ". ".join([", ".join(design), *truths, sizes]) + "."
