"""How often rows that should be unseen have been analysed. Undo takes no look back."""

from collections import defaultdict
from collections.abc import Hashable

from manyzeros.preparation.steps import HoldOut
from manyzeros.specification.analysis import Analysis, SecondSample

Seen = set[tuple[HoldOut | None, Hashable]]  # each analysis, with any split that hid rows from it


class Looks:
    def __init__(self) -> None:
        # By a file's digest: the analyses of its rows, and the second samples that followed it.
        self._of_rows: defaultdict[str, Seen] = defaultdict(set)
        self._following: defaultdict[str, Seen] = defaultdict(set)

    def is_unseen(self, analysis: Analysis) -> bool:
        return not self._of_rows[analysis.files[0].sha256]

    def ran(self, analysis: Analysis) -> None:
        self._of_rows[analysis.files[0].sha256].add((analysis.hold_out, analysis.test_key))

    def confirmed(self, analysis: Analysis, outcome: str) -> None:
        """Another file, or other rows or columns of the same one, is another look."""
        sample = analysis.second_sample or SecondSample()
        look = analysis.run_key, outcome, sample.files, sample.without_shared, sample.stand_ins
        for seen in self._records(analysis):
            seen.add((None, look))

    def count(self, analysis: Analysis) -> int:
        """For second samples in other files, or else for the rows that are set aside."""
        seen, split = set().union(*self._records(analysis)), analysis.hold_out
        if analysis.second_sample and analysis.second_sample.files:
            return len(seen)
        return sum(not _hides(hidden, split) for hidden, _ in seen) if split else 0

    def opened(self, analysis: Analysis, outcome: str, has_run: bool) -> None:
        """Take up the count that was saved."""
        if has_run:
            self.ran(analysis)
        if analysis.confirms and analysis.looks:
            self.confirmed(analysis, outcome)
        earlier = range(self.count(analysis), analysis.looks)
        self._records(analysis)[0].update((None, number) for number in earlier)

    def _records(self, analysis: Analysis) -> list[Seen]:
        """Those that a confirmation of this analysis enters."""
        first, second = analysis.files[0].sha256, analysis.second_sample
        if second and second.files:
            return [self._following[first], self._of_rows[second.files[0].sha256]]
        return [self._of_rows[first]]


def _hides(earlier: HoldOut | None, split: HoldOut) -> bool:
    """A smaller share of the same draw lies within a larger one."""
    return earlier is not None and earlier.by == split.by and earlier.percent >= split.percent
