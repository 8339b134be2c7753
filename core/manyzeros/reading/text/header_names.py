"""Make one name for each column from a header of several rows."""

import re
from collections import Counter
from functools import reduce

WHOLE_ANSWER = ("Response", "Open-Ended Response")  # SurveyMonkey's item for a plain question
YEAR = re.compile(r"(?:18|19|20)\d\d(?:[-–/]\d{2,4})?")
_FIRST_LINE = re.compile(r"[A-Z][^\d_]*[a-z]\.?")  # words, where a code would be "bmi" or "Q1"
_SECOND_LINE = re.compile(r"[A-Za-z][a-z]+(?: \S+){1,2}|[A-Za-z][a-z]{3,}")
_UNIT = re.compile(
    r"(?i)(?:in )?(?:(?:year|month|week|day|hour|minute|second|dollar|euro|pound|point|gram|metre"
    r"|meter|degree|unit|thousand|million|billion)s?|inches|per ?cent|numeric|integer|float|string"
    r"|text|categorical|continuous|binary|date|response)"
)


def with_headings(upper: list[str], lower: list[str]) -> list[str]:
    """Name each column under a heading that spans several as "heading: item"."""
    names, heading = list(upper), ""
    for column, item in enumerate(lower):
        heading = upper[column] or (heading if item else "")
        following = column + 1
        spans_next = following < len(upper) and lower[following] and not upper[following]
        if item and (spans_next or not upper[column]) and item not in WHOLE_ANSWER:
            names[column] = f"{heading.rstrip(': ')}: {item}" if heading else item
    return names


def stacked_names(lines: list[list[str]]) -> list[str]:
    """Join three or more rows from top to bottom."""
    names = [" ".join(filter(None, parts)) for parts in zip(*lines, strict=True)]
    if has_repeats(names):  # headings span several columns
        return reduce(lambda lower, upper: with_headings(upper, lower), reversed(lines))
    return names


def has_repeats(names: list[str]) -> bool:
    return len(set(names) - {""}) < len(list(filter(None, names)))


def is_wrapped(upper: list[str], lower: list[str]) -> bool:
    """Tell "Life" over "expectancy" from a name over its unit, type or description."""
    continued = [
        bool(_FIRST_LINE.fullmatch(top) and _SECOND_LINE.fullmatch(item))
        and not (_UNIT.fullmatch(item) or top.casefold() in item.casefold() or "?" in item)
        for top, item in zip(upper, lower, strict=True)
        if top and item
    ]
    return 2 * sum(continued) > len(continued)


def completed_names(names: list[str], lines: list[list[str]]) -> list[str]:
    """Add what the lower rows hold of each name: its second line, or what tells repeats apart."""
    upper, lower = lines[:2]
    repeated = {name for name, count in Counter(names).items() if count > 1 and name}
    if repeated and (has_repeats(lower) or not is_wrapped(upper, lower) or lines[2:]):
        for line in lines[1:]:
            is_complete = all(item for name, item in zip(names, line, strict=True) if name)
            is_title = 2 * len(set(names)) <= len(names)  # such as a panel, over each of its assays
            if is_title and is_complete and not has_repeats(line) and not YEAR.fullmatch(line[-1]):
                return line
            joined = [
                f"{name}: {item}" if item and name in repeated else name or item
                for name, item in zip(names, line, strict=True)
            ]
            if not has_repeats(joined):
                return joined
    if not is_wrapped(upper, lower):
        return names
    # "Doctors" beside "expectancy" is a name of its own, and no item of the heading to its left.
    pairs = list(zip(upper, lower, strict=True))
    cases = [{item[0].islower() for top, item in pairs if item and bool(top) == b} for b in (0, 1)]
    return [
        name if name != top and cases[0] & cases[1] else f"{top} {item}".strip()
        for name, (top, item) in zip(names, pairs, strict=True)
    ]
