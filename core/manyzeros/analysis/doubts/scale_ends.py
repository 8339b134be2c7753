"""An ordinal column that ends in a level such as “Not applicable”, which is no point of a scale."""

from itertools import takewhile

from manyzeros.analysis.doubts.case import Case
from manyzeros.analysis.doubts.doubt import Reply, flag
from manyzeros.messages import Note, listed
from manyzeros.preparation.steps import Recode
from manyzeros.reading.formats.value_labels import may_be_no_answer
from manyzeros.specification import edits
from manyzeros.specification.levels import levels_of

CODE = "level_off_scale"


def _is_off_scale(level: str) -> bool:
    return may_be_no_answer(level) or level.lower() == "other"


def off_scale_note(case: Case) -> Note | None:
    """In the middle of a scale, “Not sure” is an answer. At an end it counts as the extreme one."""
    facts, given, found = case.design.facts, case.design.given, {}
    roles = dict.fromkeys(facts.trends, "candidates")
    roles |= {str(facts.outcome): "y"} if facts.outcome_order else {}
    for name, role in roles.items():
        held = levels_of(given[role][name])
        if ends := [*takewhile(_is_off_scale, held), *takewhile(_is_off_scale, held[::-1])]:
            found[name] = ends
    if not (names := list(case.unanswered(CODE, list(found)))):
        return None
    pairs = [(name, level) for name in names for level in found[name]]
    text = (
        f"The order of {listed(names, 5)} starts or ends with "
        f"{listed(dict.fromkeys(level for _, level in pairs), 5)}, which then counts as the most "
        "extreme answer."
    )
    return Note.warning(CODE, text, names, *pairs)


def replies(note: Note, case: Case) -> list[Reply]:
    steps = (
        Recode(name, tuple((level, None) for column, level in note.values if column == name))
        for name in note.columns
    )
    words = " ".join(flag("--missing-in", *pair) for pair in note.values)
    edit = edits.together(*map(edits.add_step, steps))
    return [Reply("Make it missing", edit, words, "cat.remove_categories")]
