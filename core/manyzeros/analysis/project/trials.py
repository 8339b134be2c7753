"""Trying an edit before it is offered."""

from contextlib import suppress

from manyzeros.analysis.consequences import following_the_data, reconcile_settings
from manyzeros.analysis.designs import checked_design, design_shape, probe
from manyzeros.analysis.groups import groups_for
from manyzeros.analysis.question import question_of
from manyzeros.analysis.storage.sources import Contents, load, read_data_file
from manyzeros.inference.grouping import find_groups
from manyzeros.messages import InputError
from manyzeros.preparation import apply_step
from manyzeros.preparation.prepared import Prepared
from manyzeros.reading.table import Table
from manyzeros.specification.analysis import Analysis
from manyzeros.specification.edits import Edit
from manyzeros.specification.roles import candidate_columns

_QUICK_CELLS = 500_000
_PROBE_COLUMNS = 50


def obstacle(before: Analysis, edit: Edit, prepared: Prepared, contents: Contents) -> str | None:
    """The refusal that the edit would end in, if any. `prepared` is the table before it."""
    try:
        after, _ = reconcile_settings(before, edit(before))
        table = _table(before, after, prepared, contents)
        after, _ = reconcile_settings(after, following_the_data(after, table))
        after.check()
        _check_design(after, table)
    except InputError as refusal:
        return str(refusal)
    return None


def _table(before: Analysis, after: Analysis, prepared: Prepared, contents: Contents) -> Prepared:
    added = after.steps[len(before.steps) :]
    only_added = (after.files, after.steps) == (before.files, before.steps + added)
    if not only_added:
        return load(after, contents).prepared

    def table(number: int) -> Table:
        file = after.files[number]
        return read_data_file(file, contents[file.sha256]).table

    for step in added:
        prepared = apply_step(prepared, step, table)
    return prepared


def _check_design(analysis: Analysis, prepared: Prepared) -> None:
    n, k = design_shape(analysis, prepared)
    own = question_of(analysis).builds_candidates
    if n * k > _QUICK_CELLS and not (analysis.options.groups or own):
        # What a few candidates pass, all would. A refusal may be those few's own fault.
        with suppress(InputError):
            names, _ = candidate_columns(prepared, analysis.roles)
            probe(analysis, prepared, names[:_PROBE_COLUMNS])
            return
    design = checked_design(analysis, prepared, analysis.roles.outcomes[0])
    find_groups(design, groups_for(analysis, prepared, design), analysis.options.n_resamples)
