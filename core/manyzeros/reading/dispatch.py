"""Unwrap a file, and hand it to the reader for its format."""

from dataclasses import replace

from manyzeros.messages import InputError, Note, listed, quoted
from manyzeros.reading import packing
from manyzeros.reading.detection import Format, detect_format
from manyzeros.reading.formats import statistical
from manyzeros.reading.formats.arff import read_arff
from manyzeros.reading.formats.columnar import read_columnar
from manyzeros.reading.formats.matlab import load_matlab
from manyzeros.reading.formats.objects import StoredObjects, read_objects
from manyzeros.reading.formats.r_files import load_r
from manyzeros.reading.formats.transport import read_transport, transport_members
from manyzeros.reading.formats.workbooks import read_workbook, sheet_names
from manyzeros.reading.options import INSIDE, no_sheets, unknown_choice
from manyzeros.reading.table import Reading, ReadOptions
from manyzeros.reading.text.delimited import read_delimited, stacked_names

_MOST_WRAPPINGS = 3
_WORKBOOKS = (Format.EXCEL, Format.ODS)
_OBJECT_FILES = {Format.R: load_r, Format.MATLAB: load_matlab}


def read_content(
    content: bytes,
    name: str,
    options: ReadOptions,
    catalogue: bytes | None = None,
    in_zip: bool = False,
) -> Reading:
    content, file_format = _unwrapped(content, name)
    if file_format is Format.ZIP:
        if in_zip:
            raise InputError("The zip file holds another. Unpack it, and open the data file.")
        return _read_zip(content, options)
    if file_format in _WORKBOOKS:
        return read_workbook(content, file_format, options)
    if file_format in _OBJECT_FILES:
        return read_objects(_OBJECT_FILES[file_format](content), file_format, options)
    if file_format is Format.TEXT:
        return read_delimited(content, options)
    if file_format is Format.SAS_TRANSPORT:
        return read_transport(content, options, catalogue)
    if options.sheet is not None:
        raise no_sheets(file_format.value, options.sheet)
    if file_format in statistical.READSTAT_NAMES:
        return statistical.read_statistical(content, file_format, options, catalogue)
    if file_format is Format.ARFF:
        return read_arff(content, options)
    return read_columnar(content, file_format, options)


def find_choices(content: bytes, name: str) -> tuple[str, ...]:
    content, file_format = _unwrapped(content, name)
    if file_format is Format.ZIP:
        return packing.zip_choices(content)
    if file_format in _WORKBOOKS:
        return sheet_names(content, file_format)
    if file_format in _OBJECT_FILES:
        return tuple(_OBJECT_FILES[file_format](content).choices())
    if file_format is Format.SAS_TRANSPORT:
        return tuple(transport_members(content))
    return stacked_names(content) if file_format is Format.TEXT else ()


def find_objects(content: bytes, name: str) -> StoredObjects | None:
    content, file_format = _unwrapped(content, name)
    return _OBJECT_FILES[file_format](content) if file_format in _OBJECT_FILES else None


def _unwrapped(content: bytes, name: str) -> tuple[bytes, Format]:
    for _ in range(_MOST_WRAPPINGS):
        unpacked = packing.decompress(content)
        if unpacked is None:
            if not content:
                raise InputError("The file is empty. Check that it was saved or copied in full.")
            return content, detect_format(content, name)
        content = unpacked
    raise InputError("The file is compressed many times over. Unpack it, and open the data file.")


def _read_zip(content: bytes, options: ReadOptions) -> Reading:
    members = packing.zip_choices(content)
    if not members:
        raise InputError("The zip file holds no data file. Choose another.")
    wanted = options.sheet or members[0]
    member, sheet = wanted, None
    if wanted not in members:
        member = next((name for name in members if wanted.startswith(name + INSIDE)), "")
        if not member:
            raise unknown_choice(wanted, members, "file in the zip named")
        sheet = wanted.removeprefix(member + INSIDE)

    catalogues = [name for name in packing.zip_names(content) if name.lower().endswith(".sas7bcat")]
    catalogues = [name for name in catalogues if not name.startswith("__MACOSX/")]
    catalogue = packing.zip_member(content, catalogues[0]) if len(catalogues) == 1 else None
    inner = read_content(
        packing.zip_member(content, member), member, replace(options, sheet=sheet), catalogue, True
    )

    if options.sheet is None and len(members) > 1:
        text = f"Read {quoted(member)}. Set the sheet to read another file: {listed(members[1:])}."
        inner = inner.noting([Note.remark("sheet_chosen", text)])
    chosen, choices = member, members
    if len(inner.sheets) > 1:
        chosen = f"{member}{INSIDE}{inner.decided.sheet}"
        others = [name for name in members if name != member]
        choices = (*(f"{member}{INSIDE}{name}" for name in inner.sheets), *others)
    return replace(
        inner,
        format=f"{inner.format} in a zip file",
        decided=replace(inner.decided, sheet=chosen),
        sheets=choices,
    )
