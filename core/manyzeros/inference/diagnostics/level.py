"""Designs on which the calibration benchmarks found a test to miss its level."""

import numpy as np

from manyzeros.design.candidates.covariates import Covariates
from manyzeros.design.design import Design
from manyzeros.inference.methods import EXTENSIONS
from manyzeros.messages import Note, counted, quoted

_SMALL_ARM_SHARE, _SMALL_ARM_ROWS = 0.25, 100
_FEW_CASES, _SPARSE_SHARE = 20, 0.1


def _n_controls(covariates: Covariates) -> int:
    """Dummies and absorbed levels included, the intercept not."""
    return covariates.projection.rank - covariates.projection.intercept


def too_many_controls(covariates: Covariates, method: str) -> bool:
    """Whether this is Hill's test, with so many controls that it rejects a true null too often."""
    if method in EXTENSIONS or covariates.features.clustered:
        return False
    return _n_controls(covariates) >= max(5, 0.08 * covariates.n)


def missed_levels(design: Design, method: str) -> list[Note | None]:
    return [_many_controls(design.covariates, method), _small_arm(design), _few_cases(design)]


def _many_controls(covariates: Covariates, method: str) -> Note | None:
    if not too_many_controls(covariates, method):
        return None
    text = (
        f"There are {counted(_n_controls(covariates), 'control')} for {covariates.n:,} rows. With "
        "so many, Hill's test rejects a true null too often. The small-sample max-test allows for "
        "them."
    )
    return Note.warning("many_controls", text)


def _small_arm(design: Design) -> Note | None:
    if design.model.treatment is None or design.features.adjusts_main_effects:
        return None
    sizes = np.unique(design.model.treatment, return_counts=True)[1]
    if len(sizes) != 2 or sizes.min() >= min(_SMALL_ARM_SHARE * sizes.sum(), _SMALL_ARM_ROWS):
        return None
    text = (
        f"One arm of {quoted(design.facts.treatment)} has only {sizes.min():,} of the "
        f"{sizes.sum():,} rows. If its outcomes vary more than the other arm's, and strong main "
        "effects are not among the controls, false alarms can be about twice the level."
    )
    return Note.warning("small_arm", text, [str(design.facts.treatment)])


def _few_cases(design: Design) -> Note | None:
    n, ones = design.covariates.n, design.facts.n_events
    if not design.features.family.binary or ones is None or min(ones, n - ones) >= _FEW_CASES:
        return None
    if not (design.covariates.minority_counts < _SPARSE_SHARE * n).any():
        return None
    text = (
        f"The outcome's rarer value has only {counted(min(ones, n - ones), 'row')}, and some "
        "candidates are sparse dummies. The test is then conservative, so a large p says little."
    )
    return Note.warning("few_cases", text)
