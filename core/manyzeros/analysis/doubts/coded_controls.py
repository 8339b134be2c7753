"""Controls whose few whole values act as codes, and not as a quantity."""

import numpy as np
from scipy.special import chdtrc

from manyzeros.analysis.doubts.case import Case
from manyzeros.analysis.doubts.doubt import Reply, flag
from manyzeros.design.candidates.pipeline import filtered
from manyzeros.design.controls.projection import ABSORBED
from manyzeros.design.design import Design
from manyzeros.messages import Note, listed, quoted
from manyzeros.preparation.steps import AsCategory
from manyzeros.specification import edits

CODE = "coded_control"
_FEWEST_VALUES, _MOST_VALUES = 3, 12
_BY_CHANCE = 0.003  # for all such controls together


def coded_control_note(case: Case) -> Note | None:
    """What a straight line leaves of such a control passes for any candidate that follows it."""
    design, controls = case.design, case.design.unadjusted.controls
    chosen, declared = set(case.analysis.roles.controls), case.prepared.declared
    whole = (controls.values == np.round(controls.values)).all(axis=0)
    codes = {}
    for name, values in zip(controls.names[whole], controls.values.T[whole], strict=True):
        if name in chosen and declared.get(name) != "number":
            distinct, codes[name] = np.unique(values, return_inverse=True)
            if not _FEWEST_VALUES <= len(distinct) <= _MOST_VALUES:
                del codes[name]
    residuals = {piece.level: piece.residuals for piece in design.pieces} or {0: design.residuals}
    bar = _BY_CHANCE / max(len(codes) * len(residuals), 1)
    names = [
        name
        for name in codes
        if any(_pvalue(design, codes[name], each) < bar for each in residuals.values())
    ]
    if not (names := list(case.unanswered(CODE, names))):
        return None
    has, its = ("have", "their") if names[1:] else ("has", "its")
    text = (
        f"Among the controls, {listed(names)} {has} only a few whole values, and {its} levels "
        f"predict {quoted(design.facts.outcome)} beyond a straight line. What the line leaves can "
        f"pass for {design.nouns.a_candidate}'s effect."
    )
    return Note.warning(CODE, text, names)


def _pvalue(design: Design, codes: np.ndarray, residuals: np.ndarray) -> float:
    """Of the robust score test of the levels' dummies, beside the model of the null."""
    covariates, taps = design.covariates, design.covariates.pipeline.taps
    dummies = (codes == np.arange(codes.max() + 1)[:, None]).astype(float)
    directions = covariates.projection.directions(
        dummies if taps is None else filtered(dummies, taps)
    )[0]
    _, sizes, basis = np.linalg.svd(directions, full_matrices=False)
    if not len(basis := basis[sizes > np.sqrt(ABSORBED)]):
        return 1.0
    totals = covariates.dependence.totals(basis * residuals)
    # The statistic is the sum of squares that the groups' totals explain of a column of ones.
    ones = np.ones(totals.shape[1])
    fitted = np.linalg.lstsq(totals.T, ones, rcond=None)[0] @ totals
    return float(chdtrc(len(basis), fitted @ ones))


def replies(note: Note, case: Case) -> list[Reply]:
    names, edit = note.columns, edits.add_step(AsCategory(note.columns))
    label = "Treat as categories" if names[1:] else "Treat as a category"
    return [Reply(label, edit, flag("--categories", *names), "astype('category')")]
