"""Files that arrive while an analysis is open: whether they can be read, and can take its place."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from manyzeros.analysis import post_hoc
from manyzeros.analysis.consequences import reconcile_settings
from manyzeros.analysis.storage.serialiser import Saved
from manyzeros.analysis.storage.sources import Contents, read_data_file
from manyzeros.frames import among
from manyzeros.messages import InputError
from manyzeros.reading.table import Reading, ReadOptions
from manyzeros.specification import step_edits
from manyzeros.specification.analysis import Analysis, DataFile
from manyzeros.specification.edits import Edit


@dataclass(frozen=True, eq=False)
class Upload:
    files: tuple[DataFile, ...]  # the main one first
    contents: Contents

    @classmethod
    def of(cls, named: Sequence[tuple[str, bytes]]) -> "Upload":
        # A second file is usually a short list of labels to join to the first.
        ordered = sorted(named, key=lambda file: -len(file[1]))
        held = [(DataFile.of(name, content), content) for name, content in ordered]
        return cls(tuple(file for file, _ in held), {file.sha256: data for file, data in held})

    def read(self, file: DataFile) -> Reading:
        return read_data_file(file, self.contents[file.sha256])


@dataclass(frozen=True, eq=False)
class Successor:
    """An upload as a new version of one of the analysis's files."""

    number: int  # the place of that file
    file: DataFile
    reading: Reading
    shared: float  # the share of that file's columns that it has
    absent: Sequence[str]
    renamed: dict[str, str]  # those of the absent columns that have a new one in their place


def successor(
    files: Sequence[DataFile], columns: Mapping[int, pd.Index], upload: Upload
) -> Successor | None:
    """Match the main upload to the file whose `columns` it has most of, if it has enough."""
    new, found = upload.files[0], []
    for number in sorted(columns, key=lambda number: files[number].name != new.name):
        old = files[number]
        if new.sha256 == old.sha256:
            return Successor(number, old, upload.read(old), 1, (), {})
        for options in dict.fromkeys((old.reading, without_layout(old.reading))):
            with suppress(InputError):
                match = matched(number, columns[number], replace(new, reading=options), upload)
                if match.shared == 1:
                    return match
                found += [match] * (match.shared > (0 if new.name == old.name else 0.5))
    return max(found, key=lambda match: match.shared, default=None)


def without_layout(options: ReadOptions) -> ReadOptions:
    return replace(
        options, sheet=None, encoding=None, separator=None, header_row=None, extra_header_rows=None
    )


def matched(number: int, old: pd.Index, file: DataFile, upload: Upload) -> Successor:
    """The names come first, since the choices about single columns must follow them."""
    given = file.reading
    plain = replace(given, text_columns=(), numeric_columns=(), missing_in=())
    reading = upload.read(replace(file, reading=plain))
    new = reading.table.data.columns
    absent, fresh = old[~among(old, new)], new[~among(new, old)]
    same_places = np.array_equal(old.get_indexer(absent), new.get_indexer(fresh))
    paired = same_places or len(absent) == len(fresh) == 1
    renamed = dict(zip(absent, fresh, strict=True)) if paired else {}
    gone = set(absent) - renamed.keys()

    def following(names: Sequence[str]) -> tuple[str, ...]:
        return tuple(renamed.get(name, name) for name in names if name not in gone)

    codes = tuple((now, code) for name, code in given.missing_in for now in following([name]))
    text, numeric = following(given.text_columns), following(given.numeric_columns)
    options = replace(given, text_columns=text, numeric_columns=numeric, missing_in=codes)
    file = replace(file, reading=options)
    reading = reading if options == plain else upload.read(file)
    return Successor(number, file, reading, 1 - len(absent) / len(old), absent.tolist(), renamed)


def on_new_data(match: Successor, others: Sequence[DataFile]) -> Edit:
    """The same steps and roles. Each of the `others` replaces its namesake, or waits."""

    def edit(before: Analysis) -> Analysis:
        arrived, files = {file.name: file for file in others}, list(before.files)
        for number, old in enumerate(files):
            new = match.file if number == match.number else arrived.pop(old.name, old)
            files[number] = new if new is match.file else _read_like(old, new)
        after = replace(before, files=tuple(files))
        for file in arrived.values():
            after = step_edits.add_file(file)(after)
        return post_hoc.on_other_data(before, after)

    return edit


def _read_like(old: DataFile, new: DataFile) -> DataFile:
    return old if new.sha256 == old.sha256 else replace(new, reading=old.reading)


def saved_on_new_data(saved: Saved, absent: Sequence[DataFile], upload: Upload) -> Saved | None:
    """The saved analysis with the upload for its `absent` files, if it is clear which is which."""
    by_name = {file.name: file for file in upload.files}
    if len(absent) == len(upload.files) == 1:
        by_name = {absent[0].name: upload.files[0]}
    if not all(file.name in by_name for file in absent):
        return None
    new = {file.sha256: by_name[file.name] for file in absent}

    def moved(before: Analysis) -> Analysis:
        files = tuple(_read_like(old, new.get(old.sha256, old)) for old in before.files)
        after = post_hoc.on_other_data(before, replace(before, files=files))
        return reconcile_settings(before, after)[0]

    specifications = [
        each
        if (after := moved(each.analysis)).files == each.analysis.files
        else replace(each, analysis=after, record=None)
        for each in saved.specifications
    ]
    return replace(saved, specifications=specifications)
