"""A run on standard output, as text or as JSON."""

import math
import sys
from collections.abc import Sequence
from typing import Any

import pandas as pd

from manyzeros.analysis.running import Answer, Run
from manyzeros.analysis.side_by_side import Column, differing_rows
from manyzeros.analysis.study import asks_balance, base_table, has_base_model
from manyzeros.analysis.triage import ranked_warnings
from manyzeros.inference.methods import CORRECTED, METHOD_TABLE
from manyzeros.messages import listed, sentences, shortened
from manyzeros.reporting.files.tables import display_table
from manyzeros.reporting.files.tailored import shortened_table
from manyzeros.reporting.text import checks, conclusion, levels, short_list, study, tabulation
from manyzeros.reporting.text.captions import (
    balance_caveat,
    group_caveat,
    level_phrase,
    table_caveat,
)
from manyzeros.reporting.text.questions import tailored
from manyzeros.reporting.text.specifications import side_by_side_key, specifications_table
from manyzeros.reporting.text.tabulation import exported_groups, exported_table, ranked_groups

_LEADERS = 10


def print_text(answers: Sequence[Answer], columns: Sequence[Column]) -> None:
    for number, answer in enumerate(answers, 1):
        if columns:
            print(f"({number}) {answer.run.name}")
        _print_answer(answer, f"({number}) " if columns else "")
    if columns:
        print("", specifications_table(columns).to_string(), side_by_side_key(columns), sep="\n")
        if rows := differing_rows(columns):
            print(rows, file=sys.stderr)


def _print_answer(answer: Answer, place: str) -> None:
    run, several = answer.run, answer.verdict.n_outcomes > 1
    if several:
        table = display_table(
            conclusion.outcomes_for_display(run), conclusion.outcome_headings(run)
        )
        print(table.to_string(index=False), conclusion.outcomes_sentence(run), "", sep="\n")
    print(conclusion.headline(answer), conclusion.detail(answer), sep="\n")
    if effect := study.average_effect(answer):
        print(effect)
    for decision in answer.verdict.others:
        print(conclusion.other_test(answer, decision))
    for each in answer.checks.overturning:
        print(checks.notice(answer, each))
    _print_study(answer)
    _print_evidence(answer)
    for other in answer.views[1:]:
        print(f"\nFor comparison, {conclusion.whose(other.decision)}:")
        _print_evidence(other)
    print()
    for method in answer.analysis.methods:
        stated = conclusion.stated_p(answer.verdict.decisions[method], alone=True)
        print(f"{METHOD_TABLE[method].label}: {stated}")
    if answer.selection is not None:
        _print_short_list(answer)
    if answer.checks.asked and (own := tailored(answer.analysis)):
        print("", own.unchecked, sep="\n")
    elif answer.checks.asked:
        print("", checks.TITLE, *checks.lines(answer), checks.rule(answer), sep="\n")
    _print_notes(answer, place)


def _print_notes(answer: Answer, place: str) -> None:
    """Each note once, after the names of its outcomes unless it holds for all."""
    outcomes = answer.analysis.roles.outcomes
    holders: dict[str, list[str]] = {}
    for name in outcomes:
        notes = _answer_for(answer.run, name, answer).notes
        remarks = [note for note in notes if not note.urgent]
        for text in dict.fromkeys(sentences([*ranked_warnings(notes), *remarks])):
            holders.setdefault(text, []).append(name)
    for text, names in holders.items():
        prefix = "" if len(names) == len(outcomes) else f"{listed(names, None)}: "
        print(place + prefix + shortened(text), file=sys.stderr)


def _print_study(answer: Answer) -> None:
    if asks_balance(answer):
        table = tabulation.balance_table(answer, 2 * _LEADERS)
        shown = display_table(table, tabulation.candidate_headings(answer)).to_string(index=False)
        print("", "Balance:", shown, balance_caveat(answer, len(table)), sep="\n")
    if tabulation.has_differences(answer):
        table = tabulation.differences_table(answer, _LEADERS)
        shown = display_table(table, tabulation.candidate_headings(answer)).to_string(index=False)
        caveat = levels.differences_caveat(answer, len(table))
        print("", f"By {levels.noun(answer)}:", shown, caveat, sep="\n")
    if has_base_model(answer):
        table = display_table(study.brief_base_table(answer), study.base_headings(answer))
        shown = table.to_string(index=False, max_rows=3 * _LEADERS)
        print("", "The base model:", shown, study.base_caption(answer), sep="\n")


def _print_short_list(answer: Answer) -> None:
    print("", short_list.TITLE, short_list.summary(answer), *short_list.notes(answer), sep="\n")
    if len(path := short_list.path_table(answer)):
        shown = display_table(path, short_list.PATH_HEADINGS).to_string(index=False)
        print(shown, short_list.path_caption(answer), sep="\n")
    if short_list.has_final_model(answer):
        table = display_table(short_list.final_table(answer), study.base_headings(answer))
        print("", table.to_string(index=False), short_list.final_caption(answer), sep="\n")


def _print_evidence(answer: Answer) -> None:
    if own := tailored(answer.analysis):
        for table in own.tables(answer).values():
            rows, caption = shortened_table(table, _LEADERS)
            shown = display_table(rows, table.headings).to_string(index=False)
            print("", f"{table.title}:", shown, caption, sep="\n")
        return
    if answer.design.features.reversed:
        trial = tabulation.brief_table(answer, answer.ranking.head(3 * _LEADERS))
        shown = display_table(trial, tabulation.candidate_headings(answer)).to_string(index=False)
        title = f"The strongest {len(trial)} of {answer.shown.n_candidates:,} outcomes:"
        print("", title, shown, table_caveat(answer, trial.index), sep="\n")
    else:
        print("", answer.shown.overview(), sep="\n")
    if answer.verdict.n_outcomes > 1:
        print(f"These are for this outcome alone, so a flag needs {level_phrase(answer)}.")
    if answer.shown.n_groups:
        groups = display_table(_groups(answer), tabulation.group_headings(answer)).to_string(
            index=False
        )
        print("", "Leading groups:", groups, group_caveat(answer), sep="\n")


def _groups(answer: Answer) -> pd.DataFrame:
    return ranked_groups(answer).head(_LEADERS)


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
    if (own := tailored(answer.analysis)) is None:
        return {}
    tables = {name.replace("-", "_"): _records(t.rows) for name, t in own.tables(answer).items()}
    return {key: _finite(value) for key, value in own.as_json(answer).items()} | tables


def _leaders(answer: Answer) -> list[dict[Any, object]]:
    if tailored(answer.analysis):
        return []
    return _records(exported_table(answer, answer.ranking.head(_LEADERS)))


def _leading_groups(answer: Answer) -> list[dict[Any, object]]:
    return _records(exported_groups(answer).loc[_groups(answer).index])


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
        answer.question.worded("outcome"): answer.outcome,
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
