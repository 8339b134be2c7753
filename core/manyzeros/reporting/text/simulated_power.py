"""Power that was simulated with the real test, in the units of the outcome's model."""

from dataclasses import dataclass

import numpy as np

from manyzeros.design.design import Design
from manyzeros.design.families.score_tests import ScoreTest
from manyzeros.inference.statistics.overall import Statistic
from manyzeros.inference.weights import Weighting
from manyzeros.messages import counted, joined, quoted
from manyzeros.reporting.text.power import (
    MISLEADING,
    SWAMPED,
    PowerFinding,
    also_on,
    estimated,
    name_of_test,
    quantity,
)
from manyzeros.reporting.text.wording import capitalised, level_text
from manyzeros.simulation.power import PowerCurve


@dataclass(frozen=True)
class EffectUnits:
    """The units in which the lead candidate's coefficient is reported."""

    name: str  # as in "odds ratio"
    is_ratio: bool
    per_unit: float  # the coefficient, at a scale of 1
    deviation: float | None  # the candidate's s.d., if a ratio is given for that
    where: str  # as in "on “age”"
    unit: str = "unit"  # or "level", of an ordinal candidate

    @classmethod
    def of(cls, design: Design, effect: np.ndarray, lead: int) -> "EffectUnits":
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
        where += also_on(int(np.count_nonzero(effect)) - 1, bool(effect.min() < 0 < effect.max()))
        noun, unit = family.ratio or "coefficient", design.unit(covariates.names[[lead]])
        return cls(noun, not family.linear, effect[lead], deviation, where, unit)

    @property
    def phrase(self) -> str:
        return f"{'an' if self.name[0] in 'aeiou' else 'a'} {self.name}"

    def coefficient(self, scale: float) -> float:
        return float(scale * self.per_unit * (self.deviation or 1.0))

    def text(self, scale: float) -> str:
        return self.shown(self.coefficient(scale))

    def shown(self, coefficient: float) -> str:
        if not self.is_ratio:
            return estimated(coefficient).replace("-", "−")
        if not 0 < abs(coefficient) < 0.1:
            return estimated(float(np.exp(min(coefficient, 700)))) if coefficient else "1"
        # Close to 1, it is the digits of the distance from 1 that matter.
        return f"{np.exp(coefficient):.{1 - int(np.floor(np.log10(abs(coefficient))))}f}"


def simulated_finding(
    result: PowerCurve, units: EffectUnits, weights: Weighting, statistic: Statistic, target: float
) -> PowerFinding:
    """Describe a curve from the real test, with its Monte Carlo error."""
    assert result.planting is not None
    table, design = result.tidy(), result.planting.design
    null, smallest = table.iloc[0], result.detectable(target)
    opening = f"In simulations like the data ({_sizes(design)}), {name_of_test(weights, statistic)}"
    level = level_text(result.alpha)
    if null["power"] >= target or null["lower"] > SWAMPED * result.alpha:
        return PowerFinding(
            f"{opening} rejects {null['power']:.0%} of the time at the {level} level when nothing "
            "matters.",
            MISLEADING,
            result.remarks,
        )
    alarms = (
        f"With no effect, the test rejects {_rate(null['power'], null['lower'], null['upper'])}."
    )
    if not np.isfinite(smallest):
        peak = table.iloc[int(table["power"].to_numpy().argmax())]
        reach = f"{'up' if units.per_unit > 0 else 'down'} to {units.text(table['scale'].iloc[-1])}"
        return PowerFinding(
            f"{opening} does not reach {target:.0%} power at the {level} level for any "
            f"{units.name} {reach} {units.where}.",
            f"Its highest power is {_rate(peak['power'], peak['lower'], peak['upper'])}. {alarms}",
            result.remarks,
        )
    near, far = result.detectable_interval(target)
    span = f"starts at {units.text(near)}, and ends beyond the effects simulated"
    if np.isfinite(far):
        span = "is " + " to ".join(map(units.text, sorted((near, far), key=units.coefficient)))
    details = [f"Its 95% Monte Carlo interval {span}."]
    if units.deviation is not None:
        each = units.shown(smallest * units.per_unit)
        details.append(f"Per {units.unit}, the {units.name} is {each}.")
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
    return PowerFinding(
        f"{opening} has {target:.0%} power at the {level} level for {units.phrase} of about "
        f"{units.text(smallest)} {units.where}.{caveat}",
        " ".join([*details, alarms]),
        result.remarks,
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


def assumptions(result: PowerCurve, n_resamples: int) -> str:
    """Say how the real test's outcomes were simulated."""
    assert result.planting is not None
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
        f"Each dot is the whole test, with {n_resamples:,} draws, on "
        f"{result.n_samples:,} outcomes, and its 95% Monte Carlo interval. The outcomes come from "
        f"the model fitted to the controls, plus the effect. {capitalised(noise)}.{rows}"
    )
