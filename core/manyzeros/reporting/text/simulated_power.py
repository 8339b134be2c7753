"""Simulated power in plain words, and in the units of the outcome's model."""

from dataclasses import dataclass

import numpy as np

from manyzeros.design.design import Design
from manyzeros.design.families.score_tests import ScoreTest
from manyzeros.inference.weights import Weighting
from manyzeros.messages import counted, quoted
from manyzeros.reporting.text.power import SWAMPED, name_of_test, quantity
from manyzeros.reporting.text.wording import capitalised, joined, level_text
from manyzeros.simulation.simulated_power import SimulatedPower


@dataclass(frozen=True)
class EffectUnits:
    """How the lead candidate's coefficient is reported."""

    name: str  # as in "odds ratio"
    is_ratio: bool
    per_unit: float  # the coefficient, at a scale of 1
    deviation: float | None  # the candidate's s.d., if a ratio is given for that
    where: str  # as in "on “age”"

    @classmethod
    def of(cls, result: SimulatedPower, lead: int) -> "EffectUnits":
        design, effect = result.planting.design, result.planting.effect
        family, covariates = design.features.family, design.covariates
        name, values = quoted(covariates.names[lead]), covariates.stored(np.array([lead]))[0]
        values = values[~np.isnan(values)]
        where, deviation = f"on {name}", None
        if design.features.treatment:
            where = f"on {quoted(design.facts.treatment)} × {name}"
        if not family.linear and not np.isin(values, (0, 1)).all():
            deviation = float(values.std(ddof=1))
            of = f" of {name}" if design.features.treatment else ""
            where += f", per s.d.{of} ({quantity(deviation)})"
        if design.features.curved:
            where += ", as a straight line"
        if others := int(np.count_nonzero(effect)) - 1:
            where += f", with the same effect per s.d. on {counted(others, 'other candidate')}"
            where += ", in alternating signs" * bool(effect.min() < 0 < effect.max())
        return cls(family.ratio or "coefficient", not family.linear, effect[lead], deviation, where)

    @property
    def phrase(self) -> str:
        return f"{'an' if self.name[0] in 'aeiou' else 'a'} {self.name}"

    def coefficient(self, scale: float) -> float:
        return float(scale * self.per_unit * (self.deviation or 1.0))

    def text(self, scale: float) -> str:
        return self.shown(self.coefficient(scale))

    def shown(self, coefficient: float) -> str:
        if not self.is_ratio:
            return quantity(coefficient).replace("-", "−")
        if not 0 < abs(coefficient) < 0.1:
            return quantity(float(np.exp(min(coefficient, 700)))) if coefficient else "1"
        # Close to 1, it is the digits of the distance from 1 that matter.
        return f"{np.exp(coefficient):.{1 - int(np.floor(np.log10(abs(coefficient))))}f}"


def simulated_finding(
    result: SimulatedPower, units: EffectUnits, weights: Weighting, target: float
) -> tuple[str, str]:
    """A headline that can be quoted alone, and its Monte Carlo error."""
    table, design = result.tidy(), result.planting.design
    null, smallest = table.iloc[0], result.detectable(target)
    test = name_of_test(weights, result.test.statistic)
    opening, level = (
        f"In simulations like the data ({_sizes(design)}), {test}",
        level_text(result.alpha),
    )
    if null["power"] >= target or null["lower"] > SWAMPED * result.alpha:
        return (
            f"{opening} rejects {null['power']:.0%} of the time at the {level} level when nothing "
            "matters.",
            "A figure for its power would mislead, so none is given.",
        )
    alarms = (
        f"With no effect, the test rejects {_rate(null['power'], null['lower'], null['upper'])}."
    )
    if not np.isfinite(smallest):
        peak = table.iloc[int(table["power"].to_numpy().argmax())]
        reach = f"{'up' if units.per_unit > 0 else 'down'} to {units.text(table['scale'].iloc[-1])}"
        return (
            f"{opening} does not reach {target:.0%} power at the {level} level for any "
            f"{units.name} {reach} {units.where}.",
            f"Its highest power is {_rate(peak['power'], peak['lower'], peak['upper'])}. {alarms}",
        )
    near, far = result.detectable_interval(target)
    span = f"starts at {units.text(near)}, and ends beyond the effects simulated"
    if np.isfinite(far):
        span = "is " + " to ".join(map(units.text, sorted((near, far), key=units.coefficient)))
    details = [f"Its 95% Monte Carlo interval {span}."]
    if units.deviation is not None:
        details.append(f"Per unit, the {units.name} is {units.shown(smallest * units.per_unit)}.")
    if units.is_ratio and design.features.treatment:
        details.append(f"Such a ratio multiplies the treatment's own {units.name}.")
    later = table[(table["scale"] > smallest) & (table["upper"] < target)]
    if len(later):
        details.append(
            f"Power falls below {target:.0%} again by {units.text(later['scale'].iloc[0])}."
        )
    # Whoever quotes the headline must not lose what was measured against it.
    doubts = [note.text for note in result.remarks if note.urgent]
    caveat = "".join(f" {text.partition('. ')[0]}." for text in doubts)
    return (
        f"{opening} has {target:.0%} power at the {level} level for {units.phrase} of about "
        f"{units.text(smallest)} {units.where}.{caveat}",
        " ".join([*details, alarms]),
    )


def _rate(rate: float, lower: float, upper: float) -> str:
    return f"{rate:.1%} ({lower:.1%} to {upper:.1%})"


def _sizes(design: Design) -> str:
    covariates, facts = design.covariates, design.facts
    rows = counted(covariates.n, "row")
    if facts.cluster_counts is not None:
        rows += " in {:,} × {:,} clusters".format(*facts.cluster_counts)
    elif covariates.n_clusters:
        rows += f" in {covariates.n_clusters:,} clusters"
    events = [] if facts.n_events is None else [f"about {counted(facts.n_events, 'event')}"]
    return joined([rows, *events, counted(covariates.k, "candidate")])


def assumptions(result: SimulatedPower) -> str:
    """How the outcomes were made."""
    planting, design = result.planting, result.planting.design
    family, sigma = design.features.family, quantity(planting.sigma)
    noise = f"errors are normal, with s.d. {sigma}"
    if isinstance(family, ScoreTest):
        noise = family.planted_noise
    elif design.facts.ar_order:
        noise = (
            f"errors follow the autoregression of order {design.facts.ar_order} that the test "
            f"found, with normal innovations of s.d. {sigma}"
        )
    rows = "" if design.facts.ar_order else " Rows are independent."
    if shares := [f"{share:.0%}" for share in planting.shares if share >= 0.005]:
        rows = (
            f" To match your residuals, the rows of a cluster share {joined(shares)} of the "
            "variance of the normal noise behind them."
        )
    elif design.features.clustered:
        rows = " Beyond the controls and any fixed effects, rows are independent."
    return (
        f"Each dot is the whole test, with {result.test.n_resamples:,} draws, on "
        f"{result.n_samples:,} outcomes, and its 95% Monte Carlo interval. The outcomes come from "
        f"the model fitted to the controls, plus the effect. {capitalised(noise)}.{rows}"
    )
