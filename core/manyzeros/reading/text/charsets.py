"""Convert a text file to UTF-8."""

import re

import chardet

from manyzeros.messages import InputError, Note, listed, quoted
from manyzeros.reading.cells.strings import excerpt

_USUAL = "cp1252"
_ENCODINGS = (
    *("ascii", "utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"),
    *(_USUAL, "cp1250", "cp1251", "cp1253", "cp1254", "cp1255", "cp1256"),
    *("cp932", "gb18030", "cp949"),
)
# A table of numbers with a few accents fits several encodings about equally well.
_ODDS_OF_USUAL = 2
_PADDING = "\0\x1a"  # old programs end a file with Ctrl-Z, or fill its last block with zeros
_NOT_TEXT = (
    "The file is neither text nor a known data format, or it is damaged. Save it as CSV or as an "
    "Excel workbook. If it is text, set the encoding."
)


def to_utf8(content: bytes, encoding: str | None) -> tuple[bytes, str, list[Note]]:
    """Return the text as UTF-8 without a byte-order mark, the encoding used, and notes."""
    guessed, encoding = encoding is None, encoding or _detected(content)
    try:
        text = content.decode(encoding).lstrip("\ufeff").rstrip(_PADDING)
    except LookupError:
        raise InputError(
            f"{quoted(encoding)} is not a known text encoding. Set the encoding to one such as "
            "utf-8, cp1252 or utf-16."
        ) from None
    except ValueError as error:
        line = content.count(b"\n", 0, getattr(error, "start", 0)) + 1
        raise InputError(
            f"Row {line} is not valid {encoding} text. Set another encoding, or save the file "
            "again as UTF-8."
        ) from error
    if "\0" in text:
        raise InputError(_NOT_TEXT)
    is_legacy = guessed and not encoding.startswith("utf")
    return text.encode(), encoding, [_guess_note(text, encoding)] if is_legacy else []


def _detected(content: bytes) -> str:
    content = content.rstrip(b"\0") if content.endswith(b"\0" * 4) else content
    guesses = chardet.detect_all(
        content,
        ignore_threshold=True,
        max_bytes=max(len(content), 1),
        include_encodings=_ENCODINGS,
        compat_names=False,
    )
    best = max(guesses, key=lambda g: g["confidence"] * _ODDS_OF_USUAL ** (g["encoding"] == _USUAL))
    if best["encoding"] is None:
        raise InputError(_NOT_TEXT)
    return "utf-8" if best["encoding"] in ("ascii", "utf-8-sig") else best["encoding"]


def _guess_note(text: str, encoding: str) -> Note:
    """Show the words that a wrongly guessed encoding would garble."""
    first = re.search(r"[^\0-\x7f]", text)
    start = max(first.start() - 30, 0) if first else 0
    words = re.split(r'[,;"\s]+', text[start : start + 2**20])
    shown = dict.fromkeys(excerpt(word, 30) for word in words if not word.isascii())
    note = (
        f"The file is not UTF-8. It was read as {encoding}, which gives {listed(shown, 5)}. "
        "If that looks wrong, set the encoding."
    )
    return Note("encoding_guessed", note, "remark" if encoding == _USUAL else "warning")
