"""Unpack compressed files and zip archives in memory, within the size limit."""

import bz2
import gzip
import io
import lzma
import re
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import PurePosixPath
from typing import IO

from manyzeros.messages import InputError
from manyzeros.reading.size import check_file_size, check_line_count, count_lines

_CHUNK_BYTES = 2**22
_DATA_NAME = re.compile(
    r"(?i)\.([ct]sv|tab|data?|xls[xmb]?|ods|dta|z?sav|por|sas7bdat|xpt|rds|rda(ta)?|mat|parquet"
    r"|feather|arrow|arff|gz)$"
)
_DAMAGE = (
    *(OSError, EOFError, ValueError, OverflowError, IndexError, NotImplementedError),
    *(zlib.error, lzma.LZMAError, zipfile.BadZipFile),
)


def decompress(content: bytes) -> bytes | None:
    """Undo gzip, bzip2 or xz. Return `None` if the content is none of them."""
    opener = _opener(content)
    if opener is None:
        return None
    with _reporting_damage():
        return _unpacked(opener(io.BytesIO(content)))


def _unpacked(stream: io.BufferedIOBase | IO[bytes]) -> bytes:
    """No format states its size reliably, so count the content before holding it."""
    size = n_lines = 0
    with stream:
        while chunk := stream.read(_CHUNK_BYTES):
            size += len(chunk)
            check_file_size(size, unpacked=True)
            if b"\0" not in chunk:  # binary formats have no lines
                n_lines += count_lines(chunk)
                check_line_count(n_lines)
        stream.seek(0)
        return stream.read(size)


def _opener(content: bytes) -> Callable[[IO[bytes]], io.BufferedIOBase] | None:
    if content.startswith(b"\x1f\x8b"):
        return gzip.open
    if re.match(rb"BZh[1-9](1AY&SY|\x17rE8P)", content):
        return bz2.open
    return lzma.open if content.startswith(b"\xfd7zXZ\0") else None


def zip_names(content: bytes) -> list[str]:
    with _open_zip(content) as archive:
        return archive.namelist()


def check_zip_size(content: bytes) -> None:
    """Refuse a zip whose files together declare too large a size."""
    with _open_zip(content) as archive:
        check_file_size(sum(member.file_size for member in archive.infolist()), unpacked=True)


def zip_choices(content: bytes) -> tuple[str, ...]:
    """Name the files in a zip, with the likeliest to hold the data first."""
    with _open_zip(content) as archive:
        members = [member for member in archive.infolist() if _is_choice(member.filename)]
    members.sort(
        key=lambda member: (
            not _DATA_NAME.search(member.filename),
            bool(re.search("(?i)readme|metadata|codebook|licen[cs]e", member.filename)),
            -member.file_size,
        )
    )
    return tuple(member.filename for member in members)


def _is_choice(name: str) -> bool:
    hidden = name.startswith("__MACOSX/") or PurePosixPath(name).name.startswith((".", "~$"))
    return bool(name) and not hidden and not name.lower().endswith(("/", ".sas7bcat"))


def zip_member(content: bytes, name: str) -> bytes:
    with _open_zip(content) as archive:
        member = archive.getinfo(name)
        if member.flag_bits & 1:
            raise InputError("The zip file has a password. Unpack it, and open the file inside.")
        check_file_size(member.file_size, unpacked=True)
        return _unpacked(archive.open(member))


@contextmanager
def _open_zip(content: bytes) -> Iterator[zipfile.ZipFile]:
    with _reporting_damage(), zipfile.ZipFile(io.BytesIO(content)) as archive:
        yield archive


@contextmanager
def _reporting_damage() -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except _DAMAGE as error:
        raise InputError(
            "The file is compressed, but it is damaged or incomplete and cannot be unpacked. "
            "Download or save it again."
        ) from error
