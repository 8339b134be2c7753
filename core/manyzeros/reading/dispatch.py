"""Recognise a file's format from its first bytes, and hand it to that format's reader."""

import re
from dataclasses import replace

from manyzeros.messages import InputError
from manyzeros.reading import packing
from manyzeros.reading.formats import statistical
from manyzeros.reading.formats.arff import read_arff
from manyzeros.reading.formats.columnar import read_columnar
from manyzeros.reading.formats.matlab import load_matlab
from manyzeros.reading.formats.objects import StoredObjects, read_objects
from manyzeros.reading.formats.r_files import load_r
from manyzeros.reading.formats.workbooks import read_workbook, sheet_names
from manyzeros.reading.names import INSIDE, no_sheets, sheet_notes, unknown_sheet
from manyzeros.reading.table import Format, Reading, ReadOptions
from manyzeros.reading.text.delimited import read_delimited, stacked_names

_MOST_WRAPPINGS = 3
_CATALOGUE = re.compile(r"(?!__MACOSX/).*\.(?i:sas7bcat)")
_WORKBOOKS = (Format.EXCEL, Format.ODS)
_OBJECT_FILES = {Format.R: load_r, Format.MATLAB: load_matlab}
_SAS_MAGIC = rb"\x00{12}\xc2\xea\x81[%b]\xb3\x14\x11\xcf"
_SIGNATURES = {
    Format.EXCEL: rb"\xd0\xcf\x11\xe0",
    Format.STATA: rb"<stata_dta>|[\x68-\x73][\x01\x02]\x01",
    Format.SPSS: rb"\$FL[23]",
    Format.SPSS_PORTABLE: rb".{40,42}ASCII SPSS PORT FILE|.{456,470}SPSSPORT",
    Format.SAS: _SAS_MAGIC % b"\x60",
    Format.SAS_TRANSPORT: rb"HEADER RECORD\*{7}LIB",
    Format.R: rb"RD[XAB][23]\r?\n|X\n\0\0\0[\2\3]|B\n[\2\3]\0\0\0|A\r?\n[23]\r?\n\d{6}\r?\n\d{6}",
    Format.MATLAB: rb"MATLAB 5\.0 MAT-file",
    Format.PARQUET: rb"PAR1[\0-\x08\x15-\x19]",
    Format.FEATHER: rb"ARROW1\0\0|FEA1\0|\xff{4}.{2}\0\0",
}
_ARFF = re.compile(rb"(?i)(?:\xef\xbb\xbf)?(?:\s*+%[^\r\n]*+)*+\s*+@relation\s")
_WORKBOOK_PART = rb"(?:spreadsheetml\.(?:sheet|template)|ms-excel\.[\w.]+)\.main"
_PICKLE = (
    "The file is a Python pickle. Loading one can run any code, so pickles are never read. "
    "Save the table as Parquet or CSV instead."
)
_REFUSALS = {
    rb"\x80[\x02-\x05]|c[\w.]+\n\w+\n(p0\n|q\0)|\([dl]p0\n|[\]}]q\0": _PICKLE,
    rb"MATLAB 7\.3": "MATLAB's version 7.3 files cannot be read. Save again with the option -v7.",
    rb"\x89HDF": "HDF5 files cannot be read. Save the table as CSV or Parquet.",
    rb"\x93NUMPY": "NumPy files cannot be read. Save the table as CSV or Parquet.",
    rb"\*\*COMPRESSED\*\*": (
        "The file was made by SAS's PROC CPORT, which only SAS can read. Save it with the XPORT "
        "engine, or as CSV."
    ),
    rb"%PDF-": "The file is a PDF document. Copy its table to a spreadsheet, and open that.",
    rb"SQLite format 3": "The file is a database. Export one of its tables as CSV.",
    rb"7z\xbc\xaf|Rar!\x1a|\x28\xb5\x2f\xfd|.{257}ustar[\0 ]": (
        "This kind of archive cannot be opened here. Unpack it, and open the data file inside."
    ),
    _SAS_MAGIC % b"\x63": (
        "The file is a SAS catalogue of value labels, with no data. Put it in a zip file with its "
        "sas7bdat file, and open that."
    ),
}


def read_content(content: bytes, name: str, options: ReadOptions) -> Reading:
    content, file_format = _unwrapped(content, name)
    if file_format is Format.ZIP:
        return _read_zip(content, options)
    return _read(content, file_format, options, catalogue=None)


def _read(
    content: bytes, file_format: Format, options: ReadOptions, catalogue: bytes | None
) -> Reading:
    if file_format in _WORKBOOKS:
        return read_workbook(content, file_format, options)
    if file_format in _OBJECT_FILES:
        return read_objects(_OBJECT_FILES[file_format](content), file_format, options)
    if file_format is Format.TEXT:
        return read_delimited(content, options)
    if file_format is Format.SAS_TRANSPORT:
        return statistical.read_transport(content, options, catalogue)
    if options.sheet is not None:
        raise no_sheets(file_format.value, options.sheet)
    if file_format is Format.ARFF:
        return read_arff(content, options)
    if file_format in (Format.PARQUET, Format.FEATHER):
        return read_columnar(content, file_format, options)
    return statistical.read_statistical(content, file_format, options, catalogue)


def find_choices(content: bytes, name: str) -> tuple[str, ...]:
    content, file_format = _unwrapped(content, name)
    if file_format is Format.ZIP:
        return packing.zip_choices(content)
    if file_format in _WORKBOOKS:
        return sheet_names(content, file_format)
    if file_format in _OBJECT_FILES:
        return tuple(_OBJECT_FILES[file_format](content).choices())
    if file_format is Format.SAS_TRANSPORT:
        return tuple(statistical.transport_members(content))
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
            return content, _detect_format(content, name)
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
            raise unknown_sheet(wanted, members, "file in the zip named")
        sheet = wanted.removeprefix(member + INSIDE)

    catalogues = [name for name in packing.zip_names(content) if _CATALOGUE.fullmatch(name)]
    catalogue = packing.zip_member(content, catalogues[0]) if len(catalogues) == 1 else None
    content, file_format = _unwrapped(packing.zip_member(content, member), member)
    if file_format is Format.ZIP:
        raise InputError("The zip file holds another. Unpack it, and open the data file.")
    inner = _read(content, file_format, replace(options, sheet=sheet), catalogue)
    reading = replace(inner.inside(member, members), format=f"{inner.format} in a zip file")
    return reading.noting(sheet_notes(options.sheet, member, members, "file"))


def _detect_format(content: bytes, name: str) -> Format:
    """Name the format, or refuse one that is known and cannot be read."""
    head = content[:512]
    if head.startswith((b"PK\x03\x04", b"PK\x05\x06")):
        return _zip_format(content)
    for found, signature in _SIGNATURES.items():
        if re.match(signature, head, re.DOTALL):
            return found
    for signature, reason in _REFUSALS.items():
        if re.match(signature, head, re.DOTALL):
            raise InputError(reason)
    if _ARFF.match(content):
        return Format.ARFF
    if content.startswith(b"PAR1") and content.endswith(b"PAR1"):
        return Format.PARQUET
    if name.lower().endswith((".pkl", ".pickle")) and content.endswith(b"."):
        raise InputError(_PICKLE)
    if name.lower().endswith(".mat") and b"\0" in head:
        return Format.MATLAB  # version 4 has no signature
    return Format.TEXT


def _zip_format(content: bytes) -> Format:
    members = {member.lower(): member for member in packing.zip_names(content)}
    if members.keys() & {"xl/workbook.xml", "xl/workbook.bin"}:
        return Format.EXCEL
    # A workbook's parts may have any name and folder. The list of their types says what they are.
    types = members.get("[content_types].xml")
    if types and re.search(_WORKBOOK_PART, packing.zip_member(content, types)):
        return Format.EXCEL
    if {"content.xml", "mimetype"} <= members.keys():
        return Format.ODS
    if "[content_types].xml" in members or "index/document.iwa" in members:
        raise InputError(
            "The file is a document that cannot be read here. Export its table as CSV or as an "
            "Excel workbook."
        )
    return Format.ZIP
