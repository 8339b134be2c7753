"""Captions for a fitted curve, and for a factor's effects."""

from manyzeros.analysis.running import Answer
from manyzeros.analysis.shapes import has_chance_line
from manyzeros.messages import quoted
from manyzeros.reporting.text.conclusion import whose_flags

FEW_LEVELS = 25  # whose names fit on an axis
LEVEL_HEADINGS = {"level": "Level", "estimate": "Effect"}


def curve_caption(answer: Answer) -> str:
    features = answer.design.features
    if features.time_series:
        return "The outcome against one term, with the controls removed from both, and filtered."
    if features.curved:
        text = "One candidate's fitted curve, with the controls held fixed."
        text += " It is for the class in which it varies most." * features.classes
    else:
        text = "What the model misses: its residuals against a product, or a control that may bend."
    if features.family.linear:
        return f"{text} A curve's 95% band is pointwise, and ignores the search for a leader."
    return f"{text} A curve is one step from the model without it, and so approximate."


def table_meaning(answer: Answer) -> str:
    """What a table's estimates are, where they are not one column's slope."""
    if answer.design.features.curved:
        return (
            " It is for the straight line alone, and can be zero for a strong curve. The p-value "
            "is for the whole curve."
        )
    bends = answer.question.name == "form" and not answer.analysis.options.bend_controls
    return " A bend's unit is its s.d., and a U-bend's estimate is negative for a hump." * bends


def levels_caption(answer: Answer) -> str:
    text = (
        f"How far each level of {quoted(answer.analysis.roles.factor)} lies from the rest, fitted "
        "alone beside the controls. A regression with all the levels at once can differ. "
        f"The flags are from {whose_flags(answer.decision)}."
    )
    if answer.shown.n_candidates <= FEW_LEVELS:
        return f"{text} The intervals hold for all levels at once, and are left out if unbounded."
    chance = " The dashed line is what independent, normal errors alone would give."
    return text + chance * has_chance_line(answer)
