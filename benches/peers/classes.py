"""One B_k, timed so that no lucky k and no quiet moment decides the figure.

The time depends on k mod 3, so a round takes three neighbouring even k, one of each class, and counts their
geometric mean. A figure is the median over the rounds.
"""

import statistics
from collections.abc import Sequence
from dataclasses import dataclass

from race import Entry, take_round

# Values up to here are copied from a table, and the ones after it are not.
LAST_TABULATED = 1000


@dataclass(frozen=True)
class Rounds:
    """What one program took."""

    seconds: list[float]
    # The most that any sample took.
    megabytes: float

    @property
    def median(self) -> float:
        return statistics.median(self.seconds)


def round_count(k: int) -> int:
    return 15 if k <= 10**5 else 5 if k <= 316228 else 3


def race_classes(entries: Sequence[Entry], k: int, rounds: int) -> list[Rounds]:
    indices = range(k, k + 6, 2) if k > LAST_TABULATED else range(k - 4, k + 2, 2)
    # By round, then by class, then by entry.
    samples = [[take_round(entries, [index]) for index in indices] for _ in range(rounds)]
    return [
        Rounds(
            [statistics.geometric_mean(each[i].seconds for each in classes) for classes in samples],
            max(each[i].megabytes for classes in samples for each in classes),
        )
        for i in range(len(entries))
    ]


def speed_up(slow: Rounds, fast: Rounds) -> str:
    """The median of the rounds' ratios, and their range."""
    ratios = [before / after for before, after in zip(slow.seconds, fast.seconds, strict=True)]
    spread = f" ({min(ratios):.2f} to {max(ratios):.2f})" if len(ratios) > 1 else ""
    return f"{statistics.median(ratios):.2f}x{spread}"
