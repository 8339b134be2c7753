"""ARFF files, as Weka and OpenML write them."""

import re
from dataclasses import replace
from typing import Any

import numpy as np

from manyzeros.reading.formats.building import build_reading
from manyzeros.reading.formats.variables import Variable
from manyzeros.reading.sandbox import isolation
from manyzeros.reading.size import check_line_count, count_lines
from manyzeros.reading.table import Format, Reading, ReadOptions
from manyzeros.reading.text.charsets import to_utf8

# The library has no date type, and cuts the fraction off a value that is declared an integer.
_RETYPED = re.compile(
    r"""(?im)^([ \t]*@attribute[ \t]+(?:'.*?'|".*?"|\S+)[ \t]+)(date|integer)\b.*"""
)
_STAND_INS = {"date": "string", "integer": "numeric"}
_KEYWORD = re.compile(r"(?im)^[ \t]*(@attribute|@relation)[ \t]+")


def read_arff(content: bytes, options: ReadOptions) -> Reading:
    text, encoding, notes = to_utf8(content, options.encoding)
    check_line_count(count_lines(text))
    plain = _RETYPED.sub(lambda found: found[1] + _STAND_INS[found[2].lower()], text.decode())
    plain = _KEYWORD.sub(r"\1 ", plain)  # the library wants a space here, where Weka takes a tab
    attributes = isolation.load("weka", Format.ARFF, plain.encode())
    variables = [_variable(*attribute) for attribute in attributes]
    options = replace(options, encoding=encoding)
    return build_reading(variables, Format.ARFF, options, []).noting(notes)


def _variable(name: str, kind: str | list[str], values: list[Any]) -> Variable:
    if isinstance(kind, list):
        levels = dict(enumerate(kind))
        return Variable([name], np.array(values, float), value_labels=levels, is_category=True)
    return Variable([name], np.array(values, object if kind == "STRING" else float))
