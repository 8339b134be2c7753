"""Designs on which the calibration benchmarks found a test to miss its level."""

from manyzeros.design.covariates import Covariates
from manyzeros.design.design import Design
from manyzeros.inference.diagnostics.finding import Finding
from manyzeros.inference.methods import EXTENSIONS
from manyzeros.messages import Note, counted


def _n_controls(covariates: Covariates) -> int:
    """Dummies and absorbed levels included, the intercept not."""
    return covariates.projection.rank - covariates.projection.intercept


def too_many_controls(covariates: Covariates, method: str) -> bool:
    """Whether this is Hill's test, with so many controls that it rejects a true null too often."""
    if method in EXTENSIONS or covariates.features.clustered:
        return False
    return _n_controls(covariates) >= max(5, 0.08 * covariates.n)


def missed_levels(design: Design, method: str) -> list[Finding | None]:
    return [_many_controls(design.covariates, method)]


def _many_controls(covariates: Covariates, method: str) -> Finding | None:
    if not too_many_controls(covariates, method):
        return None
    text = (
        f"There are {counted(_n_controls(covariates), 'control')} for {covariates.n:,} rows. With "
        "so many, Hill's bootstrap rejects a true null too often. The corrected method allows for "
        "them."
    )
    return Finding(Note.warning("many_controls", text), "corrected")
