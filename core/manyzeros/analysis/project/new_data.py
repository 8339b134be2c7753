"""Files that arrive while an analysis is open: whether they can be read, and can take its place."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

import pandas as pd

from manyzeros.analysis.storage.sources import Contents, read_data_file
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


def _without_layout(options: ReadOptions) -> ReadOptions:
    return replace(
        options, sheet=None, encoding=None, separator=None, header_row=None, extra_header_rows=None
    )


def successor(old: DataFile, columns: pd.Index, upload: Upload) -> tuple[DataFile, Reading] | None:
    """The main upload, read as `old` was, if it then has all of that file's `columns`."""
    new = upload.files[0]
    if new.sha256 == old.sha256:
        return old, upload.read(old)
    for options in dict.fromkeys((old.reading, _without_layout(old.reading))):
        with suppress(InputError):
            file = replace(new, reading=options)
            reading = upload.read(file)
            if columns.isin(reading.table.data.columns).all():
                return file, reading
    return None


def on_new_data(main: DataFile, others: Sequence[DataFile]) -> Edit:
    """The same steps and roles. Each of the `others` replaces its namesake, or waits."""

    def edit(analysis: Analysis) -> Analysis:
        arrived = {file.name: file for file in others}
        files = [main]
        for old in analysis.files[1:]:
            new = arrived.pop(old.name, old)
            files.append(old if new.sha256 == old.sha256 else replace(new, reading=old.reading))
        analysis = replace(analysis, files=tuple(files))
        for file in arrived.values():
            analysis = step_edits.add_file(file)(analysis)
        return analysis

    return edit
