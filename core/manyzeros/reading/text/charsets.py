"""Work out a text file's encoding, and convert it to UTF-8."""

import codecs
import re

from manyzeros.messages import InputError, Note, listed, quoted
from manyzeros.reading.cells.strings import excerpt

_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_USUAL_LEGACY = [
    *("cp1252", "cp1250", "cp1251", "cp1253", "cp1254", "cp1255", "cp1256", "cp1257"),
    *("mac_roman", "cp850", "koi8_r", "cp932", "euc_jp", "gb18030", "big5", "cp949", "cp874"),
]
# What Windows-1252 makes of other encodings: runs of accents, and symbols inside words.
_GARBLED = re.compile(
    r"[\x80-\uffff]{3}|[a-z][ŽŠŸ]|[A-Za-z][ˆ˜‡†‰‹›ƒ¡¢£¤¥¦¨©¬¯±³¹¸¼½¾¿‚„][a-z]|[\x80-\x9f]"
)
_CONTROL_BYTES = re.compile(rb"[\x00-\x08\x0e-\x19]")
_SAMPLE_BYTES = 2**16


def to_utf8(content: bytes, encoding: str | None) -> tuple[bytes, str, list[Note]]:
    """Return the text as UTF-8 without a byte-order mark, the encoding used, and notes."""
    notes = []
    encoding = encoding or _unicode_encoding(content)
    if encoding is None:
        _refuse_binary(content.rstrip(b"\0"))
        encoding, note = _legacy_encoding(content)
        notes.append(note)
    try:
        if encoding == "utf-8" and _decodes(content, encoding):
            while content.startswith(codecs.BOM_UTF8):
                content = content.removeprefix(codecs.BOM_UTF8)
        else:
            content = content.decode(encoding).lstrip("\ufeff").encode()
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
    # Old programs end a file with Ctrl-Z or pad it with zeros.
    content = content.rstrip(b"\0\x1a")
    _refuse_binary(content)
    return content, encoding, notes


def _unicode_encoding(content: bytes) -> str | None:
    for mark, encoding in _BYTE_ORDER_MARKS:
        if content.startswith(mark):
            return encoding
    head = content[:2000]
    even, odd = head[::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 4 and min(even, odd) < len(head) / 20:
        return "utf-16-le" if odd > even else "utf-16-be"
    return "utf-8" if _decodes(content, "utf-8") else None


def _legacy_encoding(content: bytes) -> tuple[str, Note]:
    start = re.search(rb"[\x80-\xff]", content)
    begin = max(0, start.start() - 200) if start else 0
    fields = re.split(rb'[,;\t\r\n"]+', content[begin : begin + 16 * _SAMPLE_BYTES])
    sample = b" ".join(dict.fromkeys(field for field in fields if not field.isascii()))
    if len(sample) > _SAMPLE_BYTES:
        sample = sample[:_SAMPLE_BYTES].rsplit(b" ", 1)[0]  # not in the middle of a character

    # Detectors do poorly on the few accents of a Western table, so that case is tried first.
    encoding = "cp1252" if _decodes(content, "cp1252") else "latin-1"
    doubtful = bool(_GARBLED.search(sample.decode(encoding, "replace")))
    if doubtful:
        from charset_normalizer import from_bytes

        guesses = from_bytes(sample, cp_isolation=_USUAL_LEGACY)
        encoding = next((g.encoding for g in guesses if _decodes(content, g.encoding)), encoding)
    doubtful |= bool(re.search(rb"[\xc2\xc3][\x80-\xbf]", sample))  # partly UTF-8
    words = (w for w in sample.decode(encoding, "replace").split(" ") if not w.isascii())
    shown = dict.fromkeys(excerpt(word, 30) for word in words)
    note = (
        f"The file is not UTF-8. It was read as {encoding}, which gives {listed(shown, 5)}. "
        "If that looks wrong, set the encoding."
    )
    return encoding, Note("encoding_guessed", note, "warning" if doubtful else "remark")


def _decodes(content: bytes, encoding: str) -> bool:
    """Try the encoding piece by piece, so that a large file is not held twice."""
    decoder = codecs.getincrementaldecoder(encoding)()
    try:
        for start in range(0, len(content), _SAMPLE_BYTES):
            decoder.decode(content[start : start + _SAMPLE_BYTES])
        decoder.decode(b"", final=True)
    except UnicodeDecodeError:
        return False
    return True


def _refuse_binary(content: bytes) -> None:
    head = content[:_SAMPLE_BYTES]
    if b"\0" in content or len(_CONTROL_BYTES.findall(head)) > max(2, len(head) / 100):
        raise InputError(
            "The file is neither text nor a known data format, or it is damaged. Save it as CSV "
            "or as an Excel workbook. If it is text, set the encoding."
        )
