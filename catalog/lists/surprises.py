"""Requests that are allowed, but seldom do what their author meant."""

from collections.abc import Callable, Iterable

from catalog.errors import quoted
from catalog.lists.table import some
from catalog.target import Target


def _has_idle_link(target: Target) -> bool:
    return bool((target.within_s or target.one_of) and not target.serves)


def _samples_transit(target: Target) -> bool:
    if not (target.transit_s and target.exposure_s) or target.is_goal or target.max_exposure_s:
        return False
    return target.visits * target.frames * target.exposure_s < target.transit_s / 2


def _bunches_visits(target: Target) -> bool:
    return bool(target.gap_nights and target.visits > 1 and not (target.visits_per_night or target.gap_s))


_SURPRISES: dict[Callable[[Target], bool], str] = {
    _has_idle_link: "within_s and one_of do nothing for {}. "
    "They belong on the row that follows or precedes another.",
    _samples_transit: "only a part of the transit is observed for {}. "
    "For all of it, give no exposure, or enough frames.",
    _bunches_visits: "gap_nights allows several visits in one night to {}. "
    "For one a night, set visits_per_night to 1.",
}


def surprise_warnings(targets: Iterable[Target]) -> list[str]:
    targets = list(targets)
    named = {
        words: [quoted(each.name) for each in targets if holds(each)] for holds, words in _SURPRISES.items()
    }
    return [f"Warning: {words.format(some(names))}" for words, names in named.items() if names]
