"""How often rows that should be unseen have been analysed. Undo takes no look back."""

from collections import defaultdict
from collections.abc import Hashable

from manyzeros.specification.analysis import Analysis


class Looks:
    def __init__(self) -> None:
        # By a file's digest: each analysis of its rows, with the split that hid some, if one did.
        self._seen: defaultdict[str, set[tuple[Hashable, Hashable]]] = defaultdict(set)

    def is_unseen(self, analysis: Analysis) -> bool:
        return not self._seen[analysis.files[0].sha256]

    def ran(self, analysis: Analysis) -> None:
        self._seen[analysis.files[0].sha256].add((analysis.hold_out, analysis.test_key))

    def confirmed(self, analysis: Analysis, outcome: str) -> None:
        self._seen[_digest(analysis)].add((None, (analysis.run_key, outcome)))

    def count(self, analysis: Analysis) -> int:
        """For the second sample's file, or else for the rows that are set aside."""
        if _digest(analysis) == analysis.files[0].sha256:
            split = analysis.hold_out
            return (
                sum(hidden != split for hidden, _ in self._seen[_digest(analysis)]) if split else 0
            )
        return len(self._seen[_digest(analysis)])

    def opened(self, analysis: Analysis, outcome: str, has_run: bool) -> None:
        """Take up the count that was saved."""
        if has_run:
            self.ran(analysis)
        if analysis.confirms and analysis.looks:
            self.confirmed(analysis, outcome)
        earlier = range(self.count(analysis), analysis.looks)
        self._seen[_digest(analysis)] |= {(None, number) for number in earlier}


def _digest(analysis: Analysis) -> str:
    second = analysis.second_sample
    return (second.files if second and second.files else analysis.files)[0].sha256
