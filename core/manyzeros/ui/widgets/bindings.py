"""Widgets that show a value held in the workspace, and change it only through a callback.

A page therefore never edits while it draws, and what it shows is what runs:

    seed = editing(work, "seed", options.seed, lambda seed: edits.options(seed=seed))
    st.number_input("Seed", **seed.as_integer())
    st.slider("Rows", 50, 1000, **setting(work, "power/n", 250).as_value())
"""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from typing import Any, Generic, TypeVar, cast

import streamlit as st

from manyzeros.messages import Note
from manyzeros.specification.edits import Edit
from manyzeros.ui.visitor.workspace import Workspace

T = TypeVar("T")
_LARGEST_INTEGER = 2**53 - 1  # that a browser can hold


def _held(value: Any) -> Any:
    return tuple(value) if isinstance(value, list) else value


def _typed(value: Any) -> Any:
    """A name that was copied from a page may hold the word joiners that `display.plain` adds."""
    if isinstance(value, list):
        return tuple(map(_typed, value))
    return value.replace("\u2060", "") if isinstance(value, str) else value


@dataclass(frozen=True)
class Binding(Generic[T]):
    work: Workspace
    name: str
    value: T
    store: Callable[[T], object]

    def set(self, value: T) -> None:
        """For a button's callback."""
        self.store(value)

    def as_value(self) -> dict[str, Any]:
        """For a text, a number, a slider, a toggle or a checkbox."""
        return {"value": self.value, **self._wiring(self.value, _typed)}

    def as_integer(self) -> dict[str, Any]:
        """For a number whose limits are checked here, or by whatever uses it.

        A browser that knows the limits withholds a value beyond them, and the old one would run.
        """
        return {"min_value": -_LARGEST_INTEGER, "max_value": _LARGEST_INTEGER, **self.as_value()}

    def within(self, lowest: float, highest: float) -> "Binding[T]":
        """A number beyond these is not taken, and a notice says so."""

        def store(new: Any) -> None:
            if new is None or lowest <= new <= highest:
                self.store(new)
            else:
                text = f"{new:,} was not used. Give a number from {lowest:,} to {highest:,}."
                self.work.notices.append(Note.warning("out_of_range", text))

        return replace(self, store=store)

    def as_default(self) -> dict[str, Any]:
        """For a multiselect, pills or a segmented control. Several values are held as a tuple."""
        default = list(self.value) if isinstance(self.value, tuple) else self.value
        return {"default": default, **self._wiring(default)}

    def as_names(self) -> dict[str, Any]:
        """For a multiselect of columns, into which names may be pasted too."""
        names = list(cast(Iterable[str], self.value))
        return {"default": names, **self._wiring(names, _typed)}

    def among(self, options: Iterable[T]) -> dict[str, Any]:
        """For a radio or a selectbox. The value must be one of the options."""
        options = list(options)
        return {"options": options, "index": options.index(self.value), **self._wiring(self.value)}

    def as_clearable(self) -> dict[str, Any]:
        """For a selectbox with index=None or a number with value=None: a default would stick."""
        wiring = self._wiring(self.value)
        st.session_state[wiring["key"]] = self.value
        return wiring

    def as_expanded(self) -> dict[str, Any]:
        return {"expanded": self.value, **self._wiring(self.value)}

    def _wiring(self, shown: object, held: Callable[[Any], Any] = _held) -> dict[str, Any]:
        if st.session_state.get(self.work.key(self.name), shown) != shown:
            # A fresh widget, since the browser could send this one's stale value back as an edit.
            self.work.renewals[self.name] += 1
        key = self.work.key(self.name)
        return {"key": key, "on_change": lambda: self.store(held(st.session_state[key]))}


def editing(work: Workspace, name: str, value: T, edit: Callable[[T], Edit]) -> Binding[T]:
    """A part of the analysis."""
    return Binding(work, name, value, lambda new: work.apply(edit(new)))


def setting(
    work: Workspace, name: str, default: T, allowed: Iterable[T] | None = None
) -> Binding[T]:
    """A page's own setting. It shows its default while it is not among those `allowed`.

    Begin the name with "data/" if it should end when other data is opened.
    """
    value = work.settings.get(name, default)
    if allowed is not None and value not in allowed:
        value = default
    return Binding(work, name, value, lambda new: work.settings.update({name: new}))
