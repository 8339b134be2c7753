"""The power explorer's findings in plain words."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from manyzeros.inference.methods import CORRECTED
from manyzeros.inference.statistics.overall import STATISTIC_TABLE, Statistic
from manyzeros.inference.weights import Weighting
from manyzeros.messages import Note, counted, quoted
from manyzeros.reporting.text.wording import level_text, number
from manyzeros.simulation.explorer import Curves, Explorer
from manyzeros.simulation.power import LocalPower, power_notes

_MAX_TEST_NAMES: dict[Weighting, str] = {
    "inverse_se": "max-t",
    "flat": "the flat-weight test",
    "standardised": "the standardised test",
}
_WEIGHTED: dict[Weighting, str] = {
    "inverse_se": " with inverse-s.e. weights",
    "flat": " with flat weights",
    "standardised": " on standardised candidates",
}
_SWAMPED = 3  # times the level: with this many false alarms, a figure for power would mislead
_SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


@dataclass(frozen=True)
class PowerFinding:
    headline: str
    detail: str
    notes: tuple[Note, ...]
    try_corrected: bool


def power_finding(explorer: Explorer, curves: Curves, target: float) -> PowerFinding:
    own, other = explorer.weightings
    curve, test = curves[own], name_of_test(own, explorer.statistic)
    alarms, smallest = curve.power(0.0), curve.detectable(target)
    inflated, opening = explorer.too_many_alarms(alarms), f"With {explorer.covariates.n:,} rows"
    if alarms >= target or (inflated and alarms > _SWAMPED * explorer.alpha):
        headline = f"{opening}, {test} rejects {alarms:.0%} of the time when nothing matters."
        details = ["A figure for its power would mislead, so none is given."]
    elif np.isfinite(smallest):
        effect = f"a coefficient of {_quantity(smallest)} {_bearers(explorer)}"
        headline = f"{opening}, {test} has {target:.0%} power for {effect}."
        details = [_other_weights(explorer, curves[other], target)]
        if not (explorer.simulated or explorer.covariates.features.treatment):
            details.append(
                f"A coefficient of {_quantity(smallest)} moves the outcome by "
                f"{number(explorer.in_deviations(smallest))} error s.d. for each s.d. of "
                f"{_lead_name(explorer)}."
            )
    else:
        effect = f"an effect {_bearers(explorer)}"
        headline = f"{opening}, {test} never reaches {target:.0%} power for {effect}."
        details = [_ceiling(explorer, curve), _other_weights(explorer, curves[other], target)]
    detail = " ".join([*details, f"The level is {level_text(explorer.alpha)}."])
    fails = inflated or not np.isfinite(smallest)
    notes = _notes(explorer, alarms)
    return PowerFinding(headline, detail, notes, fails and explorer.method != CORRECTED)


def name_of_test(weights: Weighting, statistic: Statistic) -> str:
    entry = STATISTIC_TABLE[statistic]
    return _MAX_TEST_NAMES[weights] if entry.from_paper else entry.phrase + _WEIGHTED[weights]


def _lead_name(explorer: Explorer) -> str:
    return quoted(explorer.covariates.names[explorer.lead])


def _bearers(explorer: Explorer) -> str:
    """Which candidates have the effect."""
    count = explorer.n_effects
    if explorer.simulated:
        return "on one candidate" if count == 1 else f"on each of {count:,} candidates"
    if count == 1:
        return f"on {_lead_name(explorer)}"
    others = counted(count - 1, "other candidate")
    return f"on {_lead_name(explorer)}, with the same effect per s.d. on {others}"


def _ceiling(explorer: Explorer, curve: LocalPower) -> str:
    peak = curve.tidy()["power"].max()
    if not peak and explorer.covariates.n_clusters:
        return "With so few clusters, no effect could be found at this level."
    return (
        f"It peaks near {peak:.0%}: the draws resample residuals that contain the effect, so the "
        "bar rises with it."
    )


def _other_weights(explorer: Explorer, curve: LocalPower, target: float) -> str:
    opening = f"For comparison, {name_of_test(explorer.weightings[1], explorer.statistic)}"
    alarms, smallest = curve.power(0.0), curve.detectable(target)
    if alarms >= target or explorer.too_many_alarms(alarms):
        return f"{opening} rejects {alarms:.0%} of the time when nothing matters."
    if np.isfinite(smallest):
        return f"{opening} needs a coefficient of {_quantity(smallest)}."
    return f"{opening} never reaches {target:.0%}."


def _notes(explorer: Explorer, alarms: float) -> tuple[Note, ...]:
    notes = []
    if explorer.too_many_alarms(alarms):
        text = (
            f"With this design and method, false alarms come about "
            f"{alarms:.0%} of the time, not {level_text(explorer.alpha)}, and the curve counts "
            "them as power."
        )
        if explorer.method != CORRECTED:
            text += " Use the corrected method, which allows for few rows and many controls."
        notes.append(Note.warning("false_alarms_as_power", text))
    if explorer.covariates.n_clusters:
        text = "Errors are simulated as independent. If yours cluster, power will be lower."
        notes.append(Note.warning("independent_errors", text))
    return (*notes, *power_notes(explorer.covariates.features))


def drift_caption(explorer: Explorer, curve: LocalPower) -> str:
    return (
        f"Errors are independent and normal, with s.d. {_quantity(explorer.sigma)}. The paper's "
        f"drift is c = θ ÷ √(ln(k)·Mₙ/n), which here is θ ÷ {_quantity(curve.rate)} "
        f"(Mₙ = {_quantity(curve.moment)})."
    )


def rows_sentence(powers: pd.DataFrame, explorer: Explorer, target: float) -> str:
    """Where the chosen test's curve crosses the target, within the sizes that were simulated."""
    test = name_of_test(explorer.weights, explorer.statistic)
    honest = powers[explorer.weights].dropna()
    if honest.empty:
        return f"At every size tried, {test} raises too many false alarms to speak of power."
    # A size counts as enough only if every larger one is too.
    from_largest = honest.iloc[::-1].cummin()
    rows, power = honest.index.to_numpy(), from_largest.iloc[::-1].to_numpy()
    if power[-1] < target:
        return f"Even {rows[-1]:,} rows give {test} only {power[-1]:.0%} power for this effect."
    if power[0] >= target:
        return f"{rows[0]:,} rows already give {test} {target:.0%} power for this effect."
    needed = two_digits(np.interp(target, power, rows))
    return f"For {target:.0%} power at this effect, {test} needs about {needed:,.0f} rows."


def two_digits(value: float) -> float:
    return float(f"{value:.2g}")


def power_of_ten(exponent: int) -> str:
    return "10" + str(exponent).translate(_SUPERSCRIPTS)


def _quantity(value: float) -> str:
    """As `number`, with an exponent written as it is in print."""
    digits, _, exponent = number(value).partition("e")
    return f"{digits} × {power_of_ten(int(exponent))}" if exponent else digits
