"""Running an analysis of a table, as the shell and the app do."""

from manyzeros.analysis.record import Specification
from manyzeros.analysis.running import Run
from manyzeros.analysis.sources import load
from manyzeros.analysis.specification import Analysis, DataFile, Options
from samples import csv


def run_for(table, roles, steps=(), **options):
    file = DataFile.of("my data.csv", csv(table))
    analysis = Analysis((file,), steps, roles, Options(**{"n_resamples": 999} | options))
    return Run.of(Specification(analysis), load(analysis, {file.sha256: csv(table)}))


def answer_for(table, roles, steps=(), **options):
    return run_for(table, roles, steps, **options).answer(roles.outcomes[0])
