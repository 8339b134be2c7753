"""Parse a formula against a short list of operations. It is never run as code."""

import ast
import re
from collections.abc import Callable, Container, Mapping
from dataclasses import dataclass

import numpy as np

from manyzeros.messages import InputError, quoted

MAX_LENGTH = 1000
MAX_DEPTH = 50

# Names never reach Python's parser, so `yield`, `sepal.length` and `b/m` are ordinary columns.
_TOKEN = re.compile(
    r"""\s*(?:
      `(?P<column>[^`]+)`
    | (?P<text>"[^"]*"|'[^']*'|“[^”]*”|‘[^’]*’)
    | (?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?)
    | (?P<word>[^\W\d][\w.]*)
    | (?P<sign>\*\*|[<>=!~]=|<>|&&|\|\||[-+*/^<>=!&|(),−×≤≥≠])
    )""",
    re.VERBOSE,
)
_ASSIGNMENT = re.compile(r"\s*(?:`([^`]+)`|([^\W\d][\w.]*))\s*=(?!=)(.*)", re.DOTALL)
_WORD = re.compile(r"[^\W\d][\w.]*")
_SPELLINGS = {
    "^": "**",
    "−": "-",
    "×": "*",
    "=": "==",
    "≤": "<=",
    "≥": ">=",
    **dict.fromkeys(("<>", "~=", "≠"), "!="),
    **dict.fromkeys(("&", "&&", "and"), "and"),
    **dict.fromkeys(("|", "||", "or"), "or"),
    **dict.fromkeys(("!", "not"), "not"),
}
ARITHMETIC = {
    ast.Add: np.add,
    ast.Sub: np.subtract,
    ast.Mult: np.multiply,
    ast.Div: np.divide,
    ast.Pow: np.power,
}
COMPARISONS = {
    ast.Eq: np.equal,
    ast.NotEq: np.not_equal,
    ast.Lt: np.less,
    ast.LtE: np.less_equal,
    ast.Gt: np.greater,
    ast.GtE: np.greater_equal,
}
_ALLOWED = (
    *(ast.Name, ast.Load, ast.Call, ast.BinOp, ast.Compare, ast.BoolOp, ast.UnaryOp),
    *(ast.And, ast.Or, ast.Not, ast.USub, ast.UAdd, *ARITHMETIC, *COMPARISONS),
)


@dataclass(frozen=True)
class Atom:
    kind: str  # "column" in backticks, "text" in quotes, "number" or "word"
    text: str


EACH = Atom("word", "each")  # in a formula over many columns


@dataclass(frozen=True, eq=False)
class Formula:
    tree: ast.expr  # each of its names stands for an atom
    atoms: dict[str, Atom]

    def atom(self, node: ast.expr) -> Atom | None:
        return self.atoms[node.id] if isinstance(node, ast.Name) else None


def parse(text: str) -> Formula:
    if not text.strip():
        raise InputError("Type a formula, such as log(price / income).")
    if len(text) > MAX_LENGTH:
        raise InputError(f"A formula has at most {MAX_LENGTH:,} characters. Build it in two steps.")
    words, atoms = _tokens(text.strip())
    if words[0] == "==":
        raise InputError("Leave out the “=” at the start of the formula.")
    if words.count("(") != words.count(")"):
        raise InputError("The formula's brackets do not match. Give each “(” its “)”.")
    too_deep = InputError(f"A formula nests at most {MAX_DEPTH} operations. Build it in two steps.")
    unreadable = InputError(
        "The formula cannot be read. Put an operator between each two values, write decimals with "
        'a point, and put a name that has spaces or signs in quotes, as in "book/market" * 2.'
    )
    if np.cumsum([(word == "(") - (word == ")") for word in words]).max() > MAX_DEPTH:
        raise too_deep
    try:
        tree = ast.parse(" ".join(words), mode="eval").body
    except SyntaxError as error:
        if any(atom.text.lower() in ("and", "or", "not") for atom in atoms.values()):
            raise InputError("Write “and”, “or” and “not” in small letters.") from error
        raise unreadable from error
    except (RecursionError, MemoryError) as error:
        raise too_deep from error
    if not all(isinstance(node, _ALLOWED) for node in ast.walk(tree)):
        raise unreadable
    if _depth(tree) > MAX_DEPTH:
        raise too_deep
    return Formula(tree, atoms)


def _tokens(text: str) -> tuple[list[str], dict[str, Atom]]:
    words: list[str] = []
    atoms: dict[str, Atom] = {}
    position = 0
    while position < len(text):
        token = _TOKEN.match(text, position)
        if token is None or token.lastgroup is None:
            if re.match(r"\s*\.(?!\w)", text[position:]):
                raise InputError("To test for a missing value, write missing(x) or not missing(x).")
            raise InputError(
                f"The formula cannot use {quoted(text[position:].lstrip()[0])} there. Put a name "
                "that has such signs between a pair of quotes."
            )
        kind, word, position = token.lastgroup, token[token.lastgroup], token.end()
        if kind == "sign" or (kind == "word" and word in _SPELLINGS):
            words.append(_SPELLINGS.get(word, word))
        else:
            words.append(f"atom{len(atoms)}")
            atoms[words[-1]] = Atom(kind, word[1:-1] if kind == "text" else word)
    return words, atoms


def _depth(tree: ast.expr) -> int:
    """Measure the nesting without recursion, since that is what the limit guards against."""
    depth, level = -1, [tree]
    while level:
        children = (child for node in level for child in ast.iter_child_nodes(node))
        depth, level = depth + 1, [child for child in children if isinstance(child, ast.expr)]
    return depth


def assignment(text: str) -> tuple[str, str] | None:
    """Split "name = formula" in two. The caller decides whether the sign compares instead."""
    found = _ASSIGNMENT.fullmatch(text)
    return (found[1] or found[2], found[3].strip()) if found else None


def with_each(text: str) -> Callable[[str], str]:
    """Return a function that writes the formula with a column's name in place of `each`."""
    pieces, start = [], 0
    for token in _TOKEN.finditer(text):
        if token["word"] == EACH.text:
            pieces.append(text[start : token.start("word")])
            start = token.end()
    return lambda name: name.join([*pieces, text[start:]])


def with_names(text: str, names: Mapping[str, str], text_columns: Container[str]) -> str:
    """Rename the columns in a formula, but not its functions or its quoted values."""
    tokens = list(_TOKEN.finditer(text))
    words = ["", "", *(token[token.lastgroup or 0] for token in tokens), "", ""]
    for place, token in reversed(list(enumerate(tokens, 2))):
        kind = token.lastgroup or ""
        old = words[place][1:-1] if kind == "text" else words[place]
        is_value = kind == "text" and any(
            _SPELLINGS.get(words[place + side], words[place + side]) in ("==", "!=")
            and words[place + 2 * side].strip("\"'“”‘’") in text_columns
            for side in (-1, 1)
        )
        if kind in ("sign", "number") or is_value or words[place + 1] == "(":
            continue
        if (new := names.get(old, old)) != old:
            if not _WORD.fullmatch(new) or new in (*_SPELLINGS, EACH.text):
                new = f'"{new}"' if "`" in new else f"`{new}`"
            text = text[: token.end() - len(token[0].lstrip())] + new + text[token.end() :]
    return text
