"""Did units drift apart before a policy? The candidates are leads, built on untreated rows."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

import pandas as pd

from manyzeros.analysis import edits
from manyzeros.analysis.doubts.doubt import Doubt
from manyzeros.analysis.questions.one_test import OneTest, Unwanted, held_fixed_too, one_outcome
from manyzeros.analysis.questions.question import ASKED_CONTROLS, Asked, Settings
from manyzeros.analysis.specification import Analysis
from manyzeros.data.exclusions import CandidateRules
from manyzeros.data.preparation.ordering import likely_ordering
from manyzeros.data.preparation.prepared import Prepared
from manyzeros.data.role_table import (
    ADOPTION,
    CLUSTER,
    CONTROLS,
    FIXED_EFFECTS,
    OUTCOMES,
    PERIOD,
    SAMPLE_WEIGHT,
    UNIT,
    Role,
)
from manyzeros.design.build import Design
from manyzeros.design.inputs import aligned_frames
from manyzeros.inference.questions.pretrends import NOUNS, LeadDesign, PretrendResult, lead_design
from manyzeros.inference.result import MaxTestResult
from manyzeros.messages import quoted
from manyzeros.progress import Progress

_ARGUMENTS = {
    OUTCOMES: "y",
    CONTROLS: "controls",
    UNIT: "unit",
    PERIOD: "time",
    ADOPTION: "adoption",
    CLUSTER: "clusters",
    SAMPLE_WEIGHT: "sample_weight",
    FIXED_EFFECTS: "fixed_effects",
}


class Pretrends(OneTest):
    name = "pretrends"
    title = "Are there pre-trends?"
    summary = "Whether units drifted away from the others before they adopted a policy."
    roles = (
        one_outcome("What the policy is meant to change."),
        Asked(UNIT, "unit", UNIT.label, UNIT.help, "Choose the unit, such as the state or firm."),
        Asked(PERIOD, "period", PERIOD.label, PERIOD.help, "Choose the period, such as the year."),
        Asked(
            ADOPTION,
            "adoption",
            ADOPTION.label,
            ADOPTION.help,
            "Choose the column that says when each unit adopted: its first treated period, or a "
            "policy column that is 0 until then.",
        ),
        replace(
            ASKED_CONTROLS,
            help="Variables that change within a unit. Optional. Units and periods get fixed "
            "effects anyway, and the policy needs no control.",
        ),
    )
    candidates_label = "Leads"
    candidates_help = "A dummy for each period before adoption. They are built for you."
    figure = "leads"
    example = "pre-trends"
    nouns = {"leading candidate": "strongest lead", **NOUNS}
    builds_candidates = has_own_design = True
    idle_hints = (
        *OneTest.idle_hints,
        "rare_dummies",
        "near_copies",
        "unclustered_errors",
        "hand_built_leads",
    )
    withheld = {
        "power": "Power is not worked out for leads. On Results, the band shows how large a drift "
        "your data rules out.",
        "compare": "The other tests are not offered for leads, whose band comes from the "
        "corrected max-test alone.",
    }

    def implied_by(self, analysis: Analysis) -> bool:
        return any(analysis.roles.columns(role) for role in (UNIT, PERIOD, ADOPTION))

    def unwanted(self) -> Iterator[Unwanted]:
        yield from super().unwanted()
        flags = "--min-count"
        yield "rules for candidates", flags, edits.roles(rules=CandidateRules())
        yield "blocks of rows", "--block-length", edits.roles(block_length=None)
        yield "strata", "--strata", edits.roles(strata=())
        yield "controls that bend", "--bend-controls", edits.options(bend_controls=False)
        yield "no intercept", "--no-intercept", edits.options(intercept=True)

    def begun(self, prepared: Prepared) -> edits.Edit:
        ordering, begun = likely_ordering(prepared), super().begun(prepared)
        if ordering.unit is None or ordering.time is None:
            return begun
        guesses = edits.assign(UNIT, [ordering.unit]), edits.assign(PERIOD, [ordering.time])
        return edits.together(begun, *guesses)

    def obstacle(self, analysis: Analysis, prepared: Prepared) -> Doubt | None:
        if found := super().obstacle(analysis, prepared):
            return found
        # Its gaps would drop the units that never adopt.
        return held_fixed_too(analysis, ADOPTION)

    def describe_candidates(self, analysis: Analysis, most: int | None = None) -> str:
        return f"indicators of the periods before adoption, from {quoted(analysis.roles.adoption)}"

    def own_design(
        self, analysis: Analysis, columns: Mapping[Role, pd.DataFrame], progress: Progress
    ) -> Design:
        given = {name: columns.get(role) for role, name in _ARGUMENTS.items()}
        frames, notes = aligned_frames(given)
        return lead_design(frames, analysis.options.leads, notes, progress)

    def completed(
        self, design: Design, test: MaxTestResult, settings: Settings, progress: Progress
    ) -> PretrendResult:
        assert isinstance(design, LeadDesign)
        return PretrendResult.of(design, test)
