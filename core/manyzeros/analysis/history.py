"""Undo and redo."""

from manyzeros.analysis.specification import Analysis

_DEPTH = 200
_SETTING_NAMES = {
    "include": "the candidates",
    "dropped_for_gaps": "the choice about missing values",
    "rules": "the rules for incomplete or rare candidates",
    "alpha": "the level",
    "n_resamples": "the number of draws",
    "null": "the null value",
    "chosen_method": "the method",
}


class History:
    def __init__(self) -> None:
        self._states = [Analysis()]
        self._place = 0
        self._opened = Analysis()

    @property
    def current(self) -> Analysis:
        return self._states[self._place]

    @property
    def is_as_opened(self) -> bool:
        return self.current == self._opened

    @property
    def can_undo(self) -> bool:
        return self._place > 0

    @property
    def can_redo(self) -> bool:
        return self._place < len(self._states) - 1

    @property
    def digests(self) -> set[str]:
        """Of every file that an undo or a redo may need."""
        return {file.sha256 for state in self._states for file in state.files}

    def push(self, analysis: Analysis) -> None:
        if analysis != self.current:
            self._states = [*self._states[: self._place + 1][-_DEPTH:], analysis]
            self._place = len(self._states) - 1

    def restart(self, analysis: Analysis) -> None:
        """Begin on other data. One undo leads back, so that only one old table is held."""
        previous = [self.current] if self.current.files and self.current != analysis else []
        self._states = [*previous, analysis]
        self._place, self._opened = len(previous), analysis

    def amend(self, analysis: Analysis) -> None:
        """Complete the last edit, without a further step to undo."""
        self._states[self._place] = analysis

    def undo(self) -> None:
        self._place = max(self._place - 1, 0)

    def redo(self) -> None:
        self._place = min(self._place + 1, len(self._states) - 1)


def what_differs(first: Analysis, second: Analysis) -> str:
    """In a few words, since an undo may change something that is not on the page."""
    if [file.sha256 for file in first.files] != [file.sha256 for file in second.files]:
        return "the data"
    if first.files != second.files:
        return "how the file is read"
    if first.steps != second.steps:
        return "the preparation steps"
    one, other = vars(first.roles) | vars(first.options), vars(second.roles) | vars(second.options)
    name = next(name for name in one if one[name] != other[name])
    return _SETTING_NAMES.get(name, f"the {name.replace('_', ' ')}")
