"""Did units drift apart before a policy? The candidates are leads, built on untreated rows."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from manyzeros.analysis.doubts.doubt import Doubt
from manyzeros.analysis.examples import Example
from manyzeros.analysis.question import ASKED_CONTROLS, Asked, OwnOption, Settings
from manyzeros.data.selection import Selection
from manyzeros.design.design import Design
from manyzeros.design.inputs.arrays import aligned_frames
from manyzeros.inference.result import MaxTestResult
from manyzeros.messages import quoted
from manyzeros.preparation.ordering import likely_ordering
from manyzeros.preparation.prepared import Prepared
from manyzeros.progress import Progress
from manyzeros.questions.one_test import OneTest, held_fixed_too, one_outcome
from manyzeros.questions.pretrends.report import PretrendsReport
from manyzeros.questions.pretrends.statistics import (
    MAX_LEADS,
    NOUNS,
    LeadDesign,
    PretrendResult,
    lead_design,
)
from manyzeros.specification import edits
from manyzeros.specification.analysis import Analysis, Options
from manyzeros.specification.levels import never_values
from manyzeros.specification.role_table import (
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
from manyzeros.specification.roles import Roles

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
    nouns = NOUNS
    builds_candidates = has_own_design = True
    shares_samples = False  # without its treated rows, a policy no longer shows who adopts
    refuses = (
        *OneTest.refuses,
        "candidate_rules",
        "blocks",
        "strata",
        "bend_controls",
        "intercept",
    )
    suppressed_notes = (
        *OneTest.suppressed_notes,
        "rare_dummies",
        "near_copies",
        "unclustered_errors",
        "hand_built_leads",
    )
    withheld = {
        "power": "Power is not worked out for leads. On Results, the band shows how large a drift "
        "your data rules out.",
        "compare": "The other tests are not offered for leads, whose band comes from the "
        "small-sample max-test alone.",
    }

    def implied_by(self, analysis: Analysis) -> bool:
        return any(analysis.roles.columns(role) for role in (UNIT, PERIOD, ADOPTION))

    def own_options(self, analysis: Analysis) -> list[OwnOption]:
        label = "Periods before adoption to test"
        help = (
            "Each gets a lead. The earlier periods are the reference, so some must be left. "
            "Choose it before you see the result."
        )
        return [OwnOption("leads", analysis.options.leads, label, help, (1, MAX_LEADS))]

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
        never = never_values(analysis.roles)
        return lead_design(frames, analysis.options.leads, never, notes, progress)

    def completed(
        self, design: Design, test: MaxTestResult, settings: Settings, progress: Progress
    ) -> PretrendResult:
        assert isinstance(design, LeadDesign)
        return PretrendResult.of(design, test)


def _regions() -> tuple[pd.DataFrame, pd.Series, pd.Series, np.ndarray]:
    """A panel, and each row's year of adoption, level and autocorrelated shock."""
    rng, regions, years = np.random.RandomState(0), 60, np.arange(2001, 2017)
    table = pd.MultiIndex.from_product([range(1, regions + 1), years], names=["region_id", "year"])
    panel = table.to_frame(index=False)
    adoption = np.where(np.arange(regions) < 40, rng.randint(2008, 2014, regions), np.nan)
    levels = np.repeat(rng.standard_normal(regions), len(years)) + 0.1 * (panel["year"] - 2001)
    shocks = rng.standard_normal((regions, len(years)))
    for year in range(1, len(years)):
        shocks[:, year] += 0.5 * shocks[:, year - 1]
    return panel, pd.Series(np.repeat(adoption, len(years))), levels, shocks.ravel()


def adopting_regions() -> pd.DataFrame:
    panel, adoption, levels, shocks = _regions()
    panel["adopted"] = adoption.astype("Int64")
    effect = 0.5 * (panel["year"] - panel["adopted"] + 1).clip(lower=0).fillna(0)
    return panel.assign(employment=(levels + effect + shocks).round(3))


def staggered_panel() -> pd.DataFrame:
    panel, adoption, levels, shocks = _regions()
    to_go = adoption - panel["year"]
    panel["policy"] = (to_go <= 0).astype(int)
    for ahead in range(5, 0, -1):
        panel[f"years_before_{ahead}"] = (to_go == ahead).astype(int)
    return panel.assign(employment=(levels + panel["policy"] + shocks).round(3))


QUESTION, REPORT = Pretrends(), PretrendsReport()
EXAMPLES = (
    Example(
        "pre-trends",
        "Pre-trends",
        "Did regions drift apart in the five years before they adopted a policy?",
        "Simulated. The policy's effect grows by 0.5 a year, and nothing happens before it.",
        adopting_regions,
        Roles(("employment",), unit="region_id", period="year", adoption="adopted"),
        options=Options(question="pretrends"),
        revision=2,
    ),
    Example(
        "pre-trends",
        "Pre-trends",
        "Did regions drift apart in the five years before they adopted a policy?",
        "Simulated. The policy raises employment by 1, and nothing happens before it.",
        staggered_panel,
        Roles(
            ("employment",),
            ("policy",),
            Selection(("years_before_*",)),
            fixed_effects=("region_id", "year"),
            cluster="region_id",
        ),
        offered=False,
    ),
)
