"""`manyzeros test` and `manyzeros run`."""

import json
from argparse import Namespace
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from manyzeros.analysis import edits
from manyzeros.analysis.outdated import updated
from manyzeros.analysis.record import Specification
from manyzeros.analysis.rerunning import open_saved
from manyzeros.analysis.running import Run
from manyzeros.analysis.sources import load
from manyzeros.analysis.specification import Analysis, DataFile, Options
from manyzeros.analysis.storage.serialiser import Saved
from manyzeros.cli import printing
from manyzeros.cli.outputs import Outputs
from manyzeros.data.exclusions import CandidateRules
from manyzeros.data.preparation.steps import AsCategory
from manyzeros.data.roles import Roles
from manyzeros.data.selection import Selection, matching
from manyzeros.reading import load_bytes
from manyzeros.reading.table import ReadOptions


def test(arguments: Namespace) -> None:
    content = load_bytes(arguments.file)
    analysis = _analysis(arguments, content)
    analysis.check()
    analysis.check_draws()
    outputs = _outputs(arguments, analysis, [Path(arguments.file).expanduser()])
    loaded = load(analysis, {analysis.files[0].sha256: content})
    columns = loaded.prepared.data.columns
    analysis = edits.roles(controls=tuple(columns[matching(arguments.controls, columns)]))(analysis)
    _deliver([Run.of(Specification(analysis), loaded)], arguments, outputs)


def run(arguments: Namespace) -> None:
    opened = open_saved(arguments.analysis, arguments.data)
    if arguments.update:
        renewed = [
            Specification(updated(each.analysis), name=each.name)
            for each in opened.saved.specifications
        ]
        opened = replace(opened, saved=Saved(renewed, opened.saved.data))
    inputs = [Path(arguments.analysis).expanduser(), *opened.data_paths]
    outputs = _outputs(arguments, opened.saved.specifications[0].analysis, inputs)
    _deliver(list(opened.runs()), arguments, outputs)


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


def _outputs(arguments: Namespace, analysis: Analysis, inputs: Sequence[Path]) -> Outputs | None:
    if not (arguments.report or arguments.export or arguments.save):
        return None
    from manyzeros.reporting.files import exports  # Matplotlib is slow to import

    given = [(arguments.report, exports.REPORT), (arguments.save, exports.SAVED_ANALYSIS)]
    wanted = [(Path(path), name) for path, name in given if path]
    folder = Path(arguments.export) if arguments.export else None
    if folder is not None:
        for name in exports.builders(analysis):
            path = folder / name
            # An export that is rerun into its own folder keeps the record that it is checked by.
            rerun = name == exports.SAVED_ANALYSIS and path.resolve() == inputs[0].resolve()
            if (path, name) not in wanted and not rerun:
                wanted.append((path, name))
    return Outputs.checked(wanted, folder, inputs)


def _deliver(runs: Sequence[Run], arguments: Namespace, outputs: Outputs | None) -> None:
    # With several outcomes, the full result is that of the one with the smallest p.
    answer = runs[0].answer(runs[0].strongest_outcome)
    try:
        # Files come first, so that a closed pipe cannot cost them.
        if outputs is not None:
            from manyzeros.reporting.files.exports import Subject, exports

            files = exports(Subject(answer))
            outputs.write({name: files[name]() for name in set(outputs.targets.values())})
    finally:
        if arguments.json:
            print(json.dumps(printing.as_json(answer), indent=2))
        else:
            printing.print_text(answer)
