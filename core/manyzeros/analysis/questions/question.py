"""What every question declares, and what it may do in its own way."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import pandas as pd

from manyzeros.analysis import edits
from manyzeros.analysis.specification import Analysis, CheckCode, QuestionName
from manyzeros.analysis.verdict import Results
from manyzeros.data.preparation.prepared import Prepared
from manyzeros.data.role_table import CONTROLS, OUTCOMES, QUESTION_ROLES, Role
from manyzeros.data.selection import NOTHING, Selection
from manyzeros.design.build import Design
from manyzeros.design.options import Feature
from manyzeros.inference.result import MaxTestResult
from manyzeros.inference.statistics.overall import Statistic
from manyzeros.messages import InputError, Note, reworded
from manyzeros.progress import Progress


@dataclass(frozen=True)
class Asked:
    """A role, in one question's words."""

    role: Role
    meaning: str  # its columns pass to the role with the same meaning when the question changes
    label: str
    help: str
    prompt: str | None = None  # said while it is empty, if the question needs it
    single: bool = False  # one column, though the role can hold more


@dataclass(frozen=True)
class Obstacle:
    """What must be settled before the question can be put to the data."""

    text: str
    remedies: tuple[edits.Remedy, ...] = ()  # for the app
    flags: str = ""  # the remedy in the shell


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
    figure: str  # the main one's name
    example: str  # its name in `analysis/examples.py`
    baseline_only = False  # the user must name the candidates, as measured before a treatment
    offers: tuple[Feature, ...] = ("clusters", "fixed_effects", "sample_weight")
    offers_families = True
    idle_hints: tuple[str, ...] = ()  # the codes of hints that are no help here
    idle_checks: tuple[CheckCode, ...] = ()
    builds_candidates = False  # in `posed` or `own_design`, so that the user chooses none
    statistic: Statistic = "max"  # unless the user chooses another
    selects = False  # whether a short list can follow its result
    unnamed = Obstacle(
        "Choose the columns that were measured before the treatment. A later one may itself be an "
        "effect of it, and only you know which is which.",
        flags="Name them with --candidates.",
    )
    nouns: Mapping[str, str] = {}  # its own words, for the engine's notes
    has_own_design = False
    completion_share = 0.0  # of the running time, that `completed` takes
    has_checks = True
    withheld: Mapping[str, str] = {}  # why a page does not apply, by its name
    tested = "candidate"  # what the many columns mean, as in `Asked.meaning`

    def worded(self, text: str) -> str:
        """A label or a sentence of the plain question, in this one's nouns. Apply it only once."""
        return reworded(text, self.nouns)

    def implied_by(self, analysis: Analysis) -> bool:
        """Whether settings that name no question amount to this one."""
        return False

    def allows(self, analysis: Analysis) -> bool:
        """False once an edit has taken away what makes it this question."""
        return True

    def begun(self, prepared: Prepared) -> edits.Edit:
        """The settings that come with choosing it."""
        return edits.options(question=self.name)

    def assign(self, role: Role, names: Sequence[str]) -> edits.Edit:
        """A choice made in this question's form, which must not change the question."""
        return edits.together(edits.assign(role, names), edits.options(question=self.name))

    def obstacle(self, analysis: Analysis, prepared: Prepared) -> Obstacle | None:
        roles = analysis.roles
        for each in self.roles:
            if each.prompt is not None and not roles.columns(each.role):
                return Obstacle(each.prompt, flags=f"Give {each.role.flag}.")
        if roles.treatment is not None and "treatment" not in self.offers:
            return Obstacle("This question takes no treatment.", flags="Leave out --treatment.")
        for role in QUESTION_ROLES:
            if roles.columns(role) and all(each.role is not role for each in self.roles):
                without = edits.Remedy("Go on without", edits.assign(role, ()))
                text = f"This question has no use for {role.phrase}."
                return Obstacle(text, (without,), f"Leave out {role.flag}.")
        if self.builds_candidates and NO_CANDIDATE_CHOICES(analysis) != analysis:
            return Obstacle(
                "This question builds its own candidates, so no choice about them applies.",
                (edits.Remedy("Drop those choices", NO_CANDIDATE_CHOICES),),
                "Leave out the flags for candidates, their gaps, their shape and their null.",
            )
        # Settings that only imply the question ran before it had a name, and still do.
        unnamed = roles.candidates.takes_all and analysis.options.question == self.name
        if self.baseline_only and (unnamed or roles.candidates.patterns == NOTHING):
            return self.unnamed
        return None

    def posed(self, analysis: Analysis, prepared: Prepared) -> tuple[Analysis, Prepared]:
        """The roles and the table from which the design is built."""
        if obstacle := self.obstacle(analysis, prepared):
            raise InputError(f"{obstacle.text} {obstacle.flags}".strip())
        return analysis, prepared

    def describe_candidates(self, analysis: Analysis, most: int | None = None) -> str:
        return analysis.roles.candidates.describe(most)

    def design_notes(self, design: Design, prepared: Prepared) -> list[Note]:
        """Its own doubts about a design, which it may also refuse."""
        return []

    def is_idle(self, note: Note, design: Design, prepared: Prepared) -> bool:
        """Whether a note about the design or the result would mislead, for this question."""
        return False

    def own_design(
        self, analysis: Analysis, columns: Mapping[Role, pd.DataFrame], progress: Progress
    ) -> Design:
        """For one that builds its candidates. `columns` are those of each role in use."""
        raise NotImplementedError

    def completed(
        self, analysis: Analysis, design: Design, test: MaxTestResult, progress: Progress
    ) -> MaxTestResult:
        """The design's max-test, or a subclass with whatever more the question needs."""
        return test

    def own_results(
        self, analysis: Analysis, prepared: Prepared, progress: Progress
    ) -> Results | None:
        """None if the answer is the max-test of each outcome's design."""
        return None
