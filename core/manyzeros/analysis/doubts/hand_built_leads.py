"""Noticing leads that stand beside one control for a policy that units adopt at different times."""

from contextlib import suppress
from itertools import permutations, product

import numpy as np
import pandas as pd

from manyzeros.analysis.doubts.case import Case
from manyzeros.analysis.doubts.doubt import Reply, flag
from manyzeros.analysis.question import question_named
from manyzeros.analysis.switching import ask
from manyzeros.design.inputs.event_time import event_time
from manyzeros.frames import numeric_mask, numeric_values
from manyzeros.messages import InputError, Note, listed, quoted
from manyzeros.specification import edits
from manyzeros.specification.analysis import Analysis
from manyzeros.specification.role_table import ADOPTION, CONTROLS, FIXED_EFFECTS, PERIOD, UNIT

CODE = "hand_built_leads"
_MOST_FACTORS, _MOST_POLICIES, _MOST_CANDIDATES = 4, 10, 200


def leads_note(case: Case) -> Note | None:
    """Its columns are the unit, the period and the policy."""
    prepared, design = case.prepared, case.design
    roles, data = case.analysis.roles, prepared.data
    categories = [n for n in roles.controls if prepared.kinds[n] in ("category", "ordinal")]
    factors = [*roles.fixed_effects, *categories][:_MOST_FACTORS]
    if len(factors) < 2:
        return None
    tested = [name for name in design.source_columns[:_MOST_CANDIDATES].unique() if name in data]
    dummies, policies = _shares(data[tested]), _shares(data[list(roles.controls)])
    for policy, (unit, period) in product(
        policies.columns[:_MOST_POLICIES], permutations(factors, 2)
    ):
        untreated = dummies.loc[:, ~dummies[policies[policy] > 0].any()]
        if untreated.empty:
            continue
        with suppress(InputError):  # these are not a unit and a period
            ahead = event_time(data[unit], data[period], data[policy]).ahead
            leads = [name for name in untreated if _is_lead(ahead[untreated[name] > 0])]
            starts = data[policies[policy] > 0].groupby(unit, observed=True)[period]
            staggered = len({frozenset(times) for _, times in starts}) > 1
            if leads and staggered:
                text = (
                    f"{listed(leads, 2)} {'look like leads' if leads[1:] else 'looks like a lead'} "
                    f"of {quoted(policy)}, which units adopt at different times. If its effect "
                    "changes with time, this test can find pre-trends where there are none, and "
                    "its estimates are no event study."
                )
                note = Note.warning(CODE, text, [unit, period, policy])
                # Among many other candidates, they are not what is being asked about.
                return note if len(leads) >= len(tested) / 4 else note.as_remark()
    return None


def _shares(frame: pd.DataFrame) -> pd.DataFrame:
    """The columns that run from 0 to 1, with gaps as 0."""
    frame = frame.loc[:, numeric_mask(frame)]
    shares = pd.DataFrame(numeric_values(frame), frame.index, frame.columns).fillna(0)
    return shares.loc[:, (shares.min() == 0) & (shares.max() == 1)]


def _is_lead(ahead: np.ndarray) -> bool:
    """From how long before adoption each of a dummy's ones lies. Dates may be rounded."""
    return len(ahead) > 1 and bool(np.isfinite(ahead).all()) and np.ptp(ahead) <= 1


def replies(note: Note, case: Case) -> list[Reply]:
    unit, period, policy = note.columns

    def edit(analysis: Analysis) -> Analysis:
        controls = [name for name in analysis.roles.controls if name not in note.columns]
        effects = [name for name in analysis.roles.fixed_effects if name not in note.columns]
        return edits.together(
            ask(question_named("pretrends"), case.prepared),
            edits.assign(CONTROLS, controls),
            edits.assign(FIXED_EFFECTS, effects),
            edits.assign(UNIT, [unit]),
            edits.assign(PERIOD, [period]),
            edits.assign(ADOPTION, [policy]),
        )(analysis)

    words = flag("--unit", unit, "--period", period, "--adoption", policy)
    return [Reply("Test pre-trends on untreated rows", edit, words, "call pretrend_test")]
