"""Lists of missing codes, as people type them into one field."""

import re
from collections.abc import Iterable

_QUOTED_OR_PLAIN = re.compile(r'["“„]([^"“”]*)["”“]|([^;\n"“„]+)')
_NUMBER = re.compile(r"[-−–+]?\d+(?:[.,]\d+)?")
_COMMA_OUTSIDE_DIGITS = re.compile(r"(?<!\d),|,(?!\d)")


def split_codes(text: str, decimal: str | None = None) -> tuple[str, ...]:
    """Split at semicolons, commas, and spaces between numbers. Double quotes keep a code whole.

    `decimal` is the file's decimal mark. With a comma, ``-9,0`` is one code and ``98,99`` two.
    """
    codes = []
    for whole, plain in _QUOTED_OR_PLAIN.findall(text):
        codes.append(whole.strip())
        for part in _COMMA_OUTSIDE_DIGITS.split(plain):
            pieces = [piece for word in part.split() for piece in _at_commas(word, decimal)]
            if all(map(_NUMBER.fullmatch, pieces)):
                codes += pieces
            else:
                codes += _at_commas(part.strip(), decimal)
    return tuple(dict.fromkeys(code for code in codes if code))


def join_codes(codes: Iterable[str], decimal: str | None = None) -> str:
    """Write codes as a text that `split_codes` turns back into them."""
    return "; ".join(
        code if split_codes(code, decimal) == (code,) else f'"{code}"' for code in codes
    )


def _at_commas(word: str, decimal: str | None) -> list[str]:
    parts = word.split(",")
    if decimal != "," or len(parts) != 2 or not _NUMBER.fullmatch(word):
        return parts
    # Codes of one family are equally long, as in 77,99. A decimal code repeats itself or ends in 0.
    before, after = parts
    is_pair = before.isdigit() and len(before) == len(after) and int(after) > int(before)
    return parts if is_pair else [word]
