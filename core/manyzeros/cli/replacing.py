"""Changing several files together: all of them, or none."""

import os
import secrets
import shutil
from collections.abc import Iterable, Mapping
from contextlib import ExitStack, suppress
from pathlib import Path

from manyzeros.messages import InputError, quoted


def cannot_write(path: Path, cause: object) -> InputError:
    return InputError(f"Cannot write {quoted(path)} ({cause}). Choose another place.")


def refusal(path: Path, error: OSError) -> InputError:
    """Windows reports a file that another program holds open as a lack of permission."""
    if isinstance(error, PermissionError) and os.path.isfile(path):
        return InputError(
            f"Cannot replace {quoted(path)} ({error.strerror}), so no file was changed. If it is "
            "open in another program, such as Excel, close it and try again."
        )
    return cannot_write(path, error.strerror)


def replace_all(files: Mapping[Path, bytes], removed: Iterable[Path] = ()) -> None:
    """The old files are set aside, and are deleted only when every new one is in its place."""
    places = {path: Path(os.path.realpath(path)) for path in files}
    drafts = {path: _beside(place) for path, place in places.items()}
    set_aside: list[Path] = []
    path = Path()
    # Each undo is registered before its action, so that Ctrl-C cannot fall between the two.
    with ExitStack() as undo:
        try:
            for path, place in places.items():
                _make_folder(place.parent, undo)
                undo.callback(_discard, drafts[path])
                drafts[path].write_bytes(files[path])
                if place.exists():
                    shutil.copymode(place, drafts[path])
            for path in removed:
                set_aside.append(_set_aside(path, undo))
            for path, place in places.items():
                if place.exists():
                    set_aside.append(_set_aside(place, undo))
                else:
                    undo.callback(_discard, place)
                drafts[path].replace(place)
        except OSError as error:
            raise refusal(path, error) from error
        undo.pop_all()
    for old in set_aside:
        _discard(old)


def _beside(place: Path) -> Path:
    return place.with_name(f".manyzeros-{secrets.token_hex(6)}")


def _make_folder(folder: Path, undo: ExitStack) -> None:
    for each in reversed((folder, *folder.parents)):
        if not each.exists():
            undo.callback(_remove_if_empty, each)
            each.mkdir(exist_ok=True)


def _set_aside(place: Path, undo: ExitStack) -> Path:
    old = _beside(place)
    undo.callback(_put_back, old, place)
    place.replace(old)
    return old


def _put_back(old: Path, place: Path) -> None:
    if not os.path.lexists(old):
        return
    try:
        old.replace(place)
    except OSError as error:
        raise InputError(
            f"Writing failed, and the earlier {quoted(place)} could not be put back "
            f"({error.strerror}). It is whole in {quoted(old)}: rename that file."
        ) from error


def _discard(path: Path) -> None:
    with suppress(OSError):
        path.unlink()


def _remove_if_empty(folder: Path) -> None:
    with suppress(OSError):
        folder.rmdir()
