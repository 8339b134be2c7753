"""What one click does about a doubt over a column's levels, or over repeated rows."""

from manyzeros.analysis import edits, levels
from manyzeros.analysis.edits import Remedy
from manyzeros.analysis.repeats import REPEATED_RECORDS, REPEATED_ROWS, REPEATING_ID
from manyzeros.analysis.role_checks import OUTCOME_IN_CONTROL
from manyzeros.analysis.step_edits import without_outcome
from manyzeros.data.preparation.choices import LISTS_IN_CELLS, TICK_BOXES
from manyzeros.data.preparation.prepared import Prepared
from manyzeros.data.preparation.steps import Choices, DropRepeats
from manyzeros.design.build import Design
from manyzeros.design.columns import DOUBTFUL_REFERENCE
from manyzeros.design.events import DOUBTFUL_EVENT
from manyzeros.messages import Note, listed, quoted


def column_remedy(note: Note, prepared: Prepared, design: Design) -> Remedy | None:
    facts, name = design.facts, next(iter(note.columns), "")
    if note.code == DOUBTFUL_EVENT and facts.n_censored:
        label = f"Take {listed(_censored(prepared, design))} as the event"
        return Remedy(label, levels.censored(name, facts.event_levels))
    if note.code == DOUBTFUL_REFERENCE and (coded := _two_levels(name, design)):
        return Remedy(f"Make {quoted(coded[1])} the reference", levels.reference(name, coded[1]))
    if note.code == REPEATED_ROWS:
        return Remedy("Leave out the repeats", edits.add_step(DropRepeats(ignoring=note.columns)))
    if note.code == REPEATED_RECORDS:
        return Remedy(f"Keep one row for each {quoted(name)}", edits.add_step(DropRepeats(name)))
    if note.code == REPEATING_ID:
        return Remedy(f"Cluster by {quoted(name)}", edits.clustered_rows(name))
    if note.code == OUTCOME_IN_CONTROL and (edit := without_outcome(prepared, facts.outcome)):
        return Remedy("Leave the outcome out of the components", edit)
    return choices_remedy(note)


def choices_remedy(note: Note) -> Remedy | None:
    if note.code == TICK_BOXES:
        return Remedy("Read blanks as unticked", edits.add_step(Choices(note.columns)))
    if note.code == LISTS_IN_CELLS:
        return Remedy("Make a column for each choice", edits.add_step(Choices(note.columns, True)))
    return None


def confirmation(note: Note, prepared: Prepared, design: Design) -> Remedy | None:
    """The answer that the guess was right, which ends the doubt."""
    facts, name = design.facts, next(iter(note.columns), "")
    if note.code == DOUBTFUL_EVENT and facts.n_censored:
        label = f"Keep {listed(facts.event_levels)} as the event"
        return Remedy(label, levels.censored(name, _censored(prepared, design)))
    if note.code == DOUBTFUL_REFERENCE and (coded := _two_levels(name, design)):
        return Remedy(f"Keep {quoted(coded[0])}", levels.reference(name, coded[0]))
    return None


def _censored(prepared: Prepared, design: Design) -> list[str]:
    held = levels.levels_of(prepared.data[str(design.facts.event)].loc[design.row_labels])
    return [level for level in held if level not in design.facts.event_levels]


def _two_levels(name: str, design: Design) -> tuple[str, str] | None:
    facts = design.facts
    return facts.treatment_levels if name == facts.treatment else facts.outcome_levels
