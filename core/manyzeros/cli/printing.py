"""A run on standard output, as text or as JSON."""

import math
import sys
from collections.abc import Sequence
from typing import Any

import pandas as pd

from manyzeros.analysis.doubts.triage import ranked_warnings
from manyzeros.analysis.project.side_by_side import Column, differing_rows
from manyzeros.analysis.running import Answer, Run
from manyzeros.inference.methods import CORRECTED
from manyzeros.messages import listed, sentences, shortened
from manyzeros.reporting import tables
from manyzeros.reporting.blocks import Block, Bullets, Heading, Table, Text, labelled
from manyzeros.reporting.estimates.study import base_table, has_base_model
from manyzeros.reporting.question_report import report_of
from manyzeros.reporting.result import findings
from manyzeros.reporting.text import conclusion, short_list
from manyzeros.reporting.text.grid import grid
from manyzeros.reporting.text.tabulation import exported_groups, ranked_groups

_LEADERS = 10


def print_text(answers: Sequence[Answer], columns: Sequence[Column]) -> None:
    for number, answer in enumerate(answers, 1):
        if columns:
            print(f"({number}) {answer.run.name}")
        _print(findings(answer, most=_LEADERS))
        _print_notes(answer, f"({number}) " if columns else "")
    _print(labelled(answers[0], tables.side_by_side(answers[0], columns)))
    if columns and (rows := differing_rows(columns)):
        print(rows, file=sys.stderr)


def _print(blocks: Sequence[Block]) -> None:
    """Warnings go to standard error with the notes, and figures only into files."""
    for block in blocks:
        match block:
            case Heading(text):
                print(f"\n{text}")
            case Text(text, style) if style != "warning":
                print(text)
            case Bullets(items) if items:
                print(*items, sep="\n")
            case Table(rows=pd.DataFrame() as rows):
                shown = grid(rows, block.headings).to_frame().to_string(index=False)
                print("", f"{block.title}:", *[shown] * (len(rows) > 0), block.caption, sep="\n")


def _print_notes(answer: Answer, place: str) -> None:
    """Each note once, after the names of its outcomes unless it holds for all."""
    outcomes = answer.analysis.roles.outcomes
    holders: dict[str, list[str]] = {}
    for name in outcomes:
        notes = _answer_for(answer.run, name, answer).notes
        remarks = [note for note in notes if not note.urgent]
        for text in dict.fromkeys(sentences([*ranked_warnings(notes), *remarks])):
            holders.setdefault(text, []).append(name)
    for note in ranked_warnings(answer.confirmation.remarks if answer.confirmation else ()):
        holders[f"In the second sample: {note}"] = list(outcomes)
    for text, names in holders.items():
        prefix = "" if len(names) == len(outcomes) else f"{listed(names, None)}: "
        print(place + prefix + shortened(text), file=sys.stderr)


def as_json(answers: Sequence[Answer], main: int) -> dict[str, Any]:
    documents = [_specification_json(answer) for answer in answers]
    if len(answers) == 1:
        return documents[0]
    named = [{"name": a.run.name, **each} for a, each in zip(answers, documents, strict=True)]
    return documents[main] | {"specifications": named}


def _specification_json(answer: Answer) -> dict[str, Any]:
    document, run = _outcome_json(answer), answer.run
    if answer.checks.asked:
        document["checks"] = [
            {
                "code": each.check.code,
                "columns": each.check.columns,
                "description": each.check.phrase,
                "pvalue": each.pvalue,
                "changes_verdict": each.overturns,
            }
            for each in answer.checks.done
        ]
    if (second := answer.confirmation) is not None:
        document["confirmation"] = {
            "confirmed": second.confirmed,
            "n_obs": second.n_obs,
            "hits": _records(second.tidy()),
            "notes": second.notes,
        }
    if (found := answer.selection) is not None:
        has_model = short_list.has_final_model(answer)
        document["short_list"] = {
            "selected": found.selected,
            "pvalue": _finite(found.pvalue),
            "ending": found.ending,
            "steps": _records(found.tidy()),
            "final_model": _records(short_list.final_table(answer)) if has_model else [],
        }
    if answer.verdict.n_outcomes > 1:
        document["outcomes"] = [
            _outcome_json(_answer_for(run, name, answer)) | {"pvalue_holm": verdict.shown.pvalue}
            for name, verdict in run.verdicts.items()
        ]
    return document


def _answer_for(run: Run, outcome: str, at_hand: Answer) -> Answer:
    return at_hand if outcome == at_hand.outcome else run.answer(outcome)


def _finite(value: object) -> object:
    """JSON has no infinity."""
    if isinstance(value, list | tuple):
        return list(map(_finite, value))
    return None if isinstance(value, float) and not math.isfinite(value) else value


def _records(table: pd.DataFrame) -> list[dict[Any, object]]:
    rows = table.reset_index().to_dict("records")
    return [{key: _finite(value) for key, value in row.items()} for row in rows]


def _own_keys(answer: Answer) -> dict[str, Any]:
    own = report_of(answer.analysis).as_json(answer).items()
    return {k: _records(v) if isinstance(v, pd.DataFrame) else _finite(v) for k, v in own}


def _leaders(answer: Answer) -> list[dict[Any, object]]:
    return [row for each in tables.leaders(answer, 0) for row in _records(each.exported(_LEADERS))]


def _leading_groups(answer: Answer) -> list[dict[Any, object]]:
    return _records(exported_groups(answer).loc[ranked_groups(answer).index[:_LEADERS]])


def _hill(answer: Answer) -> dict[str, float] | None:
    """The paper's own test, wherever it applies."""
    decision = answer.verdict.decisions.get(answer.analysis.options.hill_method)
    if decision is None:
        return None
    return {"statistic": decision.result.statistic, "pvalue": decision.result.pvalue}


def _outcome_json(answer: Answer) -> dict[str, Any]:
    result, options, verdict = answer.shown, answer.analysis.options, answer.verdict
    relied_on = answer.views[-1]
    return {
        "question": answer.question.name,
        answer.question.nouns.outcome: answer.outcome,
        "method": options.method,
        "weights": options.weights,
        "statistic": result.statistic,
        "pvalue": result.pvalue,
        "pvalue_error": result.pvalue_error,
        "pvalue_corrected": verdict.decisions[CORRECTED].result.pvalue,
        "hill": _hill(answer),
        "critical_value": _finite(result.critical_value(options.alpha)),
        "n_obs": result.n_obs,
        f"n_{answer.question.tested}s": result.n_candidates,
        "verdict": {
            "conclusion": relied_on.verdict.conclusion,
            "headline": conclusion.headline(relied_on),
            "method": verdict.deciding.method,
            "pvalue": verdict.deciding.pvalue,
            "flagged": verdict.deciding.flagged.tolist(),
            "level": verdict.deciding.level,
            "leaders": _leaders(relied_on),
        },
        "leaders": _leaders(answer),
        "groups": _leading_groups(answer) if result.n_groups else [],
        "base_model": _records(base_table(answer)) if has_base_model(answer) else [],
        **_own_keys(answer),
        "notes": sentences(answer.notes),
    }
