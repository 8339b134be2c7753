"""How often rows that should be unseen have been analysed. Undo takes no look back."""

from collections import defaultdict
from collections.abc import Hashable

from manyzeros.preparation.steps import HoldOut
from manyzeros.specification.analysis import Analysis, SecondSample


class Looks:
    def __init__(self) -> None:
        # By a file's digest: each analysis of its rows, with the split that hid some, if one did.
        self._seen: defaultdict[str, set[tuple[HoldOut | None, Hashable]]] = defaultdict(set)

    def is_unseen(self, analysis: Analysis) -> bool:
        return not self._seen[analysis.files[0].sha256]

    def ran(self, analysis: Analysis) -> None:
        self._seen[analysis.files[0].sha256].add((analysis.hold_out, analysis.test_key))

    def confirmed(self, analysis: Analysis, outcome: str) -> None:
        """Another file, or other rows or columns of the same one, is another look."""
        sample = analysis.second_sample or SecondSample()
        look = analysis.run_key, outcome, sample.files, sample.without_shared, sample.stand_ins
        for key in _keys(analysis):
            self._seen[key].add((None, look))

    def count(self, analysis: Analysis) -> int:
        """For second samples in other files, or else for the rows that are set aside."""
        seen = set().union(*(self._seen[key] for key in _keys(analysis)))
        if _keys(analysis) != [analysis.files[0].sha256]:
            return len(seen)
        split = analysis.hold_out
        return sum(not _hides(hidden, split) for hidden, _ in seen) if split else 0

    def opened(self, analysis: Analysis, outcome: str, has_run: bool) -> None:
        """Take up the count that was saved."""
        if has_run:
            self.ran(analysis)
        if analysis.confirms and analysis.looks:
            self.confirmed(analysis, outcome)
        earlier = range(self.count(analysis), analysis.looks)
        self._seen[_keys(analysis)[0]] |= {(None, number) for number in earlier}


def _keys(analysis: Analysis) -> list[str]:
    first, second = analysis.files[0].sha256, analysis.second_sample
    return [f"after {first}", second.files[0].sha256] if second and second.files else [first]


def _hides(earlier: HoldOut | None, split: HoldOut) -> bool:
    """A smaller share of the same draw lies within a larger one."""
    return earlier is not None and earlier.by == split.by and earlier.percent >= split.percent
