"""Looking a design over before it is tested. Every route does so, and stops at the same doubts."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

from manyzeros.analysis.doubts.baseline import baseline_note
from manyzeros.analysis.doubts.case import Case
from manyzeros.analysis.doubts.cells import cell_notes
from manyzeros.analysis.doubts.coded_controls import coded_control_note
from manyzeros.analysis.doubts.dependence import dependence_notes
from manyzeros.analysis.doubts.doubt import Doubt, Reply
from manyzeros.analysis.doubts.feedback import feedback_note
from manyzeros.analysis.doubts.forecasts import timing_note
from manyzeros.analysis.doubts.hand_built_leads import leads_note
from manyzeros.analysis.doubts.hints import hints
from manyzeros.analysis.doubts.roles import lost_rows_note, role_notes
from manyzeros.analysis.doubts.scale_ends import off_scale_note
from manyzeros.analysis.doubts.shared_periods import shared_periods_note
from manyzeros.analysis.doubts.short_scales import short_scale_note
from manyzeros.analysis.doubts.survival import event_note, survival_time_note
from manyzeros.analysis.doubts.table import AS_IS, INDEPENDENCE, kind_of
from manyzeros.analysis.doubts.triage import gravity
from manyzeros.limits import check_choice
from manyzeros.messages import Note
from manyzeros.specification import edits


def reviewed(case: Case) -> Case:
    """With every warning that needs no result among the design's notes.

    One that the user has answered by changing nothing stays, as a remark.
    """
    design, question = case.design, case.question
    notes = [*question.design_notes(design), *design.observations]
    if case.from_file:
        notes += filter(None, (*role_notes(case), baseline_note(case), timing_note(case)))
        case = replace(case, design=replace(design, observations=tuple(notes)))
    other_model = survival_time_note(case) or short_scale_note(case)
    found = (
        *cell_notes(case),
        off_scale_note(case),
        event_note(case),
        other_model,
        leads_note(case),
        *dependence_notes(case),
        shared_periods_note(case),
        coded_control_note(case),
        feedback_note(case),
        lost_rows_note(case),
        *(hint for hint in hints(design) if not (other_model and hint and not hint.urgent)),
    )
    settled = (
        _answered(note) if case.analysis.takes_as_is(note.code, note.columns) else note
        for note in (*notes, *filter(None, found))
        if not question.suppresses_note(note) and not _is_chosen(note, case)
    )
    return replace(case, design=replace(design, observations=tuple(settled)))


def _is_chosen(note: Note, case: Case) -> bool:
    references = dict(case.analysis.roles.references)
    return note.code == "reversed_reference" and note.columns[0] in references


def _answered(note: Note) -> Note:
    return replace(note, severity="answered") if note.urgent else note


def is_asked(note: Note) -> bool:
    return note.urgent and bool(kind_of(note).question)


def open_doubts(case: Case) -> list[Doubt]:
    """Of a reviewed case, gravest first."""
    notes = sorted(filter(is_asked, case.design.observations), key=gravity)
    notes = [note for note in notes if case.from_file or not kind_of(note).of_types]
    return [with_replies(note, case) for note in notes]


def other_notes(case: Case) -> list[Doubt]:
    """What else can be said before the test is run."""
    notes = (note for note in case.design.observations if not is_asked(note))
    return [with_replies(note, case) for note in notes]


def with_replies(note: Note, case: Case) -> Doubt:
    """A remark has replies only if it is a hint, and no question was ever put."""
    kind = kind_of(note)
    if not note.urgent and (kind.question or kind.independence):
        return Doubt(note)
    replies = kind.replies(note, case)
    if kind.as_is:
        ways = f"--as-is {note.code}", f"as_is={note.code!r}"
        if kind.independence:
            ways = "--independent-rows", "independent_rows=True"
        replies.append(Reply(kind.as_is, edits.as_is(note.code, note.columns), *ways))
    return Doubt(note, tuple(replies), kind.question)


def answers(names: Iterable[str], independent_rows: bool) -> edits.Edit:
    """What the shell's and the library's users say before they are asked, for any columns."""
    names = list(names)
    for name in names:
        check_choice("as_is", name, AS_IS)
    given = [edits.as_is(code) for code in (*names, *INDEPENDENCE * independent_rows)]
    return edits.together(edits.roles(independent_rows=independent_rows), *given)


def statements(notes: Sequence[Note]) -> list[tuple[str, tuple[str, ...]]]:
    """For the methods text: a sentence for each doubt that was answered by changing nothing."""
    answered = (note for note in notes if note.severity == "answered")
    return [(stated, note.columns) for note in answered if (stated := kind_of(note).stated)]
