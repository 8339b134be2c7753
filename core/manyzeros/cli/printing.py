"""A run on standard output, as text or as JSON."""

import math
import sys
from typing import Any

from manyzeros.analysis.running import Answer, Run
from manyzeros.inference.methods import CORRECTED, METHOD_TABLE
from manyzeros.messages import quoted, sentences, shortened
from manyzeros.reporting.files.tables import display_table
from manyzeros.reporting.text import conclusion
from manyzeros.reporting.text.wording import pvalue_text


def print_text(answer: Answer) -> None:
    run, several = answer.run, answer.verdict.n_outcomes > 1
    if several:
        table = display_table(conclusion.outcomes_for_display(run))
        print(table.to_string(index=False), conclusion.outcomes_sentence(run), "", sep="\n")
    print(conclusion.headline(answer), conclusion.detail(answer), sep="\n")
    if advice := conclusion.disagreement(answer):
        print(advice)
    print("", answer.shown.summary(), "", sep="\n")
    for method in answer.analysis.methods:
        pvalue = answer.verdict.decisions[method].result.pvalue
        print(f"{METHOD_TABLE[method].label}: p = {pvalue_text(pvalue)}")
    for name in run.analysis.roles.outcomes:
        prefix = f"{quoted(name)}: " if several else ""
        for note in _answer_for(run, name, answer).all_notes:
            print(prefix + shortened(str(note)), file=sys.stderr)


def as_json(answer: Answer) -> dict[str, Any]:
    document, run = _outcome_json(answer), answer.run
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
    return None if isinstance(value, float) and not math.isfinite(value) else value


def _outcome_json(answer: Answer) -> dict[str, Any]:
    result, options, verdict = answer.shown, answer.analysis.options, answer.verdict
    leaders = answer.ranking.head(10).reset_index().to_dict("records")
    return {
        "outcome": answer.outcome,
        "method": options.method,
        "weights": options.weights,
        "statistic": result.statistic,
        "pvalue": result.pvalue,
        "pvalue_error": result.pvalue_error,
        "pvalue_corrected": verdict.decisions[CORRECTED].result.pvalue,
        "critical_value": _finite(result.critical_value(options.alpha)),
        "n_obs": result.n_obs,
        "n_candidates": result.n_candidates,
        "verdict": {
            "conclusion": verdict.conclusion,
            "headline": conclusion.headline(answer),
            "method": verdict.deciding.method,
            "pvalue": verdict.deciding.pvalue,
            "flagged": verdict.deciding.flagged.tolist(),
        },
        "leaders": [{key: _finite(value) for key, value in row.items()} for row in leaders],
        "notes": sentences(answer.all_notes),
    }
