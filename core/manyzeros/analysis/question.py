"""What every question declares, and how one is found.

Each has its home in `manyzeros.questions`, under its name. That module's `QUESTION` is a
`Question`, its `REPORT` words its result, and its `EXAMPLES` show it.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from importlib import import_module
from types import ModuleType
from typing import NamedTuple, cast, get_args

import pandas as pd

from manyzeros.analysis.doubts.doubt import Doubt, Reply, Unanswered
from manyzeros.data.selection import NOTHING, Selection
from manyzeros.design.design import Design
from manyzeros.design.families.family import Feature
from manyzeros.inference.diagnostics import diagnose
from manyzeros.inference.grouping import Groups
from manyzeros.inference.methods import CORRECTED, Method
from manyzeros.inference.result import MaxTestResult
from manyzeros.inference.run import run_max_tests
from manyzeros.inference.statistics.overall import Statistic
from manyzeros.inference.weights import Weights
from manyzeros.messages import PLAIN_NOUNS, Note, listed
from manyzeros.preparation.prepared import Prepared
from manyzeros.progress import Progress
from manyzeros.specification import edits
from manyzeros.specification.analysis import Analysis, CheckCode, QuestionName
from manyzeros.specification.restrictions import RESTRICTIONS, SettingName
from manyzeros.specification.role_table import (
    CONTROLS,
    OUTCOMES,
    QUESTION_ROLES,
    TREATMENT,
    Role,
)


@dataclass(frozen=True)
class Asked:
    """A role, in one question's words."""

    role: Role
    meaning: str  # its columns pass to the role with the same meaning when the question changes
    label: str
    help: str
    prompt: str | None = None  # said while it is empty, if the question needs it
    single: bool = False  # one column, though the role can hold more


class OwnOption(NamedTuple):
    """A field of `Options` that belongs to one question, for its form."""

    name: str
    value: bool | int | float
    label: str
    help: str | None = None
    within: tuple[int, int] | None = None


@dataclass(frozen=True, eq=False)
class Settings:
    """Of the test itself, once there is a design."""

    n_resamples: int
    seed: int
    methods: Sequence[Method] = (CORRECTED,)
    weights: Weights = "inverse_se"
    statistic: Statistic = "max"
    groups: Groups | None = None


ASKED_OUTCOME = Asked(OUTCOMES, "outcome", OUTCOMES.label, OUTCOMES.help, "Choose an outcome.")
ASKED_CONTROLS = Asked(CONTROLS, "controls", CONTROLS.label, CONTROLS.help)
NO_CANDIDATE_CHOICES = edits.together(
    edits.roles(candidates=Selection(), include=(), products=False),
    edits.gaps(),
    edits.rules(levels=()),
    edits.options(shape="linear", null=0.0),
)


class Question:
    name: QuestionName
    title: str
    summary: str
    roles: tuple[Asked, ...]
    candidates_label: str
    candidates_help: str
    baseline_only = False  # the user must name the candidates, as measured before a treatment
    offers: tuple[Feature, ...] = ("clusters", "fixed_effects", "sample_weight")
    offers_families = True
    refuses: tuple[SettingName, ...] = ()  # so no form shows them, and none is carried over
    suppressed_notes: tuple[str, ...] = ()  # the codes of notes that would mislead here
    suppressed_checks: tuple[CheckCode, ...] = ()
    builds_candidates = False  # in `test_inputs` or `own_design`, so that the user chooses none
    statistic: Statistic = "max"  # unless the user chooses another
    tests_levels = False  # its candidates are the levels of one factor, which are only labels
    shares_samples = True  # whether it can be run on just the rows that another run has too
    revises_model = False  # what its results add to the model belongs to the question before it
    confirms = False  # whether its hits can be confirmed in a second sample
    selects = False  # whether a short list can follow its result
    unnamed = Doubt.about_settings(
        "Choose the columns that were measured before the treatment. A later one may itself be an "
        "effect of it, and only you know which is which.",
        Reply("Name them", None, "Name them with --candidates"),
    )
    nouns = PLAIN_NOUNS  # its design carries them, so that every message is written with them
    has_own_design = False
    completion_share = 0.0  # of the running time, that `completed` takes
    has_checks = True
    withheld: Mapping[str, str] = {}  # why a page does not apply, by its name
    has_base_model = True
    has_many_controls = False  # so that they are chosen by pattern too
    is_forecast = False  # the outcome must lie ahead of every candidate
    level_noun = "class"  # for one of three or more levels of the column that stands as the outcome
    tested = "candidate"  # what the many columns mean, as in `Asked.meaning`

    def implied_by(self, analysis: Analysis) -> bool:
        """Whether settings that name no question amount to this one."""
        return False

    def recommendation(self, analysis: Analysis) -> str | None:
        """Why it would serve better than the question that is being asked, if it would."""
        return None

    def allows(self, analysis: Analysis) -> bool:
        """False once an edit has taken away what makes it this question."""
        return True

    def begun(self, prepared: Prepared) -> edits.Edit:
        """The settings that come with choosing it for the first time."""
        unoffered: list[SettingName] = ["family"] * (not self.offers_families)
        unoffered += ["time_series"] * (not self.takes_series)
        removals = (RESTRICTIONS[name].removal for name in (*self.refuses, *unoffered))
        return edits.together(*removals, edits.options(question=self.name))

    def own_options(self, analysis: Analysis) -> list[OwnOption]:
        return []

    def assign(self, role: Role, names: Sequence[str]) -> edits.Edit:
        """A choice made in this question's form, which must not change the question."""
        return edits.together(edits.assign(role, names), edits.options(question=self.name))

    @property
    def takes_series(self) -> bool:
        return "time_series" in self.offers

    def obstacle(self, analysis: Analysis, prepared: Prepared) -> Doubt | None:
        """What is wrong with the settings, so that no design can be built."""
        roles = analysis.roles
        for each in self.roles:
            if each.prompt is not None and not roles.columns(each.role):
                return Doubt.about_settings(each.prompt, Reply("", None, f"Give {each.role.flag}"))
        if roles.treatment is not None and "treatment" not in self.offers:
            edit = edits.assign(TREATMENT, ())
            return going_without("This question takes no treatment.", edit, TREATMENT.flag)
        for role in QUESTION_ROLES:
            if roles.columns(role) and all(each.role is not role for each in self.roles):
                text = f"This question has no use for {role.phrase}."
                return going_without(text, edits.assign(role, ()), role.flag)
        for phrase, flags, removal in (RESTRICTIONS[name] for name in self.refuses):
            if removal(analysis) != analysis:
                return going_without(
                    f"This question cannot be asked with {phrase}.", removal, flags
                )
        if doubt := _hold_out_obstacle(analysis):
            return doubt
        if self.builds_candidates and NO_CANDIDATE_CHOICES(analysis) != analysis:
            return going_without(
                "This question builds its own candidates, so no choice about them applies.",
                NO_CANDIDATE_CHOICES,
                "the flags for candidates, their gaps, their shape and their null",
            )
        if self.baseline_only and roles.candidates.patterns == NOTHING:
            return self.unnamed
        return None

    def test_inputs(self, analysis: Analysis, prepared: Prepared) -> tuple[Analysis, Prepared]:
        """The roles and the table from which the design is built."""
        if obstacle := self.obstacle(analysis, prepared):
            raise Unanswered([obstacle], "shell")
        return analysis, prepared

    def describe_candidates(self, analysis: Analysis, most: int | None = None) -> str:
        return analysis.roles.candidates.describe(most)

    def treatment_of(self, design: Design) -> str | None:
        """The column that was assigned, in whichever role it stands."""
        as_outcome = any(e.role is OUTCOMES and e.meaning == "treatment" for e in self.roles)
        return design.facts.outcome if as_outcome else design.facts.treatment

    def tested_levels(self, design: Design) -> pd.Series | None:
        """On the design's rows, a factor whose levels' effects are what is in question."""
        return None

    def design_notes(self, design: Design) -> list[Note]:
        """Its own warnings about a design, which it may also refuse."""
        return []

    def suppresses_note(self, note: Note) -> bool:
        return note.code in self.suppressed_notes

    def own_design(
        self, analysis: Analysis, columns: Mapping[Role, pd.DataFrame], progress: Progress
    ) -> Design:
        """For one that builds its candidates. `columns` are those of each role in use."""
        raise NotImplementedError

    def run(
        self, design: Design, settings: Settings, drawing: Progress, completing: Progress = None
    ) -> dict[Method, MaxTestResult]:
        """Each method's result, with all its warnings. The library, shell and app all call this."""
        tests = run_max_tests(
            design,
            settings.weights,
            settings.methods,
            settings.n_resamples,
            settings.seed,
            drawing,
            statistic=settings.statistic,
            groups=settings.groups,
        )
        for method, test in tests.items():
            found = diagnose(design, test.by_candidate(), settings.weights, method)
            notes = (note for note in (*test.remarks, *found) if not self.suppresses_note(note))
            test = test.with_remarks(tuple(dict.fromkeys(notes)))
            tests[method] = self.completed(design, test, settings, completing)
        return tests

    def completed(
        self, design: Design, test: MaxTestResult, settings: Settings, progress: Progress
    ) -> MaxTestResult:
        """The design's max-test, or this question's own type of result."""
        return test


def _hold_out_obstacle(analysis: Analysis) -> Doubt | None:
    """Rows that depend on the analysed ones would confirm nothing."""
    if (step := analysis.hold_out) is None:
        return None
    if analysis.options.time_series or analysis.roles.block_length or analysis.features.crossed:
        text = "Rows cannot be set aside from a time series, blocks or two-way clusters."
        return going_without(text, edits.hold_out(None), "--set-aside")
    if (clusters := analysis.roles.cluster_columns) and clusters != step.by:
        text = f"The rows were set aside without regard to the clusters by {listed(clusters)}."
        return Doubt.about_settings(
            text, Reply("Set whole clusters aside", edits.hold_out(step.percent))
        )
    return None


def going_without(text: str, edit: edits.Edit, flags: str) -> Doubt:
    return Doubt.about_settings(text, Reply("Go on without", edit, f"Leave out {flags}"))


def home_of(name: QuestionName) -> ModuleType:
    """A question's module, loaded on first use since it builds on every layer but the app."""
    return import_module(f"manyzeros.questions.{name}")


def question_named(name: QuestionName) -> Question:
    return cast(Question, home_of(name).QUESTION)


def all_questions() -> list[Question]:
    """In the order in which they are offered."""
    return [question_named(name) for name in get_args(QuestionName)]


def question_of(analysis: Analysis) -> Question:
    """The one that was chosen, or else the one that the settings imply."""
    chosen = analysis.options.question
    if chosen is not None and question_named(chosen).allows(analysis):
        return question_named(chosen)
    implied = (each for each in all_questions() if each.implied_by(analysis))
    return next(implied, question_named("any"))


def recommendations(analysis: Analysis) -> dict[str, str]:
    """By the title of each question that would serve better."""
    return {e.title: why for e in all_questions() if (why := e.recommendation(analysis))}


def horizon_option(analysis: Analysis) -> OwnOption:
    return OwnOption(
        "horizon",
        analysis.options.horizon,
        "Forecast horizon, in periods",
        "12 asks whether any candidate predicts the next 12 periods together. Keep the outcome a "
        "one-period one, such as next month's return: never sum it yourself.",
    )
