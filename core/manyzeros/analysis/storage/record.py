"""The numbers that an analysis gave when it was saved, and how a rerun compares with them."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from importlib.metadata import version
from math import isclose

from manyzeros.analysis.verdict import Results
from manyzeros.inference.methods import Method
from manyzeros.inference.statistics.overall import name_of_test
from manyzeros.messages import Note, Nouns
from manyzeros.specification.analysis import Analysis

_PACKAGES = ("manyzeros", "numpy", "scipy", "pandas")
_SAME_STATISTIC = 1e-6  # processors differ in the last digits


@dataclass(frozen=True)
class Figures:
    outcome: str
    method: Method
    n_obs: int
    n_candidates: int
    statistic: float
    pvalue: float


@dataclass(frozen=True)
class Record:
    versions: Mapping[str, str]
    results: tuple[Figures, ...]

    @classmethod
    def of(cls, results: Results) -> "Record":
        figures = (
            Figures(*key, each.n_obs, each.n_candidates, each.statistic, each.pvalue)
            for key, each in results.items()
        )
        return cls(versions(), tuple(figures))


@dataclass(frozen=True)
class Specification:
    """An analysis as it is kept or saved."""

    analysis: Analysis
    record: Record | None = None
    name: str = ""
    outcome: str | None = None  # which of several its column shows; by default the strongest


def unused_name(name: str, taken: Collection[str]) -> str:
    while name in taken:
        name += "′"
    return name


def named_apart(specifications: Sequence[Specification]) -> tuple[Specification, ...]:
    """Results are found by name, so a repeated one gets a prime. Those with none stay so."""
    taken, seen, apart = {each.name for each in specifications}, set(), []
    for each in specifications:
        name = unused_name(each.name, taken) if each.name and each.name in seen else each.name
        taken.add(name)
        seen.add(name)
        apart.append(replace(each, name=name))
    return tuple(apart)


def versions() -> dict[str, str]:
    return {package: version(package) for package in _PACKAGES}


def differences(saved: Record, results: Results, outcome: str, nouns: Nouns) -> list[Note]:
    """A warning if this rerun does not give what was saved, with the cause if it shows."""
    rerun = Record.of(results)
    now = {each.method: each for each in rerun.results if each.outcome == outcome}
    for then in saved.results:
        if then.outcome != outcome or then.method not in now:
            continue
        if cause := _cause(then, now[then.method], nouns):
            test = name_of_test(results[outcome, then.method].statistic_name, then.method)
            text = (
                f"This rerun differs from the saved result: {test} "
                f"gave p = {then.pvalue:.4g} then, and gives {now[then.method].pvalue:.4g} now. "
                f"{cause} {_version_changes(saved.versions, rerun.versions)}"
            )
            return [Note.warning("rerun_differs", text)]
    return []


def _cause(then: Figures, now: Figures, nouns: Nouns) -> str | None:
    if (then.n_obs, then.n_candidates) != (now.n_obs, now.n_candidates):
        return (
            f"It used {then.n_obs:,} rows and {then.n_candidates:,} {nouns.candidates}, and now "
            f"uses {now.n_obs:,} and {now.n_candidates:,}, so the data is read or prepared "
            "differently."
        )
    if not isclose(then.statistic, now.statistic, rel_tol=_SAME_STATISTIC):
        return (
            f"The statistic moved from {then.statistic:.6g} to {now.statistic:.6g} on as many rows "
            f"and {nouns.candidates}, so some values are read or computed differently."
        )
    if not isclose(then.pvalue, now.pvalue):
        return "The statistic is the same, so the difference lies in the random draws."
    return None


def _version_changes(then: Mapping[str, str], now: Mapping[str, str]) -> str:
    changed = [name for name in now if then.get(name, now[name]) != now[name]]
    if not changed:
        return "The software's versions are the same, so the saved file may have been edited."
    listing = ", ".join(f"{name} {then[name]} (now {now[name]})" for name in changed)
    return f"It was saved with {listing}."
