"""Whether a second sample can stand for the first: its columns, its subjects and its hits."""

from dataclasses import replace
from typing import Any

import pandas as pd

from manyzeros.analysis.doubts.doubt import Doubt, Reply, Unanswered, flag
from manyzeros.analysis.running import Answer
from manyzeros.data.identifiers import TIME_NAME
from manyzeros.inference.confirmation import other_subjects, sources_of
from manyzeros.messages import InputError, Note, listed
from manyzeros.preparation import steps
from manyzeros.preparation.lineage import with_sources
from manyzeros.preparation.prepared import Prepared
from manyzeros.specification import edits
from manyzeros.specification.analysis import Analysis, SecondSample

ABSENT_COLUMNS = "absent_columns"


def _answered(**changes: Any) -> edits.Edit:
    def edit(analysis: Analysis) -> Analysis:
        held = analysis.second_sample
        return replace(analysis, second_sample=held and replace(held, **changes))

    return edit


def ask_unless_accepted(
    sample: SecondSample, code: str, text: str, question: str, as_is: str, *others: Reply
) -> None:
    if code not in sample.accepted:
        accept = Reply(
            as_is, _answered(accepted=(*sample.accepted, code)), flag("--confirm-as-is", code)
        )
        raise Unanswered([Doubt(Note.warning(code, text), (*others, accept), question)], "shell")


def check_needed_columns(answer: Answer, absent: set[str]) -> None:
    roles, first = answer.analysis.roles, answer.prepared
    assigned = [
        name for name in roles.assigned if name == answer.outcome or name not in roles.outcomes
    ]
    needed = with_sources(first.lineage, assigned)
    for step in answer.analysis.steps:
        if isinstance(step, steps.Filter | steps.Recode | steps.DropRepeats | steps.Join):
            needed |= {
                str(getattr(step, key, "")) for key in ("column", "id", "by", "key", "other_key")
            }
    if ranks := sorted(name for name in needed if _is_rank(answer, name)):
        raise InputError(
            f"{listed(ranks, 3)} holds ranks within the first sample, which would mean something "
            "else in the second. Use the column itself, or its log."
        )
    if lacking := sorted(needed & absent):
        text = (
            f"The second sample has no column {listed(lacking, 5)}, which the model or a step "
            "needs."
        )
        reply = Reply(
            "Name the column that stands for it",
            None,
            flag("--confirm-column", lacking[0], "ITS_NAME"),
        )
        note = Note.warning(ABSENT_COLUMNS, text, lacking)
        raise Unanswered([Doubt(note, (reply,), "What is it called there?")], "shell")


def _is_rank(answer: Answer, name: str) -> bool:
    """Ranks that were taken before the rows were set aside mean the same in both parts."""
    chain, sample = answer.analysis.steps, answer.analysis.second_sample
    if (held := answer.analysis.hold_out) and not (sample and sample.files):
        chain = chain[chain.index(held) :]
    ranked = any(isinstance(step, steps.Transform) and step.function == "rank" for step in chain)
    return ranked and name.startswith("rank(")


def untestable_hits(answer: Answer, second: Prepared, absent: set[str]) -> dict[str, str]:
    """Why some hits cannot be tested in the second sample."""
    reasons, first = {}, answer.prepared
    for hit in answer.decision.flagged:
        own = sources_of([hit], first.data.columns)
        sources = with_sources(first.lineage, own)
        if not own:
            reasons[hit] = "is a product of columns that were centred in the first sample"
        elif any(_is_rank(answer, name) for name in sources):
            reasons[hit] = "holds ranks within the first sample"
        elif sources & absent or not {*own} <= {*second.data.columns}:
            reasons[hit] = "is not in the second sample"
    return reasons


def with_other_subjects(first: Answer, sample: SecondSample, second: Prepared) -> Prepared:
    """Ask whether any rows are the first sample's subjects, and leave them out if they are."""
    kinds, cluster = first.prepared.kinds, first.analysis.roles.cluster_columns
    # Units that are numbered within strata repeat in any other sample.
    ids = {
        name: (first.prepared.data[name], second.data[name])
        for name in (*cluster[: len(cluster) == 1], *kinds.index[kinds == "identifier"])
        if name in second.data and not TIME_NAME.search(name)
    }

    def leaves_out(name: str, evidence: str, some_left: bool) -> bool:
        if name in sample.without_shared and some_left:
            return True
        without = _answered(without_shared=(*sample.without_shared, name))
        reply = Reply("Yes: leave those rows out", without, flag("--confirm-without-shared", name))
        question, as_is = "Are they the same subjects?", "No, they are different ones"
        ask_unless_accepted(
            sample, f"shared:{name}", evidence, question, as_is, *[reply] * some_left
        )
        return False

    # Rows that were set aside from one file are other rows, whatever their values.
    values = first.prepared.data if sample.files else pd.DataFrame()
    kept = other_subjects(values, second.data, ids, leaves_out)
    return second if kept.all() else second.keep_rows(pd.Series(kept, second.data.index))
