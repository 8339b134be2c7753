"""Running a saved analysis again."""

import json
import os
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from math import isnan
from pathlib import Path, PureWindowsPath
from typing import Any, TypeAlias

from manyzeros.analysis.follow_up.second_sample import with_confirmation
from manyzeros.analysis.follow_up.short_list import with_short_list
from manyzeros.analysis.project.side_by_side import run_each
from manyzeros.analysis.running import Answer, Run
from manyzeros.analysis.storage.record import unused_name
from manyzeros.analysis.storage.serialiser import Saved, from_json
from manyzeros.analysis.storage.sources import Contents, absent_files, match_files
from manyzeros.inference.result import MaxTestResult
from manyzeros.inference.statistics.overall import name_of_test
from manyzeros.messages import InputError, Note, listed, raise_warnings
from manyzeros.reading import load_bytes

FilePath: TypeAlias = str | os.PathLike[str]


@dataclass(frozen=True, eq=False)
class Opened:
    """A saved file, with the data that it needs."""

    saved: Saved
    contents: Contents
    data_paths: Sequence[Path]

    def runs(self) -> Iterator[Run]:
        return run_each(self.saved.specifications, self.contents)


def open_saved(source: FilePath | Mapping[str, Any], data: Sequence[FilePath] | None) -> Opened:
    if isinstance(source, Mapping):
        try:
            content = json.dumps(dict(source)).encode()
        except (TypeError, ValueError) as error:
            raise InputError("Pass a saved analysis's path, or its parsed JSON.") from error
        saved, folder = from_json(content), Path()
    else:
        saved, folder = from_json(load_bytes(source)), Path(source).parent
    paths = _found_by_name(saved, folder) if data is None else list(data)
    offered = {os.fspath(path): load_bytes(path) for path in paths}
    contents = match_files(saved.files, offered, saved.data)
    return Opened(saved, contents, [Path(path).expanduser() for path in paths])


def _found_by_name(saved: Saved, folder: Path) -> list[FilePath]:
    """Each file beside the saved analysis, or else in the working folder."""
    found: list[FilePath] = []
    for file in absent_files(saved.files, saved.data):
        name = PureWindowsPath(file.name).name
        places = [place for place in (folder / name, Path(name)) if os.path.isfile(place)]
        found += places[:1]
    return found


def run_analysis(
    saved: FilePath | Mapping[str, Any], data: FilePath | Sequence[FilePath] | None = None
) -> dict[str, MaxTestResult]:
    """Read, prepare and test as a saved analysis describes.

    Parameters
    ----------
    saved : path or mapping
        A saved analysis, or its parsed JSON.
    data : path or paths, optional
        The original data files. By default they are looked up by name, beside the saved
        analysis and then in the working folder.

    Returns
    -------
    dict
        By outcome, what the question's own function gives. With several specifications,
        the keys are "specification: outcome". A result's `notes` say if it differs from the saved
        one, if the small-sample max-test contradicts it, and its p after allowing for other
        outcomes.

    Raises
    ------
    InputError
        If the file is damaged or newer than this manyzeros, or the data is absent or has changed.
        Also for an open doubt, unless the analysis was saved with a result.

    Examples
    --------
    >>> example = {"name": "example.csv", "example": {"name": "simulated", "revision": 1}}
    >>> analysis = {"files": [example], "roles": {"outcomes": ["response"], "controls": ["dose"]}}
    >>> saved = {"format": "manyzeros-analysis", "version": 4, "analyses": [analysis]}
    >>> run_analysis(saved)["response"].n_obs
    200
    """
    opened = open_saved(saved, [data] if isinstance(data, str | os.PathLike) else data)
    several = len(opened.saved.specifications) > 1
    names, results = {each.name for each in opened.saved.specifications}, {}
    for number, run in enumerate(opened.runs(), 1):
        name = run.name or unused_name(f"({number})", names)
        prefix = f"{name}: " if several else ""
        for outcome in run.analysis.roles.outcomes:
            answer = with_short_list(run.answer(outcome))
            if outcome == run.main_outcome:
                answer = with_confirmation(answer, opened.contents)
            remarks = (*answer.notes, *_verdict_notes(answer))
            results[prefix + outcome] = answer.shown.with_remarks(remarks)
    raise_warnings(note for result in results.values() for note in result.remarks)
    return results


def _verdict_notes(answer: Answer) -> list[Note]:
    """What the verdict knows, and a single method's result for a single outcome does not."""
    verdict, notes = answer.verdict, []
    allowing = ""
    if verdict.n_outcomes > 1:
        allowing = f" after allowing for {verdict.n_outcomes} outcomes by Holm's method"
        notes.append(Note.remark("holm", f"p = {verdict.shown.pvalue:.4g}{allowing}."))
    if verdict.conclusion == "undecidable":
        text = "There are too few draws or clusters for any data to reject at this level."
        notes.append(Note.warning("undecidable", text))
    elif verdict.contradicted:
        advice = "The result is borderline" if verdict.conclusion == "borderline" else "Rely on it"
        test = name_of_test(answer.analysis.options.statistic, verdict.deciding.method)
        text = (
            f"At the {verdict.alpha:g} level, {test} "
            f"disagrees, with p = {verdict.deciding.pvalue:.4g}{allowing}. {advice}."
        )
        notes.append(Note.warning("contradicted", text))
    if (second := answer.confirmation) is not None:
        text = f"The second sample confirms {listed(second.confirmed, None) or 'no hit'}."
        notes.append(Note.remark("confirmed", text, second.confirmed))
    if (found := answer.selection) is not None:
        text = f"The short list is {listed(found.selected, None) or 'empty'}."
        text += f" The test of the rest gives p = {found.pvalue:.4g}." * (not isnan(found.pvalue))
        notes.append(Note.remark("short_list", text, found.selected))
    return notes
