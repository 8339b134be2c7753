"""Recognise a file's format from its first bytes."""

import re
from enum import Enum

from manyzeros.messages import InputError
from manyzeros.reading import packing


class Format(Enum):
    TEXT = "delimited text"
    EXCEL = "Excel workbook"
    ODS = "OpenDocument spreadsheet"
    STATA = "Stata"
    SPSS = "SPSS"
    SPSS_PORTABLE = "SPSS portable"
    SAS = "SAS"
    SAS_TRANSPORT = "SAS transport"
    R = "R"
    MATLAB = "MATLAB"
    ARFF = "ARFF"
    PARQUET = "Parquet"
    FEATHER = "Feather"
    ZIP = "zip"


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


def detect_format(content: bytes, name: str) -> Format:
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
