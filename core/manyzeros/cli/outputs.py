"""The files that a command writes: checked before the run, then written whole or not at all."""

import os
import secrets
import shutil
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from manyzeros.analysis.specification import digest
from manyzeros.messages import InputError, quoted

# Lists an export's files, so that the next export to the folder can tell which are its to remove.
_MANIFEST = ".manyzeros-export"
# The first release wrote no manifest, and this is the one file that it wrote only at times.
_UNLISTED = {"outcomes.csv": b"\xef\xbb\xbfoutcome,n_obs,statistic,pvalue,pvalue_holm,"}


@dataclass(frozen=True)
class Outputs:
    targets: Mapping[Path, str]  # the export that goes to each path
    folder: Path | None
    inputs: Sequence[Path]

    @classmethod
    def checked(
        cls, wanted: Iterable[tuple[Path, str]], folder: Path | None, inputs: Sequence[Path]
    ) -> "Outputs":
        targets: dict[Path, str] = {}
        for path, name in wanted:
            if _is_among(path, inputs):
                raise InputError(f"{quoted(path)} is an input. Write the output somewhere else.")
            _check_writable(path)
            for other in targets:
                _check_apart(path, other)
            targets[path] = name
        return cls(targets, folder, inputs)

    def write(self, contents: Mapping[str, bytes]) -> None:
        files = {path: contents[name] for path, name in self.targets.items()}
        stale: list[Path] = []
        if self.folder is not None:
            exported = {path.name: files[path] for path in files if path.parent == self.folder}
            listing = "".join(f"{digest(content)}  {name}\n" for name, content in exported.items())
            files[self.folder / _MANIFEST] = listing.encode()
            stale = [path for path in _earlier_export(self.folder) if path.name not in exported]
        _write_all(files)
        for path in stale:
            if not _is_among(path, [*self.inputs, *files]):
                path.unlink(missing_ok=True)


def _is_among(path: Path, others: Iterable[Path]) -> bool:
    return os.path.exists(path) and any(
        os.path.exists(other) and path.samefile(other) for other in others
    )


def _check_apart(path: Path, other: Path) -> None:
    first, second = Path(os.path.realpath(path)), Path(os.path.realpath(other))
    if first.is_relative_to(second) or second.is_relative_to(first) or _is_among(path, [other]):
        raise InputError(f"{quoted(path)} is given for two outputs. Give each its own path.")


def _cannot_write(path: Path, cause: object) -> InputError:
    return InputError(f"Cannot write {quoted(path)} ({cause}). Choose another place.")


def _check_writable(path: Path) -> None:
    """The nearest part of the path that exists must let the rest be made."""
    place = Path(os.path.realpath(path))
    for existing in (place, *place.parents):
        try:
            existing.stat()
            break
        except (FileNotFoundError, NotADirectoryError):
            continue
        except OSError as error:
            raise _cannot_write(path, error.strerror) from error
    if _is_stream(path):
        return
    if existing == place and place.is_dir():
        raise _cannot_write(path, "it is a folder")
    if existing != place and not existing.is_dir():
        raise _cannot_write(path, f"{quoted(existing.name)} is a file, not a folder")
    if not os.access(existing, os.W_OK):
        raise _cannot_write(path, "there is no permission")


def _is_stream(path: Path) -> bool:
    """Such as /dev/stdout or a pipe, which cannot be replaced."""
    special = path.exists() and not path.is_file() and not path.is_dir()
    return special or path.parts[:3] in (("/", "dev", "stdout"), ("/", "dev", "fd"))


def _write_all(files: Mapping[Path, bytes]) -> None:
    """Nothing is replaced until every file is complete beside its place."""
    drafts: dict[Path, Path] = {}
    path = Path()
    try:
        for path, content in files.items():
            if _is_stream(path):
                continue
            place = Path(os.path.realpath(path))
            place.parent.mkdir(parents=True, exist_ok=True)
            drafts[place] = place.with_name(f".manyzeros-{secrets.token_hex(6)}")
            drafts[place].write_bytes(content)
            if place.exists():
                shutil.copymode(place, drafts[place])
        for path, draft in drafts.items():
            draft.replace(path)
        for path in filter(_is_stream, files):
            path.write_bytes(files[path])
    except BrokenPipeError:
        raise
    except OSError as error:
        raise _cannot_write(path, error.strerror) from error
    finally:
        for draft in drafts.values():
            with suppress(OSError):
                draft.unlink()


def _earlier_export(folder: Path) -> list[Path]:
    """The files there that manyzeros wrote, and that nobody has changed since."""
    if not (folder / _MANIFEST).is_file():
        return [
            folder / name
            for name, start in _UNLISTED.items()
            if (folder / name).is_file() and (folder / name).read_bytes().startswith(start)
        ]
    found = []
    for line in (folder / _MANIFEST).read_text(errors="replace").splitlines():
        recorded, _, name = line.partition("  ")
        path = folder / Path(name).name
        if os.path.isfile(path) and digest(path.read_bytes()) == recorded:
            found.append(path)
    return found
