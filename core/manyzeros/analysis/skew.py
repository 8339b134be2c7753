"""Testing skewed outcomes in logs or ranks, in one click."""

from dataclasses import replace

import pandas as pd

from manyzeros.analysis import edits
from manyzeros.analysis.running import Answer
from manyzeros.analysis.specification import Adoption, Analysis, Group
from manyzeros.data.preparation.steps import Function, Transform
from manyzeros.data.selection import Selection, Wildcards
from manyzeros.messages import Note

SKEWED_AND_UNEVEN = "skewed_and_uneven"


def skew_remedy(note: Note, answer: Answer) -> edits.Remedy | None:
    """Logs where they exist and have not been tried, and then ranks."""
    names = note.columns
    if any(name.startswith("rank(") for name in names):
        return None
    positive = not (answer.prepared.data[list(names)] <= 0).any(axis=None)
    logged = any(name.startswith("log(") for name in names)
    function: Function = "log" if positive and not logged else "rank"
    renamed = {name: f"{function}({name})" for name in names}
    adoption = Adoption(
        "skew", names, answer.outcome, answer.shown.pvalue, answer.decision.at_floor
    )

    def edit(analysis: Analysis) -> Analysis:
        if adoption in analysis.adopted:
            return analysis
        rule = analysis.roles.candidates
        if not rule.takes_all:
            rule = replace(rule, patterns=(*rule.patterns, *renamed.values()))
        # The originals stay in the table, since a range or a pattern may need them.
        return edits.together(
            edits.add_step(Transform(function, Selection(names), keep_originals=True)),
            edits.roles(candidates=rule),
            edits.exclude(names),
            edits.options(groups=tuple(_with(each, renamed) for each in analysis.options.groups)),
        )(replace(analysis, adopted=(*analysis.adopted, adoption)))

    return edits.Remedy(f"Test {'them' if names[1:] else 'it'} in {function}s", edit)


def _with(group: Group, renamed: dict[str, str]) -> Group:
    """An outcome stays in its family."""
    old = pd.Index(list(renamed))
    wildcards = Wildcards(old)
    patterns = [each for each in group.members if "*" in each or "?" in each]
    matched = [old[place] for pattern in patterns for place in wildcards.places(pattern)]
    members = (renamed.get(each, each) for each in (*group.members, *matched))
    return replace(group, members=tuple(dict.fromkeys(members)))
