"""A treatment that was given to whole groups, such as schools, and not to single rows."""

import numpy as np
import pandas as pd

from manyzeros.analysis.doubts.case import Case
from manyzeros.data.identifiers import UNIT_NAME, at_either_end
from manyzeros.frames import determines
from manyzeros.messages import Note, quoted

_FEWEST_GROUPS, _MOST_IDS = 6, 20
_LARGEST_SHARE = 0.3  # beyond which a column is rather a dose that the controls all lack
_BY_CHANCE = 1e-6


def group_assignment_note(case: Case) -> Note | None:
    design, name = case.design, case.question.treatment_of(case.design)
    if name is None or design.features.time_series:
        return None
    arms, kinds = pd.factorize(case.column(name))[0], case.prepared.kinds
    clusterings = [each.groups for each in design.covariates.dependence.dimensions]
    # Clusters that were assigned whole count once, in the search for anything coarser.
    units = next((each for each in clusterings if determines(each, arms)), np.arange(len(arms)))
    firsts = np.unique(units, return_index=True)[1]
    ids = kinds.index[kinds == "identifier"][:_MOST_IDS]
    found = {}
    for other in ids.append(pd.Index(at_either_end(kinds.index))).unique().drop(name, "ignore"):
        column = case.column(other)
        if other == design.facts.outcome or (column.dtype.kind == "f" and (column % 1).any()):
            continue
        groups, is_label = pd.factorize(column)[0], other in ids or bool(UNIT_NAME.search(other))
        known = groups >= 0
        if known.mean() < 0.9 or not determines(groups[known], arms[known]):
            continue
        if any(determines(groups[known], each[known]) for each in clusterings):
            continue
        if _beyond_chance(groups[firsts], arms[firsts], is_label):
            found[other] = (not is_label, kinds[other] == "number", groups.max() + 1)
    if not found:
        return None
    group = min(found, key=found.__getitem__)
    text = (
        f"{quoted(name)} never varies within any of the {found[group][2]:,} groups of "
        f"{quoted(group)}. If whole groups were assigned, p is far too small until they are the "
        "clusters."
    )
    return Note.warning("assigned_in_groups", text, [group])


def _beyond_chance(groups: np.ndarray, arms: np.ndarray, is_label: bool) -> bool:
    """Of every group's having one arm, had the rows been assigned one by one."""
    groups, arms = groups[groups >= 0], arms[groups >= 0]
    sizes, shares = np.unique(groups, return_counts=True)[1], np.bincount(arms) / len(arms)
    # Any other column with a value for each arm is only the treatment under another name.
    fewest = max(_FEWEST_GROUPS, 0 if is_label else 2 * np.count_nonzero(shares))
    if not fewest <= len(sizes) <= len(groups) / 1.5 or sizes.max() > _LARGEST_SHARE * len(groups):
        return False
    return bool(np.sum(sizes - 1) * np.log(shares.max()) < np.log(_BY_CHANCE))
