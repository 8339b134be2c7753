"""`manyzeros test` and `manyzeros run`."""

import json
import math
import sys
from argparse import Namespace
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from manyzeros.analysis.running import Answer, Run, prepare_files, screening_table
from manyzeros.analysis.specification import Analysis, DataFile, Options
from manyzeros.analysis.storage.saved import run_saved
from manyzeros.data.exclusions import CandidateRules
from manyzeros.data.preparation.steps import AsCategory
from manyzeros.data.roles import Roles
from manyzeros.data.selection import Selection, matching
from manyzeros.messages import InputError, quoted, shortened
from manyzeros.reading import load_bytes
from manyzeros.reading.table import ReadOptions
from manyzeros.reporting.text.wording import (
    METHOD_NAMES,
    disagreement,
    pvalue_text,
    screening_sentence,
    verdict,
)


def test(arguments: Namespace) -> None:
    content = load_bytes(arguments.file)
    analysis = _analysis(arguments, content)
    analysis.check()
    prepared = prepare_files(analysis, [content])
    columns = prepared.data.columns
    controls = tuple(columns[matching(arguments.controls, columns)])
    analysis = replace(analysis, roles=replace(analysis.roles, controls=controls))
    _deliver(Run.of(analysis, prepared), arguments, [arguments.file])


def run(arguments: Namespace) -> None:
    inputs = [arguments.analysis, *(arguments.data or [])]
    _deliver(run_saved(arguments.analysis, arguments.data), arguments, inputs)


def _analysis(given: Namespace, content: bytes) -> Analysis:
    reading = ReadOptions(
        sheet=given.sheet,
        encoding=given.encoding,
        separator="\t" if given.separator == r"\t" else given.separator,
        decimal=given.decimal,
        day_first=given.day_first,
        header_row=given.header_row,
        extra_header_rows=given.extra_header_rows,
        footer_rows=given.footer_rows,
        missing=tuple(given.missing),
        not_missing=tuple(given.not_missing),
        text_columns=tuple(given.text_columns),
        numeric_columns=tuple(given.numeric_columns),
        value_labels=not given.no_value_labels,
    )
    roles = Roles(
        outcomes=tuple(dict.fromkeys(given.outcome)),
        candidates=Selection(tuple(given.candidates), exclude=tuple(given.exclude)),
        cluster=given.cluster,
        block_length=given.block_length,
        rules=CandidateRules(given.max_gaps, given.fill_gaps, given.min_count),
    )
    options = Options(
        weights=given.weights,
        method=given.method,
        alpha=given.alpha,
        n_resamples=given.resamples,
        seed=given.seed,
        intercept=not given.no_intercept,
        null=given.null,
    )
    steps = (AsCategory(tuple(given.categories)),) if given.categories else ()
    return Analysis((DataFile.of(given.file, content, reading),), steps, roles, options)


def _deliver(run: Run, arguments: Namespace, inputs: Sequence[str]) -> None:
    outcomes, screening = run.analysis.roles.outcomes, screening_table(run.analysis, run.results)
    # With several outcomes, the full result is that of the one with the smallest p.
    answer = run.answer(str(screening["pvalue"].idxmin()))
    if arguments.json:
        document = _as_json(answer)
        if len(outcomes) > 1:
            document["outcomes"] = [
                _as_json(run.answer(name)) | {"pvalue_holm": screening["pvalue_holm"].loc[name]}
                for name in outcomes
            ]
        print(json.dumps(document, indent=2))
    else:
        if len(outcomes) > 1:
            print(screening.to_string(float_format="{:.4g}".format), end="\n\n")
            print(screening_sentence(run.analysis, run.results), end="\n\n")
        _print_answer(answer)
        for name in outcomes:
            prefix = f"{quoted(name)}: " if len(outcomes) > 1 else ""
            for note in (answer if name == answer.outcome else run.answer(name)).all_notes:
                print(prefix + shortened(note), file=sys.stderr)
    if arguments.report or arguments.export or arguments.save:
        _write_files(answer, arguments, inputs)


def _print_answer(answer: Answer) -> None:
    conclusion, options = verdict(answer), answer.analysis.options
    print(conclusion.headline, conclusion.detail, "", answer.lead.summary(), "", sep="\n")
    for method in options.methods:
        print(f"{METHOD_NAMES[method]}: p = {pvalue_text(answer.by(method).pvalue)}")
    if advice := disagreement(answer):
        print(advice)


def _as_json(answer: Answer) -> dict[str, Any]:
    result, options = answer.lead, answer.analysis.options
    critical = result.critical_value(options.alpha)
    return {
        "outcome": answer.outcome,
        "method": options.method,
        "weights": options.weights,
        "statistic": result.statistic,
        "pvalue": result.pvalue,
        "pvalue_error": result.pvalue_error,
        "pvalue_corrected": answer.by("corrected").pvalue,
        "critical_value": critical if math.isfinite(critical) else None,
        "n_obs": result.n_obs,
        "n_candidates": result.n_candidates,
        "leaders": answer.ranking.head(10).reset_index().to_dict("records"),
        "notes": answer.all_notes,
    }


def _write_files(answer: Answer, arguments: Namespace, inputs: Sequence[str]) -> None:
    from manyzeros.reporting.files.exports import exports  # Matplotlib is slow to import

    builders = exports(answer)
    wanted = [(arguments.report, "report.html"), (arguments.save, "analysis.json")]
    if arguments.export:
        wanted += [(Path(arguments.export) / name, name) for name in builders]
    targets = [(Path(path), name) for path, name in wanted if path]
    sources = [Path(source) for source in (*inputs, *(file.name for file in answer.analysis.files))]
    for path, name in targets:
        is_input = path.exists() and any(each.exists() and path.samefile(each) for each in sources)
        if is_input and not (name == "analysis.json" and path.suffix == ".json"):
            raise InputError(f"{quoted(path)} is an input. Write the output somewhere else.")
    for path, name in targets:
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_bytes(builders[name]())
        except OSError as error:
            raise InputError(
                f"Cannot write {quoted(path)} ({error.strerror}). Choose another place."
            ) from error
