"""A panel without period effects, whose candidates rise and fall together across its units.

Clusters by unit do not allow for a trend or a shock that the units share. The residuals need show
none: a candidate that changes in few units is misjudged if the units' own trends are skewed.
"""

import shlex
from dataclasses import replace

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.special import chdtrc

from manyzeros.analysis.doubts.case import Case
from manyzeros.analysis.doubts.doubt import Reply, flag
from manyzeros.design.dependence.structures import Clustered
from manyzeros.design.options import Features, clash
from manyzeros.frames import determines
from manyzeros.messages import Note, quoted
from manyzeros.preparation.steps import AsCategory
from manyzeros.specification import edits
from manyzeros.specification.role_table import CONTROLS, FIXED_EFFECTS

_BY_CHANCE = 0.005


def shared_periods_note(case: Case) -> Note | None:
    design, unit, time = case.design, case.ordering.unit, case.ordering.time
    if unit is None or time is None or time in case.analysis.roles.outcomes:
        return None
    if design.features.time_series or design.features.family.censored:
        return None
    units, periods = (pd.factorize(case.column(n), use_na_sentinel=False)[0] for n in (unit, time))
    covariates, weigh = design.covariates, design.covariates.projection.weigh
    if any(determines(periods, each.groups) for each in covariates.dependence.dimensions):
        return None
    if any(determines(each, periods) for each in design.model.controls.categories.values()):
        return None
    by_period, blocks = Clustered(periods), map(covariates.partialled, covariates.blocks())
    ratios = np.concatenate([_inflation(weigh(block), by_period) for block in blocks])
    ratios[design.source_columns == time] = 0
    leader = int(ratios.argmax())
    if ratios[leader] <= 1:
        return None
    freedom = _freedom(weigh(covariates.partialled(np.array([leader])))[0], units, periods)
    of_leader, of_all = chdtrc(freedom, freedom * np.array([ratios[leader], ratios.mean()]))
    if min(of_leader * len(ratios), of_all) > _BY_CHANCE:
        return None
    text = (
        f"The units of {quoted(unit)} move together over time, as in "
        f"{quoted(covariates.names[leader])}, and the model has no effects of {quoted(time)}. A "
        "trend or a shock that the units share can then make p far too small."
    )
    of_period = determines(periods, covariates.raw(np.array([leader]))[0])
    return Note.warning("shared_periods", text, [time], of_period)


def _inflation(columns: np.ndarray, by_period: Clustered) -> np.ndarray:
    """Each column's squared totals by period, over what independent units would give."""
    totals, squares = by_period.totals(columns), np.sum(columns**2, axis=1)
    return np.sum(totals**2, axis=1) / np.where(squares > 0, squares, 1)


def _freedom(column: np.ndarray, units: np.ndarray, periods: np.ndarray) -> float:
    """Satterthwaite's count of the independent periods, which is small if the column persists."""
    table = sparse.csr_array((column, (units, periods)))
    products = table.T @ table if table.shape[0] > table.shape[1] else table @ table.T
    return float(products.trace() ** 2 / products.power(2).sum())


def period_effects(time: str, features: Features) -> edits.Edit:
    """As a categorical control, in a model that takes no fixed effects."""
    if clash(replace(features, fixed_effects=True)):
        return edits.together(edits.add_step(AsCategory((time,))), edits.add(CONTROLS, [time]))
    return edits.add(FIXED_EFFECTS, [time])


def replies(note: Note, case: Case) -> list[Reply]:
    """Period effects would absorb a candidate of the period alone, so it may have clusters."""
    (time,), (of_period,) = note.columns, note.values
    features, roles = case.design.features, case.analysis.roles
    ways = flag("--fixed-effects", *roles.fixed_effects, time), "add it to fixed_effects"
    if clash(replace(features, fixed_effects=True)):
        controls = flag("--controls", *dict.fromkeys((*roles.controls, time)))
        ways = f"{controls} {flag('--categories', time)}", "add it to controls, as a category"
    label = f"Add effects of {quoted(time)}" + ", which absorb that candidate" * bool(of_period)
    found = [Reply(label, period_effects(time, features), *ways)]
    two_way = replace(features, clustered=True, crossed=True)
    if of_period and not (features.crossed or roles.block_length or clash(two_way)):
        first = roles.cluster or next(iter(roles.default_clusters), str(case.ordering.unit))
        edit = edits.roles(cluster=first, crossed_clusters=time, independent_rows=False)
        words = shlex.join(
            ["--cluster", first] * (not roles.cluster) + ["--crossed-clusters", time]
        )
        label = f"Cluster by {quoted(time)} too, if shocks do not persist"
        found.append(Reply(label, edit, words, "pass it as crossed_clusters"))
    return found
