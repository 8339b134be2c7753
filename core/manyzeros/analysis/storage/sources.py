"""Finding an analysis's data files, and reading them as they were read when it was saved."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, replace
from functools import cache

from manyzeros.analysis.examples import Example, example_of
from manyzeros.analysis.storage.migrations import renamed_objects, with_earlier_columns
from manyzeros.messages import InputError, Note, counted, listed, quoted
from manyzeros.preparation import prepare
from manyzeros.preparation.prepared import Prepared
from manyzeros.reading import read_file
from manyzeros.reading.table import Reading, ReadOptions, Table
from manyzeros.specification.analysis import Analysis, DataFile, digest
from manyzeros.specification.step_edits import without_waiting_files

Contents = Mapping[str, bytes]  # by digest
READING_KEPT = "reading_kept"


@dataclass(frozen=True, eq=False)
class Loaded:
    """An analysis's table, with the reading of each file that went into it."""

    prepared: Prepared
    readings: Mapping[DataFile, Reading]  # two sheets of one workbook are two files here

    def recorded(self, analysis: Analysis) -> Analysis:
        """For saving: only the files that are used, each with what the reader decided."""
        used = without_waiting_files(analysis)
        files = (file.with_record(self.readings[file].decided) for file in used.files)
        return replace(used, files=tuple(files))


@cache
def _read_example(example: Example) -> Reading:
    """Read once for everyone, since an example is nobody's own data."""
    file = example.file()
    return read_file(example.content(), file.name, file.reading)


def read_data_file(file: DataFile, content: bytes) -> Reading:
    """Each warning knows its file, so that a reply can change how that one is read."""
    reading = _read(file, content)
    if not any(note.urgent for note in reading.table.remarks):
        return reading
    notes = tuple(replace(note, origin=file) for note in reading.table.remarks)
    return replace(reading, table=replace(reading.table, remarks=notes))


def _read(file: DataFile, content: bytes) -> Reading:
    """The reader guesses afresh, so that its notes are given again, but the record prevails."""
    if file.example and file == example_of(file).file():
        return _read_example(example_of(file))
    if file.recorded is None:
        return read_file(content, file.name, file.reading)
    try:
        fresh = read_file(content, file.name, file.reading)
    except InputError:
        return _read_recorded(file, file.recorded, content)
    recorded = file.recorded
    if file.earlier_reader:
        recorded = with_earlier_columns(recorded, fresh.table.remarks)
    now, then = asdict(fresh.decided), asdict(recorded)
    moved = [name for name in then if then[name] is not None and then[name] != now[name]]
    if not moved:
        return fresh
    reading = _read_recorded(file, recorded, content)
    then = asdict(reading.decided)
    if all(then[name] == now[name] for name in moved):
        return fresh
    changes = [f"{name.replace('_', ' ')} {then[name]!r}, not {now[name]!r}" for name in moved]
    text = (
        f"{quoted(file.name)} was read as when the analysis was saved, though the reader would now "
        f"guess otherwise: {', '.join(changes)}. Check which is right."
    )
    return reading.noting([Note.warning(READING_KEPT, text)])


def _read_recorded(file: DataFile, recorded: ReadOptions, content: bytes) -> Reading:
    try:
        return read_file(content, file.name, recorded)
    except InputError:
        if not (sheet := recorded.sheet and renamed_objects(recorded.sheet, content, file.name)):
            raise
    return read_file(content, file.name, replace(recorded, sheet=sheet))


def load(analysis: Analysis, contents: Contents) -> Loaded:
    readings = {}

    def table(number: int) -> Table:
        file = analysis.files[number]
        readings[file] = read_data_file(file, contents[file.sha256])
        return readings[file].table

    names = [file.name for file in analysis.files]
    return Loaded(prepare(table, analysis.steps, names), readings)


def absent_files(files: Sequence[DataFile], contents: Contents) -> list[DataFile]:
    """Those that the user has yet to supply."""
    absent = {file.sha256: file for file in files if file.sha256 not in contents}
    return [file for file in absent.values() if file.example is None]


def match_files(
    files: Sequence[DataFile], offered: Mapping[str, bytes], held: Contents
) -> dict[str, bytes]:
    """The content of each file, recognised among those offered whatever they are called."""
    digests = {name: digest(content) for name, content in offered.items()}
    contents = {**held, **{digests[name]: content for name, content in offered.items()}}
    expected = {file.sha256 for file in files}
    if absent := absent_files(files, contents):
        if strangers := [name for name in offered if digests[name] not in expected]:
            raise InputError(
                f"The data differs: {listed(strangers)} is not the {quoted(absent[0].name)} that "
                "the analysis was saved with, so the numbers would not be the same. Use the "
                "original."
            )
        raise InputError(
            f"The analysis uses {counted(len(expected), 'data file')} and holds no data itself. "
            f"Supply {listed(file.name for file in absent)}."
        )
    for file in files:
        if file.example is not None:
            contents[file.sha256] = example_of(file).content()
    return {key: contents[key] for key in expected}
