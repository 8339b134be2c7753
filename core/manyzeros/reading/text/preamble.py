"""Missing codes that a file declares in the lines around its table."""

import re
from collections.abc import Iterable

_NUMBER = r"""["']?[-−]?\d+(?:[.,]\d+)?["']?(?![\w%]|[.,]\d)"""
_NUMBERS = rf"(?P<codes>{_NUMBER}(?:(?:\s*[,;/]\s*|,? or |,? and |\s+){_NUMBER})*)"
_MISSING = r"(?:missing|no[ _-]?data|fill[ _]?value|fehlend)"
_FILLER = (
    "data|values?|observations?|codes?|flags?|werte|are|is|were|by|as|with|to|set|indicated"
    "|denoted|coded|marked|represented|shown|given|recorded|flagged"
)
_LINK = rf"(?:[\s_]+(?:{_FILLER})){{0,6}}"
_DECLARATIONS = (
    re.compile(rf"(?i){_MISSING}\w{{0,2}}{_LINK}[\s:=,;)]*{_NUMBERS}"),
    re.compile(
        rf"(?i)(?<![\w.,-]){_NUMBERS}\s*(?:=|:|means?|indicates?|denotes?|marks?|represents?)"
        rf"\s*(?:an? )?{_MISSING}"
    ),
)
# A plain count, as in "Missing values: 12", is no code.
_CODE = re.compile(r"[-−].*|(?:9{2,}[6-9]?|9[6-8]|7{2,}|8{2,})(?:[.,]\d+)?")


def declared_codes(lines: Iterable[str]) -> tuple[str, ...]:
    """Find "Missing data are indicated by -99.99 or -999", "-9 = missing" and the like."""
    found = []
    for line in lines:
        for declaration in _DECLARATIONS:
            for match in declaration.finditer(line):
                found += re.findall(r"[-−]?\d+(?:[.,]\d+)?", match["codes"])
    return tuple(dict.fromkeys(filter(_CODE.fullmatch, found)))
