"""The files that a command writes: checked before the run, then written whole or not at all."""

import os
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from manyzeros.cli.export_folder import MANIFEST, ExportFolder, export_in
from manyzeros.cli.replacing import cannot_write, refusal, replace_all
from manyzeros.messages import InputError, quoted
from manyzeros.reporting.files.exports import SAVED_ANALYSIS, WORD_REPORT


@dataclass(frozen=True)
class Export:
    folder: Path
    names: Sequence[str]


@dataclass(frozen=True)
class Outputs:
    targets: Mapping[Path, str]  # the export that goes to each path
    named: Sequence[Path]  # by the user, with --save or --report
    export: Export | None
    inputs: Sequence[Path]
    overwrite: bool

    @classmethod
    def checked(
        cls,
        named: Sequence[tuple[Path, str]],
        export: Export | None,
        inputs: Sequence[Path],
        overwrite: bool,
    ) -> "Outputs":
        wanted = list(named)
        if export is not None:
            in_folder = [(export.folder / name, name) for name in export.names]
            wanted += [each for each in in_folder if each not in named]
        targets: dict[Path, str] = {}
        for path, name in wanted:
            if _is_among(path, inputs):
                raise InputError(f"{quoted(path)} is an input. Write the output somewhere else.")
            _check_writable(path)
            for other in targets:
                _check_apart(path, other)
            targets[path] = name
        outputs = cls(targets, [path for path, _ in named], export, inputs, overwrite)
        outputs._check_named()
        if export is not None:
            _check_writable(export.folder / MANIFEST)
            outputs._checked_folder(export)
        return outputs

    def only(self, names: Collection[str]) -> "Outputs":
        """Without the files that the run turned out not to give."""
        targets = {path: name for path, name in self.targets.items() if name in names}
        export = self.export and replace(
            self.export, names=[name for name in self.export.names if name in names]
        )
        return replace(self, targets=targets, export=export)

    def write(self, contents: Mapping[str, bytes]) -> list[str]:
        """Returns a remark on each file of an earlier export that had to be left."""
        self._check_named()  # again, for what was put there during the run
        files = {path: contents[name] for path, name in self.targets.items()}
        streams = {path: files.pop(path) for path in list(files) if _is_stream(path)}
        removed: list[Path] = []
        kept: list[Path] = []
        if self.export is not None:
            folder = self._checked_folder(self.export)  # again, for what was edited during the run
            for name in folder.left_over(self.export.names):
                if not _is_among(path := folder.path / name, [*self.inputs, *files]):
                    (removed if folder.is_unchanged(name) else kept).append(path)
            exported = {name: contents[name] for name in self.export.names}
            still_listed = [SAVED_ANALYSIS, *(path.name for path in kept)]
            files[folder.path / MANIFEST] = folder.manifest(exported, still_listed)
        replace_all(files, removed)
        for path, content in streams.items():
            _write_stream(path, content)
        return [
            f"{quoted(path)} is from an earlier export, and does not describe this run. It was "
            "kept, because it may have been edited."
            for path in kept
        ]

    def _check_named(self) -> None:
        for path in () if self.overwrite else self.named:
            if _is_stream(path) or not path.is_file() or not path.stat().st_size:
                continue
            if export_in(path) != (name := self.targets[path]):
                what = "saved analysis" if name == SAVED_ANALYSIS else "report"
                why = "may hold your edits" if name == WORD_REPORT else f"is not a manyzeros {what}"
                raise InputError(
                    f"{quoted(path)} exists, and {why}. Nothing was written. "
                    "Choose another name, or add --overwrite."
                )

    def _checked_folder(self, export: Export) -> ExportFolder:
        folder = ExportFolder.read(export.folder)
        if not self.overwrite:
            folder.check_replaceable(n for n in export.names if folder.path / n not in self.named)
        return folder


def _is_among(path: Path, others: Iterable[Path]) -> bool:
    return os.path.exists(path) and any(
        os.path.exists(other) and path.samefile(other) for other in others
    )


def _check_apart(path: Path, other: Path) -> None:
    first, second = Path(os.path.realpath(path)), Path(os.path.realpath(other))
    if first.is_relative_to(second) or second.is_relative_to(first) or _is_among(path, [other]):
        raise InputError(f"{quoted(path)} is given for two outputs. Give each its own path.")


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
            raise cannot_write(path, error.strerror) from error
    if _is_stream(path):
        return
    if existing == place and place.is_dir():
        raise cannot_write(path, "it is a folder")
    if existing != place and not existing.is_dir():
        raise cannot_write(path, f"{quoted(existing.name)} is a file, not a folder")
    if not os.access(existing, os.W_OK):
        raise cannot_write(path, "there is no permission")
    if existing == place:
        try:
            place.open("ab").close()  # only opening a file reveals that it is locked
        except OSError as error:
            raise refusal(path, error) from error


def _is_stream(path: Path) -> bool:
    """Such as /dev/stdout or a pipe, which cannot be replaced."""
    special = path.exists() and not path.is_file() and not path.is_dir()
    return special or path.parts[:3] in [("/", "dev", name) for name in ("stdout", "stderr", "fd")]


def _write_stream(path: Path, content: bytes) -> None:
    try:
        path.write_bytes(content)
    except BrokenPipeError:
        raise
    except OSError as error:
        raise cannot_write(path, error.strerror) from error
