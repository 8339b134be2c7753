"""Do these fixed effects matter? A factor's levels are the candidates."""

from dataclasses import replace

import numpy as np
import pandas as pd

from manyzeros.analysis.doubts.doubt import Doubt, Reply
from manyzeros.analysis.examples import Example
from manyzeros.analysis.question import (
    ASKED_CONTROLS,
    ASKED_OUTCOME,
    Asked,
    Question,
)
from manyzeros.data.kinds import without_order
from manyzeros.data.selection import Selection, require
from manyzeros.design.design import Design
from manyzeros.frames import determines
from manyzeros.messages import Note, quoted
from manyzeros.preparation.prepared import Prepared
from manyzeros.questions.fixed_effects import levels
from manyzeros.questions.fixed_effects.report import FixedEffectsReport
from manyzeros.specification import edits
from manyzeros.specification.analysis import Analysis, Options
from manyzeros.specification.role_table import CONTROLS, FACTOR, FIXED_EFFECTS
from manyzeros.specification.roles import Roles


class FixedEffects(Question):
    name = "fixed_effects"
    title = "Do these fixed effects matter?"
    summary = "Whether persons, firms or years need intercepts of their own, or one will do."
    roles = (
        ASKED_OUTCOME,
        Asked(
            FACTOR,
            "factor",
            FACTOR.label,
            FACTOR.help,
            "Choose the column whose levels may need effects of their own, such as the firm.",
        ),
        ASKED_CONTROLS,
    )
    offers_families = False
    refuses = ("family", "time_series", "intercept")
    builds_candidates = tests_levels = True
    statistic = "adaptive"
    # Small levels are the point here, and no other model is offered.
    suppressed_notes = (
        *("rare_dummies", "row_dominates_leader", "fitting_family", "likely_weight"),
        "survival_time",
    )

    def implied_by(self, analysis: Analysis) -> bool:
        return analysis.roles.factor is not None

    def describe_candidates(self, analysis: Analysis, most: int | None = None) -> str:
        return f"the levels of {quoted(analysis.roles.factor)}"

    def obstacle(self, analysis: Analysis, prepared: Prepared) -> Doubt | None:
        found, roles, data = super().obstacle(analysis, prepared), analysis.roles, prepared.data
        if found or roles.factor is None or not set(roles.assigned) <= set(data.columns):
            return found
        labels = data[roles.factor].dropna()
        if problem := levels.factor_problem(labels):
            return Doubt.about_settings(problem)
        for role in (CONTROLS, FIXED_EFFECTS):
            if roles.factor in (held := roles.columns(role)):
                rest = edits.assign(role, [name for name in held if name != roles.factor])
                return Doubt.about_settings(
                    f"{quoted(roles.factor)} is already in the model, as {role.phrase}.",
                    Reply("Take it out, and test it", rest, f"Leave it out of {role.flag}"),
                )
        for names in ([*roles.strata, roles.cluster], [roles.crossed_clusters]):
            if None not in names:
                known = data.loc[labels.index, names].dropna()
                if len(known) and all(determines(labels[known.index], c) for _, c in known.items()):
                    reply = Reply(
                        "Remove the clusters", edits.no_clusters(), "Leave out the clusters"
                    )
                    return Doubt.about_settings(levels.held_whole(roles.factor), reply)
        return None

    def test_inputs(self, analysis: Analysis, prepared: Prepared) -> tuple[Analysis, Prepared]:
        super().test_inputs(analysis, prepared)
        name = str(analysis.roles.factor)
        require([name], prepared.data.columns)
        table = replace(
            prepared, data=prepared.data.assign(**{name: without_order(prepared.data[name])})
        )
        edit = edits.together(edits.assign(FACTOR, ()), edits.roles(candidates=Selection((name,))))
        return edit(analysis), table

    def tested_levels(self, design: Design) -> pd.Series:
        return levels.level_labels(design)

    def design_notes(self, design: Design) -> list[Note]:
        return levels.level_notes(levels.level_labels(design), design)


def firms() -> pd.DataFrame:
    rng, count, years = np.random.RandomState(0), 300, 4
    firm, year = np.divmod(np.arange(count * years), years)
    capital = rng.standard_normal(len(firm)).round(3)
    output = 0.5 * capital + 0.5 * rng.standard_normal(count)[firm] + rng.standard_normal(len(firm))
    return pd.DataFrame(
        {"firm_id": firm + 1, "year": year + 2020, "output": output.round(3), "capital": capital}
    )


QUESTION, REPORT = FixedEffects(), FixedEffectsReport()
EXAMPLES = (
    Example(
        "fixed-effects",
        "Firm effects",
        "Do 300 firms, seen for four years each, need intercepts of their own?",
        "Simulated. Every firm has a small effect: their s.d. is 0.5, and the errors' is 1.",
        firms,
        Roles(("output",), ("capital",), factor="firm_id"),
        options=Options(question="fixed_effects", statistic="adaptive"),
    ),
)
