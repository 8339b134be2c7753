"""Columns that seem to have another role than the one they were given."""

import re
from collections.abc import Callable
from dataclasses import replace

import numpy as np
import pandas as pd

from manyzeros.data.kinds import is_ordinal
from manyzeros.design.design import Design
from manyzeros.design.families import FAMILIES, FamilyName
from manyzeros.design.options import clash
from manyzeros.inference.diagnostics.chance import beyond_chance
from manyzeros.messages import Note, listed, quoted

_SURE_WEIGHT = re.compile(
    r"(?i)pw|(p|pop|per|hh|svy|survey|samp|sample|sampling|design|final|fnl|asec|person)"
    r"[\W_]?(wt|wgt|wght|weight)s?\d*|wt(mec|int|saf|fa|finl|ss|supp)\w*|_?llcpwt|anweight"
    r"|dweight|pspwght"
)
_POSSIBLE_WEIGHT = re.compile(r"(?i)(wt|wgt|weight)s?\d*|\w+_(wgt|wght)")
_STRONG_SHARE = 0.1
_MOST_SUGGESTED = 5
_LONGEST_SCALE = 7


def hints(design: Design) -> list[Note | None]:
    return [_weight_column(design), _fitting_family(design), _strong_main_effects(design)]


def _weight_column(design: Design) -> Note | None:
    covariates = design.covariates
    if design.features.weighted:
        return None
    # Every such name has a w, and Arrow finds those among a million far faster than Python.
    places = np.flatnonzero(covariates.names.str.contains("[wW]"))
    for pattern in (_SURE_WEIGHT, _POSSIBLE_WEIGHT):
        for place in places[_matching(covariates.names[places], pattern.fullmatch)]:
            values, name = covariates.raw(place[None])[0], covariates.names[place]
            if values.min() < 0 or np.isin(values, (0, 1)).all():
                continue
            allowed = not clash(replace(design.features, weighted=True))
            advice = "weight the rows by it" if allowed else "this design cannot use it"
            text = (
                f"{quoted(name)} is {design.nouns.a_candidate}, but is named like a sampling "
                f"weight. If it is one, {advice}; unweighted estimates describe the sample, not "
                "the population."
            )
            note = Note.warning("likely_weight", text, [name], *[name] * allowed)
            # Plain "weight" is as often a person's.
            return note if pattern is _SURE_WEIGHT else note.as_remark()
    return None


def _matching(names: pd.Index, match: Callable[[str], object]) -> np.ndarray:
    return np.flatnonzero([bool(match(str(name))) for name in names.tolist()])


def _fitting_family(design: Design) -> Note | None:
    if not design.features.family.linear:
        return None
    outcome, name = design.outcome, quoted(design.facts.outcome)
    distinct = np.unique(outcome)
    family: FamilyName
    whole = (distinct == np.round(distinct)).all()
    short_scale = whole and 2 < len(distinct) <= _LONGEST_SCALE and (np.diff(distinct) == 1).all()
    if design.features.classes:
        if not is_ordinal(design.given["y"][design.facts.outcome]):
            return None
        family = "ordinal"
        text = (
            f"{name} is ordinal, but the linear model takes its levels as unordered classes. A "
            "proportional-odds model uses their order, and gives odds ratios."
        )
    elif len(distinct) == 2:
        family = "logistic"
        text = (
            f"{name} has two values. The linear test applies; a logistic model gives odds ratios."
        )
    elif distinct[0] in (0, 1) and whole and _skewed(outcome) and not (short_scale and distinct[0]):
        family = "poisson"
        text = (
            f"{name} looks like a count. If it is one, a Poisson model gives rate ratios, and "
            "holds its level better where the controls multiply the mean."
        )
    elif short_scale:
        family = "ordinal"
        text = (
            f"{name} looks like a scale of {len(distinct)} ordered answers. If it is one, a "
            "proportional-odds model gives odds ratios, and holds its level better where most "
            "answers lie at one end."
        )
    else:
        return None
    if clash(replace(design.features, family=FAMILIES[family], classes=False)):
        return None
    return Note.warning("fitting_family", text, [str(design.facts.outcome)], family).as_remark()


def _skewed(values: np.ndarray) -> bool:
    scaled = values / values.max()
    return bool(np.mean(((scaled - scaled.mean()) / scaled.std()) ** 3) > 0.5)


def _strong_main_effects(design: Design) -> Note | None:
    if design.features.adjusts_main_effects or not design.features.treatment:
        return None
    shares, linear = design.fits.main_correlations**2, design.features.family.linear
    strongest = np.argsort(-shares, kind="stable")[:_MOST_SUGGESTED]
    # Beside a curved link, even a modest main effect biases its product's score.
    least = _STRONG_SHARE if linear else 0.0
    strong = [
        place
        for place in strongest
        if shares[place] >= least and beyond_chance(design, shares[place], len(shares))
    ]
    if not strong:
        return None
    names = design.source_columns[strong].unique().tolist()
    harm = "cost power" if linear else "cost power, and can pass for an effect that varies"
    text = (
        f"Strong main effects: {listed(names)} (up to {shares.max():.0%} of the outcome's "
        f"unexplained variation). They stay in the residuals and {harm}. Take them out, if every "
        "candidate was measured before the treatment."
    )
    return Note.warning("strong_main_effects", text, names)
