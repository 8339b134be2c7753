"""From named groups of candidates to their members, and from their draws to a table."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from itertools import pairwise
from typing import TypeAlias

import numpy as np
import pandas as pd
from scipy import sparse

from manyzeros.data.selection import Wildcards
from manyzeros.design.design import Design
from manyzeros.inference.resampling.bootstrap import Bootstrap
from manyzeros.inference.statistics.groups import group_pvalues
from manyzeros.inference.statistics.overall import Statistic
from manyzeros.messages import InputError, Note, Nouns, counted, listed, quoted

Groups: TypeAlias = Mapping[str, str | Iterable[str]]  # each one's candidates or patterns

MAX_GROUP_DRAWS = 100_000_000  # groups × draws, all of which are held
MAX_DEFAULT_GROUPS = 200
MATCH_NOTES = (
    "group_matches",
    "group_case",
    "group_repeats",
    "unmatched_group_names",
    "empty_groups",
)
_COUNTS_SHOWN = 5


class DefaultGroups(dict[str, list[str]]):
    """Groups that nobody listed, whose names are exact and need no account."""


@dataclass(frozen=True, eq=False)
class Grouping:
    names: pd.Index
    members: sparse.csr_array  # (groups, candidates), with no empty row
    remarks: tuple[Note, ...]
    counts: dict[str, np.ndarray]  # the names `listed` and `matched` in each of the user's groups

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
            **self.counts,
        }
        return pd.DataFrame(columns, index=self.names.rename("group"))


def factor_groups(design: Design) -> dict[str, list[str]]:
    """A group for each column that became several candidates, unless there are very many."""
    sizes = np.bincount(design.lineage.sources[design.covariates.positions])
    factors = design.input_columns[np.flatnonzero(sizes > 1)]
    return {name: [name] for name in factors} if len(factors) <= MAX_DEFAULT_GROUPS else {}


def find_groups(design: Design, groups: Groups | None, n_resamples: int) -> Grouping | None:
    """The groups' members among the candidates that are tested. None stands for the factors."""
    by_default, nouns = groups is None, design.nouns
    entries = _entries(factor_groups(design) if groups is None else groups, nouns)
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
    given = not (by_default or isinstance(groups, DefaultGroups))
    hits, remarks = _hits(design, pd.Index(terms, dtype=object), given)
    listing = _incidence(owners, codes, (len(entries), len(terms)))
    members = listing @ hits
    members.sort_indices()

    names, filled = pd.Index(list(entries)), np.diff(members.indptr) > 0
    found = np.diff(hits.indptr) > 0
    unmatched = terms[~found].tolist()
    if not filled.any():
        named = f"They name {listed(unmatched, 3)}" if unmatched else "They are empty"
        raise InputError(
            f"No group holds {nouns.a_candidate} that is tested. {named}, "
            f"and the {nouns.candidates} include "
            f"{listed(design.covariates.names, 3)}. Use the same kind of name in both."
        )
    remarks += _notes(unmatched, len(terms), names[~filled], nouns)
    counts = {}
    if given:
        n_listed, n_matched = np.diff(listing.indptr).astype(int), listing @ found.astype(int)
        counts = {"listed": n_listed[filled], "matched": n_matched[filled]}
        remarks.append(_count_note(names[filled], counts["listed"], counts["matched"], nouns))
    return Grouping(names[filled], members[np.flatnonzero(filled)], tuple(remarks), counts)


def _entries(groups: object, nouns: Nouns) -> dict[str, list[str]]:
    if not isinstance(groups, Mapping):
        raise InputError(
            f"groups must map each group's name to its {nouns.candidates}' names or patterns, "
            f'such as {{"lags": ["lag*"]}}, but it is a {type(groups).__name__}.'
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


def _hits(design: Design, terms: pd.Index, given: bool) -> tuple[sparse.csr_array, list[Note]]:
    """Which candidates each term stands for, by name or source column, and else without case."""
    names, sources = design.covariates.names, design.source_columns
    derived = np.flatnonzero(names != sources)
    in_file = {name: name.rpartition("_")[0] for name in design.renamed if given}
    originals = pd.Index([in_file.get(name, name) for name in sources.tolist()])
    rows, columns = [], []
    for labels in (names, sources, originals):
        places = terms.get_indexer(labels)
        rows.append(places[places >= 0])
        columns.append(np.flatnonzero(places >= 0))
    # The name of a column that was left out is still a name, and no pattern.
    known = terms.isin(design.input_columns)
    known[np.concatenate(rows)] = True
    unknown = np.flatnonzero(~known).tolist()
    patterns = [row for row in unknown if "*" in terms[row] or "?" in terms[row]]
    if patterns:
        wildcards = Wildcards(names.append(sources[derived]))
        owners = np.append(np.arange(len(names)), derived)
        for row in patterns:
            columns.append(owners[wildcards.places(terms[row])])
            rows.append(np.full(len(columns[-1]), row))
    notes = _repeat_notes(terms, sources, originals) if given else []
    if strangers := np.setdiff1d(unknown, patterns).astype(int).tolist():
        wanted = pd.DataFrame({"row": strangers, "key": terms[strangers].str.casefold()})
        held = pd.concat(
            pd.DataFrame({"column": range(len(names)), "key": labels.str.casefold()})
            for labels in (names, sources, originals)
        )
        pairs = wanted.merge(held)
        rows.append(pairs["row"].to_numpy())
        columns.append(pairs["column"].to_numpy())
        if len(pairs):
            more, term = counted(pairs["row"].nunique(), "name"), terms[rows[-1][0]]
            text = (
                f"Ignoring upper and lower case matched {more} in the groups, such as "
                f"{quoted(term)} to {quoted(names[columns[-1][0]])}."
            )
            notes.append(Note.remark("group_case", text))
    shape = len(terms), len(names)
    return _incidence(np.concatenate(rows), np.concatenate(columns), shape), notes


def _repeat_notes(terms: pd.Index, sources: pd.Index, originals: pd.Index) -> list[Note]:
    """Only a file shows that “TP53_2” is a second “TP53”. Of a bare table it can only be asked."""
    wanted, held = set(terms.str.casefold()), set(sources)
    joined, apart = [], []
    for name, original in dict(zip(sources.tolist(), originals.tolist(), strict=True)).items():
        stem, _, number = name.rpartition("_")
        if stem.casefold() in wanted and name.casefold() not in wanted:
            if original != name:
                joined.append(name)
            elif number == "2" and stem in held:
                apart.append(name)
    notes = []
    if joined:
        text = (
            f"Columns with a repeated name joined the groups under that name: {listed(joined, 4)}."
        )
        notes.append(Note.remark("group_repeats", text))
    if apart:
        text = (
            f"The groups do not name {listed(apart, 4)}. If these are further measurements of a "
            "member, add them."
        )
        notes.append(Note.remark("group_repeats", text))
    return notes


def _count_note(names: pd.Index, n_listed: np.ndarray, matched: np.ndarray, nouns: Nouns) -> Note:
    order = np.argsort(matched / n_listed, kind="stable")[:_COUNTS_SHOWN]
    shown = ", ".join(f"{matched[at]:,} of {n_listed[at]:,} in {quoted(names[at])}" for at in order)
    rest = " These are the lowest shares; the table of groups has all." * (len(names) > len(order))
    return Note.remark(
        "group_matches", f"Names or patterns that matched {nouns.a_candidate}: {shown}.{rest}"
    )


def _notes(unmatched: list[str], n_terms: int, empty: pd.Index, nouns: Nouns) -> list[Note]:
    notes = []
    if unmatched:
        note = Note.warning if len(unmatched) > n_terms / 2 else Note.remark
        text = (
            f"Of the {counted(n_terms, 'name')} in the groups, {len(unmatched):,} matched no "
            f"{nouns.candidate} that is tested: {listed(unmatched, None)}."
        )
        notes.append(note("unmatched_group_names", text, unmatched))
    if len(empty):
        text = (
            f"Left out {counted(len(empty), 'group')} with no {nouns.candidate}: "
            f"{listed(empty, None)}."
        )
        notes.append(Note.remark("empty_groups", text))
    return notes
