"""The non-redundant solutions of one inequality in binary variables.

The method is that of the appendix of Bertolazzi, Bianco and Ricciardelli (1977).
"""

from collections.abc import Iterator, Sequence
from itertools import accumulate


def minimal_covers(sizes: Sequence[float], least: float) -> Iterator[tuple[int, ...]]:
    """Yield each set that sums to `least` or more, and would not without any member.

    A set is given as positions in `sizes`. Members are added from the largest down,
    so a set is complete as soon as it covers. A partial set is dropped when all that
    is left could not complete it, so the work is proportional to the output.
    """
    if least <= 0:
        yield ()
        return
    largest_first = sorted(range(len(sizes)), key=lambda position: -sizes[position])
    ascending = (sizes[position] for position in reversed(largest_first))
    sum_from_rank = list(accumulate(ascending, initial=0.0))[::-1]

    partial_sets: list[tuple[int, float, tuple[int, ...]]] = [(0, 0.0, ())]
    while partial_sets:
        rank, total, chosen = partial_sets.pop()
        if rank == len(sizes) or total + sum_from_rank[rank] < least:
            continue
        # The member of this rank is either left out or taken.
        partial_sets.append((rank + 1, total, chosen))
        member = largest_first[rank]
        total += sizes[member]
        chosen += (member,)
        if total >= least:
            yield chosen
        else:
            partial_sets.append((rank + 1, total, chosen))
