"""From a prepared table and its roles to the design that is tested."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace

import numpy as np
import pandas as pd

from manyzeros.analysis.specification import Analysis
from manyzeros.data.gaps import find_gaps
from manyzeros.data.kinds import as_category
from manyzeros.data.preparation.prepared import Prepared
from manyzeros.data.roles import candidate_columns
from manyzeros.design.build import Design, make_design
from manyzeros.frames import numeric_mask
from manyzeros.messages import InputError, Note, listed, quoted

_WITNESSES = 20


def design_for(analysis: Analysis, prepared: Prepared, outcome: str) -> Design:
    names, exclusions = candidate_columns(prepared, analysis.roles)
    with _naming(analysis, outcome):
        design = _design(analysis, prepared, outcome, names)
    tags = prepared.kinds.index[prepared.kinds.isin(("identifier", "date"))]
    return replace(
        design,
        exclusions=(*exclusions, *design.exclusions),
        observations=(*design.observations, *_codes_as_slopes(analysis, prepared)),
        row_tags=prepared.data[tags[0]] if len(tags) else None,
    )


def check_outcomes(analysis: Analysis, prepared: Prepared, design: Design) -> None:
    """Refuse an unusable outcome, without paying for a whole design for each.

    Only the candidates with gaps decide the rows, and a few more show that some are usable.
    """
    if len(analysis.roles.outcomes) < 2:
        return
    names, _ = candidate_columns(prepared, analysis.roles)
    gaps = find_gaps(prepared.data[names])
    gappy = gaps.names[gaps.missing.sum(axis=0) > 0]
    few = names[names.isin(gappy) | names.isin(design.source_columns[:_WITNESSES])]
    for outcome in analysis.roles.outcomes:
        with _naming(analysis, outcome):
            _design(analysis, prepared, outcome, few)


@contextmanager
def _naming(analysis: Analysis, outcome: str) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        if len(analysis.roles.outcomes) == 1:
            raise
        raise InputError(f"For the outcome {quoted(outcome)}: {error}") from error


def _design(analysis: Analysis, prepared: Prepared, outcome: str, names: pd.Index) -> Design:
    data, roles, options = prepared.data, analysis.roles, analysis.options
    if roles.cluster is not None and roles.block_length is not None:
        raise InputError(f"Cluster by {quoted(roles.cluster)} or by blocks, not by both.")
    controls = _typed(data[list(roles.controls)])
    for name in roles.fixed_effects:
        controls[name] = as_category(data[name])
    return make_design(
        _typed(data[[outcome]]),
        _typed(data[names]),
        controls,
        intercept=options.intercept,
        null=options.null,
        clusters=roles.block_length if roles.cluster is None else data[roles.cluster],
        rules=roles.rules,
    )


def _typed(frame: pd.DataFrame) -> pd.DataFrame:
    """What is text here has been judged a category, and must not be second-guessed."""
    for position in np.flatnonzero(~numeric_mask(frame)).tolist():
        frame.isetitem(position, as_category(frame.iloc[:, position]).array)
    return frame


def _codes_as_slopes(analysis: Analysis, prepared: Prepared) -> list[Note]:
    controls = prepared.data[list(analysis.roles.controls)]
    numeric = controls.columns[numeric_mask(controls)]
    codes = [name for name in numeric if prepared.kinds[name] == "identifier"]
    if not codes:
        return []
    text = (
        f"Among the controls, {listed(codes)} counts as a quantity with one slope. If its numbers "
        "are only labels, make it a fixed effect."
    )
    return [Note.warning("code_as_slope", text, codes)]
