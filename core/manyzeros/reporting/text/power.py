"""The power explorer's curves in plain words."""

from dataclasses import dataclass

import numpy as np

from manyzeros.design.design import Design
from manyzeros.inference.diagnostics.chance import beyond_chance
from manyzeros.inference.methods import CORRECTED, METHOD_TABLE
from manyzeros.inference.statistics.overall import STATISTIC_TABLE, Statistic
from manyzeros.inference.weights import Weighting
from manyzeros.messages import Note, counted, quoted
from manyzeros.reporting.text.wording import level_text, number
from manyzeros.simulation.explorer import Curves, Explorer
from manyzeros.simulation.power import PowerCurve, power_notes
from manyzeros.simulation.sample_size import RowsCurve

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
SWAMPED = 3  # times the level: with this many false alarms, a figure for power would mislead
MISLEADING = "A figure for its power would mislead, so none is given."
_DOMINANT_SHARE = 0.25
_SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


@dataclass(frozen=True)
class PowerFinding:
    """What a curve says: a headline that can be quoted alone, and what qualifies it."""

    headline: str
    detail: str
    notes: tuple[Note, ...]
    try_corrected: bool = False


def power_finding(explorer: Explorer, curves: Curves, target: float) -> PowerFinding:
    """Describe the quick curve, beside that of the other weighting."""
    own, other = explorer.weightings
    curve, test = curves[own], name_of_test(own, explorer.statistic)
    alarms, smallest = curve.power(0.0), curve.detectable(target)
    inflated, opening = explorer.too_many_alarms(alarms), f"With {explorer.covariates.n:,} rows"
    if clusters := explorer.covariates.n_clusters:
        opening += f" in {clusters:,} clusters"
    if alarms >= target or (inflated and alarms > SWAMPED * explorer.alpha):
        headline = f"{opening}, {test} rejects {alarms:.0%} of the time when nothing matters."
        details = [MISLEADING]
    elif np.isfinite(smallest):
        effect = f"a coefficient of {estimated(smallest)} {_bearers(explorer)}"
        headline = f"{opening}, {test} has {target:.0%} power for {effect}."
        details = [_other_weights(explorer, curves[other], target)]
        if not (explorer.simulated or explorer.covariates.features.treatment):
            details.append(
                f"A coefficient of {estimated(smallest)} moves the outcome by "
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
    """Say which candidates have the effect."""
    count = explorer.n_effects
    if explorer.simulated:
        return "on one candidate" if count == 1 else f"on each of {count:,} candidates"
    return f"on {_lead_name(explorer)}{also_on(count - 1, explorer.shape == 'alternating')}"


def also_on(others: int, alternating: bool) -> str:
    if not others:
        return ""
    signs = ", in alternating signs" * alternating
    return f", with the same effect per s.d. on {counted(others, 'other candidate')}{signs}"


def _ceiling(explorer: Explorer, curve: PowerCurve) -> str:
    peak = curve.tidy()["power"].max()
    if not peak and explorer.covariates.n_clusters:
        return "With so few clusters, no effect could be found at this level."
    return (
        f"It peaks near {peak:.0%}: the draws resample residuals that contain the effect, so the "
        "bar rises with it."
    )


def _other_weights(explorer: Explorer, curve: PowerCurve, target: float) -> str:
    opening = f"For comparison, {name_of_test(explorer.weightings[1], explorer.statistic)}"
    alarms, smallest = curve.power(0.0), curve.detectable(target)
    if alarms >= target or explorer.too_many_alarms(alarms):
        return f"{opening} rejects {alarms:.0%} of the time when nothing matters."
    if np.isfinite(smallest):
        return f"{opening} needs a coefficient of {estimated(smallest)}."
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
            text += " Use the small-sample max-test, which allows for few rows and many controls."
        notes.append(Note.warning("false_alarms_as_power", text))
    if explorer.covariates.n_clusters and not explorer.shared:
        text = (
            "Beyond the controls, a cluster's rows share no level, so errors are simulated as "
            "independent. If yours are correlated in another way, as over time, power may be lower."
        )
        notes.append(Note.warning("independent_errors", text))
    return (*notes, *power_notes(explorer.covariates.features))


def curve_caption(explorer: Explorer) -> str:
    design = "Power is averaged over draws of normal candidates with s.d. 1. " * explorer.simulated
    return f"{design}The outcomes have {_errors(explorer)}."


def _errors(explorer: Explorer) -> str:
    errors = f"normal errors with s.d. {quantity(explorer.sigma)}"
    if not explorer.shared:
        return f"independent {errors}"
    return f"{errors}, correlated at {explorer.shared:g} within clusters to match the residuals"


def dominant_row(explorer: Explorer, design: Design | None) -> Note | None:
    """Warn if one row holds so much of the effect that the curves are mostly about that row."""
    if design is None:
        return None
    row, share = explorer.heaviest_row()
    if share < _DOMINANT_SHARE or not beyond_chance(design, share, explorer.covariates.n):
        return None
    source = _lead_name(explorer) if explorer.n_effects == 1 else "the candidates with an effect"
    text = (
        f"One row drives these curves: row {design.row_name(row)} holds {share:.0%} of the "
        f"variation in {source}. Power depends on how many such rows a sample has, and can even "
        "fall as rows are added. To plan a study, transform the values or leave that row out."
    )
    return Note.warning("row_drives_power", text)


def rows_sentence(
    curve: RowsCurve, explorer: Explorer, design: Design | None, target: float
) -> str:
    """State the rows needed, with all that the figure depends on, so that it can be quoted."""
    covariates = explorer.covariates
    count = covariates.projection.rank - covariates.projection.intercept
    setting = counted(covariates.k, "candidate")
    if explorer.correlation is not None:
        setting += f" correlated at {explorer.correlation:g}, each normal with s.d. 1,"
    setting += f" and {counted(count, 'control') if count else 'no controls'}"
    if design is not None and design.facts.fixed_effects:
        setting = f"{counted(covariates.k, 'candidate')}, fixed effects and any other controls"
    test = name_of_test(explorer.weights, explorer.statistic)
    theta = "−" * (curve.theta < 0) + quantity(abs(curve.theta))
    sentence = (
        f"To find a coefficient of {theta} {_bearers(explorer)} with {target:.0%} power at the "
        f"{level_text(explorer.alpha)} level, given {setting}, and {_errors(explorer)}, "
        f"{test} ({METHOD_TABLE[explorer.method].short_label}) "
        f"{_rows_needed(curve, explorer, target)}."
    )
    if dominant_row(explorer, design):
        sentence += " That rests on a single extreme row, so it is no basis for a plan."
    return sentence


def _rows_needed(curve: RowsCurve, explorer: Explorer, target: float) -> str:
    def size(rows: float) -> str:
        text = f"{rows:,.0f} rows" + ("" if explorer.simulated else " like those in the data")
        if clusters := explorer.covariates.n_clusters:
            text += f", in {np.ceil(rows * clusters / explorer.covariates.n):,.0f} clusters"
        return text

    enough = curve.enough(explorer.weights)
    if enough.empty:
        return "raises too many false alarms to speak of power, at every size tried"
    rows, power = enough.index.to_numpy(), enough.to_numpy()
    if power[-1] < target:
        return f"needs more than {size(rows[-1])}, the most that could be worked out"
    if power[0] >= target:
        return f"needs no more than {size(rows[0])}, the fewest that could be worked out"
    return f"needs about {size(two_digits(curve.needed(explorer.weights, target)))}"


def rows_caption(curve: RowsCurve, explorer: Explorer) -> str:
    caption = "Other sample sizes reuse these rows, so they assume more data like this."
    if explorer.simulated:
        caption = "Each size averages over fresh designs, so the Rows slider plays no part."
    elif curve.cut_short:
        caption += (
            " Larger sizes are left out: copies would keep the chance correlations among the "
            "candidates, and overstate power. Try one candidate, or a simulated design."
        )
    if curve.powers.index[-1] > curve.most_simulated:
        caption += (
            f" Beyond {curve.most_simulated:,} rows, a larger effect stands in for more rows."
        )
    if curve.powers.isna().any(axis=None):
        caption += " Sizes at which a test raises too many false alarms are left out."
    return caption


def two_digits(value: float) -> float:
    return float(f"{value:.2g}")


def power_of_ten(exponent: int) -> str:
    return "10" + str(exponent).translate(_SUPERSCRIPTS)


def quantity(value: float) -> str:
    """Format a value as `number` does, with any exponent written as it is in print."""
    digits, _, exponent = number(value).partition("e")
    return f"{digits} × {power_of_ten(int(exponent))}" if exponent else digits


def estimated(value: float) -> str:
    """Format a simulated quantity, of which no more than three digits mean anything."""
    return quantity(float(f"{value:.3g}"))
