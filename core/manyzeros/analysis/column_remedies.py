"""What one click does about a doubt over a column's levels, or over repeated rows."""

from manyzeros.analysis import edits, levels
from manyzeros.analysis.edits import Remedy
from manyzeros.analysis.repeats import REPEATED_RECORDS, REPEATED_ROWS, REPEATING_ID
from manyzeros.data.preparation.prepared import Prepared
from manyzeros.data.preparation.steps import DropRepeats
from manyzeros.design.build import Design
from manyzeros.design.columns import DOUBTFUL_REFERENCE
from manyzeros.design.events import DOUBTFUL_EVENT
from manyzeros.messages import Note, listed, quoted


def column_remedy(note: Note, prepared: Prepared, design: Design) -> Remedy | None:
    facts, name = design.facts, next(iter(note.columns), "")
    if note.code == DOUBTFUL_EVENT and facts.n_censored:
        held = levels.levels_of(prepared.data[name])
        others = listed(level for level in held if level not in facts.event_levels)
        return Remedy(f"Take {others} as the event", levels.censored(name, facts.event_levels))
    if note.code == DOUBTFUL_REFERENCE:
        coded = facts.treatment_levels if name == facts.treatment else facts.outcome_levels
        if coded is not None:
            return Remedy(
                f"Make {quoted(coded[1])} the reference", levels.reference(name, coded[1])
            )
    if note.code == REPEATED_ROWS:
        return Remedy("Leave out the repeats", edits.add_step(DropRepeats(ignoring=note.columns)))
    if note.code == REPEATED_RECORDS:
        return Remedy(f"Keep one row for each {quoted(name)}", edits.add_step(DropRepeats(name)))
    if note.code == REPEATING_ID:
        return Remedy(f"Cluster by {quoted(name)}", edits.clustered_rows(name))
    return None
