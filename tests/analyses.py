"""Running an analysis of a table, as the shell and the app do."""

from manyzeros.analysis.consequences import following_the_data, reconcile_settings
from manyzeros.analysis.designs import design_for, doubts_before_run
from manyzeros.analysis.running import Run
from manyzeros.analysis.storage.record import Specification
from manyzeros.analysis.storage.sources import load
from manyzeros.specification.analysis import Analysis, DataFile, Options
from samples import csv


def analysis_of(table, roles, steps=(), **options):
    file = DataFile.of("my data.csv", csv(table))
    return Analysis((file,), steps, roles, Options(**{"n_resamples": 999} | options))


def _loaded(table, analysis):
    return load(analysis, {analysis.files[0].sha256: csv(table)})


def run_of(table, analysis):
    """As for a file that was run before: any doubt is a warning, and does not stop it."""
    return Run.of(Specification(analysis), _loaded(table, analysis), asks=False)


def run_for(table, roles, steps=(), **options):
    return run_of(table, analysis_of(table, roles, steps, **options))


def answer_for(table, roles, steps=(), **options):
    return run_for(table, roles, steps, **options).answer(roles.outcomes[0])


def asked(table, analysis):
    """The doubts that stop its run, by their codes."""
    prepared = _loaded(table, analysis).prepared
    analysis = following_the_data(analysis, prepared)
    design = design_for(analysis, prepared, analysis.roles.outcomes[0])
    return {each.note.code: each for each in doubts_before_run(analysis, prepared, design)}


def doubts(answer):
    return {each.note.code: each for each in answer.doubts}


def replied(table, answer, code, reply=0):
    """The answer after a click on that reply. A second click must change nothing."""
    edit = doubts(answer)[code].replies[reply].edit
    assert edit(edit(answer.analysis)) == edit(answer.analysis)
    after, _ = reconcile_settings(answer.analysis, edit(answer.analysis))
    return run_of(table, after).answer(after.roles.outcomes[0])
