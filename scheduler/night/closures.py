"""How long a closure lasts."""

from collections.abc import Iterable
from datetime import datetime, timedelta
from typing import NamedTuple

from catalog.limits import Limits
from catalog.site import Site
from scheduler.night import twilight
from scheduler.night.events import Cause, Event, EventKind


def closures_after(closures: tuple[Event, ...], event: Event) -> tuple[Event, ...]:
    """The latest closure for each cause once this event is logged, or none if it opens the dome."""
    if event.kind is EventKind.CLOSED:
        return (*(closure for closure in closures if closure.cause is not event.cause), event)
    return () if event.kind is EventKind.OPENED else closures


def meant_to_last(closure: Event, noon: datetime) -> bool:
    """Whether the report itself says that the closure goes on past this noon."""
    return closure.cause is Cause.FAULT or (closure.until is not None and closure.until > noon)


class Noons(NamedTuple):
    """A site's noons, at which weather closures lapse unless it is dark."""

    site: Site
    limits: Limits

    def lasting(self, closures: Iterable[Event], at: datetime) -> tuple[Event, ...]:
        """Those of the closures that have not lapsed by this time."""
        return tuple(closure for closure in closures if not self._lapsed(closure, at))

    def _lapsed(self, closure: Event, at: datetime) -> bool:
        night = self.site.night_of(at)
        while closure.at < (noon := self.site.night_span(night)[0]) and not meant_to_last(closure, noon):
            if not twilight.is_dark(self.site, self.limits.sun_altitude_deg, noon):
                return True
            night -= timedelta(days=1)
        return False
