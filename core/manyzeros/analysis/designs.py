"""From a prepared table and its roles to the design that is tested."""

from dataclasses import replace

import numpy as np
import pandas as pd

from manyzeros.data.kinds import as_category
from manyzeros.data.preparation.prepared import Prepared
from manyzeros.data.roles import Roles, candidate_columns
from manyzeros.design.build import Design, make_design
from manyzeros.frames import numeric_mask
from manyzeros.messages import InputError, quoted


def design_for(
    prepared: Prepared, roles: Roles, outcome: str, *, intercept: bool, null: float
) -> Design:
    if roles.cluster is not None and roles.block_length is not None:
        raise InputError(f"Cluster by {quoted(roles.cluster)} or by blocks, not by both.")
    data = prepared.data
    names, exclusions = candidate_columns(prepared, roles)
    design = make_design(
        _typed(data[[outcome]]),
        _typed(data[names]),
        _typed(data[list(roles.controls)]),
        intercept=intercept,
        null=null,
        clusters=roles.block_length if roles.cluster is None else data[roles.cluster],
        rules=roles.rules,
    )
    tags = prepared.kinds.index[prepared.kinds.isin(("identifier", "date"))]
    return replace(
        design,
        exclusions=(*exclusions, *design.exclusions),
        row_tags=data[tags[0]] if len(tags) else None,
    )


def _typed(frame: pd.DataFrame) -> pd.DataFrame:
    """What is text here has been judged a category, and must not be second-guessed."""
    for position in np.flatnonzero(~numeric_mask(frame)).tolist():
        frame.isetitem(position, as_category(frame.iloc[:, position]).array)
    return frame
