"""From named groups of candidates to their members, and from their draws to a table."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from itertools import pairwise
from typing import TypeAlias

import numpy as np
import pandas as pd
from scipy import sparse

from manyzeros.data.selection import Wildcards
from manyzeros.design.build import Design
from manyzeros.frames import among
from manyzeros.inference.resampling.bootstrap import Bootstrap
from manyzeros.inference.statistics.groups import group_pvalues
from manyzeros.inference.statistics.overall import Statistic
from manyzeros.messages import InputError, Note, counted, listed, quoted

Groups: TypeAlias = Mapping[str, str | Iterable[str]]  # each one's candidates or patterns

MAX_GROUP_DRAWS = 100_000_000  # groups × draws, all of which are held
MAX_DEFAULT_GROUPS = 200


@dataclass(frozen=True, eq=False)
class Grouping:
    names: pd.Index
    members: sparse.csr_array  # (groups, candidates), with no empty row
    remarks: tuple[Note, ...]

    def table(self, draws: Bootstrap, statistic: Statistic, candidates: pd.Index) -> pd.DataFrame:
        smallest, pvalues, adjusted = group_pvalues(draws.groups)
        if statistic == "adaptive":
            observed = np.log10(1 / smallest)
        else:
            observed = draws.groups[0].observed * draws.sample.scale ** (1 + (statistic == "sum"))
        strengths = np.abs(draws.statistics)
        each = (self.members.indices[start:stop] for start, stop in pairwise(self.members.indptr))
        columns = {
            "size": np.diff(self.members.indptr).astype(int),
            "statistic": observed,
            "pvalue": pvalues,
            "pvalue_adjusted": adjusted,
            "leader": candidates[[members[strengths[members].argmax()] for members in each]],
        }
        return pd.DataFrame(columns, index=self.names.rename("group"))


def factor_groups(design: Design) -> dict[str, list[str]]:
    """A group for each column that became several candidates, unless there are very many."""
    sizes = np.bincount(design.lineage.sources[design.covariates.positions])
    factors = design.input_columns[np.flatnonzero(sizes > 1)]
    return {name: [name] for name in factors} if len(factors) <= MAX_DEFAULT_GROUPS else {}


def find_groups(design: Design, groups: Groups | None, n_resamples: int) -> Grouping | None:
    """The groups' members among the candidates that are tested. None stands for the factors."""
    by_default = groups is None
    entries = _entries(factor_groups(design) if groups is None else groups)
    too_many = len(entries) * n_resamples > MAX_GROUP_DRAWS
    if not entries or (too_many and by_default):
        return None
    if too_many:
        raise InputError(
            f"{counted(len(entries), 'group')} and {n_resamples:,} draws are too many together: "
            f"their product may be {MAX_GROUP_DRAWS:,}. Use fewer groups, or at most "
            f"{MAX_GROUP_DRAWS // len(entries):,} draws."
        )
    everything = np.array([term for terms in entries.values() for term in terms], dtype=object)
    codes, terms = pd.factorize(everything)
    owners = np.repeat(np.arange(len(entries)), [len(each) for each in entries.values()])
    hits = _hits(design, pd.Index(terms, dtype=object))
    members = _incidence(owners, codes, (len(entries), len(terms))) @ hits
    members.sort_indices()

    names, filled = pd.Index(list(entries)), np.diff(members.indptr) > 0
    unmatched = terms[np.diff(hits.indptr) == 0].tolist()
    if not filled.any():
        named = f"They name {listed(unmatched, 3)}" if unmatched else "They are empty"
        raise InputError(
            f"No group holds a candidate that is tested. {named}, and the candidates include "
            f"{listed(design.covariates.names, 3)}. Use the same kind of name in both."
        )
    remarks = _notes(unmatched, len(terms), names[~filled], design.input_columns)
    return Grouping(names[filled], members[np.flatnonzero(filled)], remarks)


def _entries(groups: object) -> dict[str, list[str]]:
    if not isinstance(groups, Mapping):
        raise InputError(
            "groups must map each group's name to its candidates' names or patterns, such as "
            f'{{"lags": ["lag*"]}}, but it is a {type(groups).__name__}.'
        )
    entries = {}
    for name, terms in groups.items():
        if not isinstance(terms, Iterable):
            raise InputError(f"The group {quoted(name)} must list names, but it is {terms!r}.")
        if str(name) in entries:
            raise InputError(f"Two groups are called {quoted(name)}. Give each its own name.")
        entries[str(name)] = [terms] if isinstance(terms, str) else list(map(str, terms))
    return entries


def _incidence(rows: np.ndarray, columns: np.ndarray, shape: tuple[int, int]) -> sparse.csr_array:
    return sparse.csr_array((np.ones(len(rows), dtype=bool), (rows, columns)), shape=shape)


def _hits(design: Design, terms: pd.Index) -> sparse.csr_array:
    """Which candidates each term stands for, by their own names or by their source columns'."""
    names, sources = design.covariates.names, design.source_columns
    derived = np.flatnonzero(names != sources)
    rows, columns = [], []
    for labels in (names, sources):
        places = terms.get_indexer(labels)
        rows.append(places[places >= 0])
        columns.append(np.flatnonzero(places >= 0))
    # The name of a column that was left out is still a name, and no pattern.
    known = terms.isin(design.input_columns)
    known[rows[0]] = True
    unknown = np.flatnonzero(~known).tolist()
    patterns = [row for row in unknown if "*" in terms[row] or "?" in terms[row]]
    if patterns:
        wildcards = Wildcards(names.append(sources[derived]))
        owners = np.append(np.arange(len(names)), derived)
        for row in patterns:
            columns.append(owners[wildcards.places(terms[row])])
            rows.append(np.full(len(columns[-1]), row))
    return _incidence(np.concatenate(rows), np.concatenate(columns), (len(terms), len(names)))


def _notes(
    unmatched: list[str], n_terms: int, empty: pd.Index, columns: pd.Index
) -> tuple[Note, ...]:
    notes = []
    if unmatched:
        note = Note.warning if len(unmatched) > n_terms / 2 else Note.remark
        text = (
            f"Of the {counted(n_terms, 'name')} in the groups, {len(unmatched):,} matched no "
            f"candidate that is tested: {listed(unmatched, None)}."
        )
        strangers = pd.Index(unmatched).difference(columns)
        if len(strangers) and among(columns.str.lower(), strangers.str.lower()).any():
            text += " Some differ from a column's name only in upper and lower case."
        notes.append(note("unmatched_group_names", text, unmatched))
    if len(empty):
        text = f"Left out {counted(len(empty), 'group')} with no candidate: {listed(empty, None)}."
        notes.append(Note.remark("empty_groups", text))
    return tuple(notes)
