"""R files, through rdata."""

from collections.abc import Callable
from contextlib import suppress
from typing import Any

from rdata.parser import CharFlags, parse_data


def load(check: Callable[..., None], content: bytes) -> Any:
    """Return nested (values, attributes) pairs. Functions and the like have no values."""
    # rdata's own conversion drops matrix columns and labels, so only its parser is used.
    parsed = parse_data(content, extension=None if content.startswith(b"RD") else ".rds")

    def resolved(node: Any) -> Any:
        return node.referenced_object if node.info.type.name == "REF" else node

    def text(node: Any) -> str | None:
        node = resolved(node)
        if node.info.type.name == "SYM":
            return text(node.value)
        if node.value is None:
            return None
        if not node.info.gp & CharFlags.LATIN1:
            for encoding in ("utf-8", parsed.extra.encoding or "cp1252"):
                with suppress(UnicodeDecodeError, LookupError):
                    return node.value.decode(encoding)
        return node.value.decode("cp1252", "replace")

    def pairs(node: Any) -> dict[str | None, Any]:
        found = {}
        while node is not None and node.info.type.name == "LIST":
            found[text(node.tag) if node.tag else None] = plain(node.value[0])
            node = node.value[1]
        return found

    def plain(node: Any) -> tuple[Any, dict[str | None, Any]]:
        node = resolved(node)
        kind = node.info.type.name
        if kind == "LIST":
            members = pairs(node)
            return tuple(members.values()), {"names": (list(members), {})}
        values: Any = None
        if kind in ("LGL", "INT", "REAL"):
            values = node.value
            check(len(values), 1)
        elif kind == "STR":
            values = [text(item) for item in node.value]
        elif kind == "VEC":
            values = tuple(plain(item) for item in node.value)
        elif kind != "S4":
            return None, {}
        return values, pairs(node.attributes)

    return plain(parsed.object)
