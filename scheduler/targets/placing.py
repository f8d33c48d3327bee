"""Where a target is at a given time."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import datetime
from typing import Annotated

from catalog.errors import quoted
from catalog.lists.table import some
from catalog.site import Site
from catalog.target import Target
from scheduler.targets.listing import StoredTarget


@dataclass
class PlacedTarget(StoredTarget):
    """A target, with its position from the site at one time."""

    ra_deg: Annotated[float | None, "Astrometric ICRS. Null if there is no position for that time."]
    dec_deg: float | None
    position_at: datetime
    warning: Annotated[str | None, "Why there is no position, or why to be wary of it."]


def placed(stored: StoredTarget, site: Site, at: datetime) -> PlacedTarget:
    place: tuple[float | None, float | None]
    if stored.target.moves:
        from catalog.moving.positions import positions

        ra_deg, dec_deg, trusted, [warning] = positions([stored.target], site, at, [0.0])
        place = (ra_deg.item(), dec_deg.item()) if trusted.item() else (None, None)
    else:
        place, warning = stored.target.position_at(at), None
    return PlacedTarget(**vars(stored), ra_deg=place[0], dec_deg=place[1], position_at=at, warning=warning)


def out_of_date_warnings(targets: Iterable[Target], now: datetime) -> list[str]:
    """A warning of the targets whose elements are stale or whose ephemeris has ended, if there are any."""
    if not (moving := [target for target in targets if target.moves]):
        return []
    from catalog.moving.positions import is_out_of_date

    names = [quoted(target.name) for target in moving if is_out_of_date(target, now)]
    return [f"Warning: the elements or ephemerides of these are too old for tonight: {some(names)}."] * bool(
        names
    )
