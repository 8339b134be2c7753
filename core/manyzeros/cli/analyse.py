"""`manyzeros test` and `manyzeros run`."""

import json
import sys
from argparse import Namespace
from collections.abc import Iterable, Sequence
from dataclasses import replace
from pathlib import Path

from manyzeros.analysis.doubts.doubt import Unanswered
from manyzeros.analysis.follow_up import second_sample
from manyzeros.analysis.follow_up.checking import run_checks
from manyzeros.analysis.follow_up.short_list import with_short_list
from manyzeros.analysis.project.new_data import Upload
from manyzeros.analysis.project.side_by_side import Column
from manyzeros.analysis.question import recommendations
from manyzeros.analysis.running import Answer, Run
from manyzeros.analysis.storage.record import Specification
from manyzeros.analysis.storage.rerunning import open_saved
from manyzeros.analysis.storage.serialiser import Saved
from manyzeros.analysis.storage.sources import Contents, Loaded, load
from manyzeros.cli import flags, printing
from manyzeros.cli.outputs import Export, Outputs
from manyzeros.data.selection import NoSuchColumn
from manyzeros.messages import InputError, Note, quoted
from manyzeros.reading import load_bytes
from manyzeros.reporting.files import exports
from manyzeros.specification.analysis import Analysis, SecondSample


def test(arguments: Namespace) -> None:
    content = load_bytes(arguments.file)
    analysis = flags.analysis_from(arguments, content)
    analysis.check()
    analysis.check_draws()
    contents = {analysis.files[0].sha256: content}
    loaded = load(analysis, contents)
    try:
        _test_loaded(arguments, analysis, loaded, contents)
    except Unanswered:
        raise
    except InputError as error:
        raise InputError(_with_causes(error, loaded.prepared.reading_notes)) from error


def _with_causes(error: InputError, notes: Sequence[Note]) -> str:
    """Add what the reader did that may explain a refusal: it chose a sheet, or changed a column."""
    text = str(error)
    if isinstance(error, NoSuchColumn) and any(error.name in note.columns for note in notes):
        text = f"{quoted(error.name)} is in the file, but not in the table that was read."
    causes = (
        note.text
        for note in notes
        if note.code == "sheet_chosen" or any(quoted(name) in text for name in note.columns)
    )
    return "\n".join([text, *causes])


def _test_loaded(
    arguments: Namespace, analysis: Analysis, loaded: Loaded, contents: Contents
) -> None:
    specification = Specification(flags.completed(analysis, arguments, loaded.prepared))
    if len(specification.analysis.roles.outcomes) > len(analysis.roles.outcomes):  # by a pattern
        specification.analysis.check()
        specification.analysis.check_draws()
    for hint in recommendations(specification.analysis).values():
        print(f"{hint} See “manyzeros outcomes --help”.", file=sys.stderr)
    if specification.analysis.steps != analysis.steps:
        loaded = load(specification.analysis, contents)
    inputs = [Path(path).expanduser() for path in (arguments.file, arguments.groups) if path]
    outputs = _outputs(arguments, Saved([specification]), inputs)
    _deliver([Run.of(specification, loaded)], 0, arguments, outputs, contents)


def run(arguments: Namespace) -> None:
    opened = open_saved(arguments.analysis, arguments.data)
    saved, inputs = opened.saved, [Path(arguments.analysis).expanduser(), *opened.data_paths]
    outputs = _outputs(arguments, saved, inputs)
    _deliver(opened.runs(), saved.in_hand, arguments, outputs, opened.contents)
    if saved.data and (arguments.save or arguments.export) and not arguments.include_data:
        hint = "The data inside this analysis was not passed on. To do that, add --include-data."
        print(hint, file=sys.stderr)


def _outputs(arguments: Namespace, saved: Saved, inputs: Sequence[Path]) -> Outputs:
    if arguments.include_data and not (arguments.save or arguments.export):
        raise InputError("--include-data needs a file to include it in. Add --save or --export.")
    in_word = (arguments.report or "").lower().endswith(".docx")
    given = [
        (arguments.report, exports.WORD_REPORT if in_word else exports.REPORT),
        (arguments.save, exports.SAVED_ANALYSIS),
    ]
    named = [(Path(path), name) for path, name in given if path]
    inputs = [*inputs, *(Path(path).expanduser() for path in arguments.confirm_in)]
    if not arguments.export:
        return Outputs.checked(named, None, inputs, arguments.overwrite)
    analysis = saved.main.analysis
    if arguments.confirm or arguments.confirm_in:
        analysis = replace(analysis, second_sample=SecondSample())
    names = list(exports.builders(analysis, len(saved.specifications)))
    if _reruns_in_place(arguments):
        names.remove(exports.SAVED_ANALYSIS)  # it keeps the record that a rerun is checked by
    export = Export(Path(arguments.export), names)
    return Outputs.checked(named, export, inputs, arguments.overwrite)


def _reruns_in_place(arguments: Namespace) -> bool:
    """Whether an export's own saved analysis is being rerun into its folder."""
    if not (arguments.export and "analysis" in arguments):
        return False
    own = Path(arguments.export, exports.SAVED_ANALYSIS)
    return own.resolve() == Path(arguments.analysis).expanduser().resolve()


def _confirmed(answer: Answer, given: Namespace, contents: Contents) -> tuple[Answer, Contents]:
    if given.confirm and given.confirm_in:
        raise InputError("--confirm and --confirm-in are both given. Choose one second sample.")
    if given.confirm or given.confirm_in:
        sample, analysis = SecondSample(), answer.analysis
        if given.confirm_in:
            upload = Upload.of([(path, load_bytes(path)) for path in given.confirm_in])
            sample, contents = (
                second_sample.sample_in(answer, upload),
                {**contents, **upload.contents},
            )
        sample = replace(
            sample,
            stand_ins=tuple(map(tuple, given.confirm_column)),
            accepted=tuple(given.confirm_as_is),
            without_shared=tuple(given.confirm_without_shared),
        )
        # The shell keeps no count of its own, and can only add to one that the app began.
        again = analysis.looks and not sample.files and not analysis.confirms
        looks = analysis.looks + bool(again) if not sample.files else 0
        run = replace(answer.run, analysis=replace(analysis, second_sample=sample, looks=looks))
        answer = replace(answer, run=run)
    return second_sample.with_confirmation(answer, contents), contents


def _deliver(
    runs: Iterable[Run], main: int, arguments: Namespace, outputs: Outputs, contents: Contents
) -> None:
    answers = [with_short_list(run.answer(run.main_outcome)) for run in runs]
    answers[main], contents = _confirmed(answers[main], arguments, contents)
    if arguments.checks:
        answers = [each.with_checks(run_checks(each)) for each in answers]
    columns = [Column.of(each) for each in answers] if len(answers) > 1 else []
    data = contents if arguments.include_data else {}
    files = exports.exports(exports.Subject(answers[main], None, columns, data))
    outputs = outputs.only(files)
    try:
        # Files come first, so that a closed pipe cannot cost them.
        built = {name: files[name]() for name in set(outputs.targets.values())}
        for remark in outputs.write(built):
            print(remark, file=sys.stderr)
    finally:
        if arguments.json:
            print(json.dumps(printing.as_json(answers, main), indent=2))
        else:
            printing.print_text(answers, columns)
