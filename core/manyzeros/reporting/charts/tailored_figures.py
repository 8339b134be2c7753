"""The leads with their band, and p against an endogenous variable's effect."""

import numpy as np

from manyzeros.analysis.running import Answer
from manyzeros.reporting.charts.chart import (
    ALARM,
    BACKGROUND,
    RIVAL,
    SAMPLE,
    Band,
    Chart,
    Rule,
    Series,
    one_line,
)
from manyzeros.reporting.text.questions.instruments import (
    confidence_set,
    effect_test,
    two_stage_interval,
)
from manyzeros.reporting.text.questions.pretrends import pretrends_of
from manyzeros.reporting.text.wording import level_text, signed

_MOST_TICKS, _POINTS = 12, 200


def leads(answer: Answer) -> Chart:
    shown = answer.decision
    table = pretrends_of(shown).tidy(shown.level)
    values = table[["estimate", "lower", "upper"]].to_numpy()
    reach = 1.15 * (np.abs(values[np.isfinite(values)]).max() or 1.0)
    places, (centres, lower, upper) = -table.index.to_numpy(float), np.clip(values, -reach, reach).T
    hover = [
        f"lead {lead} | {signed(row[0])} ({signed(row[1])} to {signed(row[2])})"
        for lead, row in zip(table.index, values, strict=True)
    ]
    first, band = places.min() - 1, f"Lead, with joint {level_text(1 - shown.level)} band"
    step = -(-len(places) // _MOST_TICKS)
    ticks = {float(place): f"{-place:g}" for place in places[: len(places) - step + 1 : step]}
    return Chart(
        "Periods before adoption",
        f"Gap in {one_line(answer.outcome, 30)}",
        [
            Rule("y", 0, BACKGROUND),
            Series("points", [first], [0], BACKGROUND, "Reference periods", size=10),
            Series("points", places, centres, SAMPLE, band, False, 10, hover, None, (lower, upper)),
        ],
        x_range=(first - 0.5 * step, -0.5),
        y_range=(-reach, reach),
        x_ticks={float(first): f"{-first:g} or more"} | ticks,
    )


def effect(answer: Answer) -> Chart:
    shown, test = answer.decision, effect_test(answer.decision)
    curve, fit, pieces = test.curve, test.two_stage, confidence_set(shown)
    interval = two_stage_interval(shown)
    marks = [end for piece in pieces for end in piece if np.isfinite(end)]
    if not pieces or np.isinf(pieces).any():
        marks += [curve.centre - 3 * curve.scale, curve.centre + 3 * curve.scale]
    marks += interval or ()
    margin = 0.4 * (max(marks) - min(marks))
    low, high = min(marks) - margin, max(marks) + margin
    within = [(max(lower, low), min(upper, high)) for lower, upper in pieces]
    grids = [np.linspace(*ends, _POINTS // 4) for ends in within]
    effects = np.unique(np.concatenate([np.linspace(low, high, _POINTS), *grids]))
    layers: list[Series | Rule | Band] = [Band("x", *ends, SAMPLE) for ends in within]
    layers.append(Rule("y", shown.level, ALARM))
    layers.append(Series("line", effects, curve.pvalues(effects), SAMPLE, "Corrected max-test"))
    if fit is not None and interval is not None:
        ends = [interval[0]], [interval[1]]
        name = "Two-stage least squares"
        layers.append(Series("points", [fit.estimate], [-0.04], RIVAL, name, x_interval=ends))
    names = (one_line(str(name), 30) for name in (answer.analysis.roles.endogenous, answer.outcome))
    return Chart(
        "Effect of {} on {}".format(*names),
        "p",
        layers,
        x_range=(low, high),
        y_range=(-0.08, 1.03),
        y_ticks={place / 5: f"{place / 5:g}" for place in range(6)},
    )
