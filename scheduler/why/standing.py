"""How a target stands, taken together with the rows that are linked to it."""

from collections import defaultdict
from collections.abc import Callable, Mapping
from functools import cache

from catalog.links import blocks_of
from catalog.target import Target
from scheduler.night.blockers import TargetStatus
from scheduler.night.blocks import why_not
from scheduler.why.finding import Finding, listed

MOST_NAMES = 5
_NEAREST_FIRST = (
    TargetStatus.UNDER_WAY,
    TargetStatus.PLANNED,
    TargetStatus.UNSOLVED,
    TargetStatus.CHANGED,
    TargetStatus.OUTRANKED,
    TargetStatus.SAVED,
)
"""Of the targets that a row serves, the one that is nearest to being observed speaks for it."""


class Standings:
    """`blocked` gives what rules a target out by itself, and `placed` what the policy makes of the rest."""

    def __init__(
        self,
        targets: Mapping[int, Target],
        blocked: Callable[[int], Finding | None],
        placed: Callable[[int], Finding],
    ) -> None:
        self._targets, self._blocked, self._placed = targets, cache(blocked), cache(placed)
        self._blocks, self._heads = blocks_of(targets), defaultdict(list)
        for head, parts in self._blocks.items():
            for key in {key for part in parts for key in part.choices}:
                self._heads[key].append(head)

    def of(self, key: int) -> Finding:
        if key in self._targets and self._targets[key].serves:
            return self._blocked(key) or self._serving(key)
        found = self._blocked(key)
        if found and not (found.status is TargetStatus.ZERO_PRIORITY and self._earns_by_others(key)):
            return found
        return self._lacking(key) or self._placed(key)

    def _earns_by_others(self, key: int) -> bool:
        return any(
            self._targets[each].priority for part in self._blocks.get(key, ()) for each in part.choices
        )

    def _lacking(self, key: int) -> Finding | None:
        """That a part of its block is ruled out."""
        for part in self._blocks.get(key, ()):
            found = [self._blocked(each) for each in part.choices]
            if part.serves is not None and all(found):
                words = {each: own.words for each, own in zip(part.choices, found, strict=True) if own}
                return Finding(TargetStatus.NO_WINDOW, why_not(self._targets, key, [part], words.__getitem__))
        return None

    def _serving(self, key: int) -> Finding:
        if not self._heads[key]:
            return Finding(TargetStatus.NO_WINDOW, "is linked to no target that can be observed")
        found = {self._targets[head].name: self.of(head) for head in self._heads[key]}
        names = sorted(found, key=lambda name: _rank(found[name].status))
        more = [f"{len(names) - MOST_NAMES} more"] * (len(names) > MOST_NAMES)
        words, own, best = (
            f"is observed with {listed(names[:MOST_NAMES] + more)}",
            self._placed(key),
            found[names[0]],
        )
        if own.steps or own.status is TargetStatus.UNDER_WAY:
            return own._replace(words=f"{words}, and {own.words}")
        if best.status is TargetStatus.PLANNED and (label := self._targets[key].one_of):
            words = f"is one of {label} for {names[0]}, and the plan has another that suits better"
            return Finding(TargetStatus.OUTRANKED, words)
        words += f". {names[0]}" if names[1:] else ", which"
        return Finding(best.status, f"{words} {best.words}", hint=best.hint)


def _rank(status: TargetStatus) -> int:
    """A finished target says least about what is still to come."""
    order = (*_NEAREST_FIRST, status, TargetStatus.FINISHED)
    return len(order) if status is TargetStatus.FINISHED else order.index(status)
