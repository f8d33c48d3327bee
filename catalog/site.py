"""An observatory, and its calendar of nights."""

from dataclasses import dataclass
from datetime import UTC, date, datetime, time, timedelta
from difflib import get_close_matches
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError, available_timezones

from catalog.errors import InputError, quoted, require_between
from catalog.target import check_name

_NOON = time(12)


@dataclass(frozen=True)
class Site:
    """A place on the WGS84 ellipsoid. North and east are positive, and `timezone` is an IANA name."""

    name: str
    latitude_deg: float
    longitude_deg: float
    elevation_m: float
    timezone: str

    def __post_init__(self) -> None:
        check_name(self.name)
        require_between("latitude_deg", self.latitude_deg, -90, 90)
        require_between("longitude_deg", self.longitude_deg, -180, 360)
        require_between("elevation_m", self.elevation_m, -500, 9000)
        try:
            ZoneInfo(self.timezone)
        except (ZoneInfoNotFoundError, ValueError, OSError):
            raise InputError(
                f"timezone {quoted(self.timezone)} is unknown; {_zone_cure(self.timezone)}"
            ) from None

    @property
    def zone(self) -> ZoneInfo:
        return ZoneInfo(self.timezone)

    @property
    def place(self) -> tuple[float, float, str]:
        """What decides its nights and its sky."""
        return self.latitude_deg, self.longitude_deg, self.timezone

    def night_of(self, instant: datetime) -> date:
        """The night that holds an aware instant, named by the local date of its evening."""
        if instant.utcoffset() is None:
            raise InputError(f"the time {instant.isoformat()} has no time zone; give it one, such as UTC")
        require_calendar(instant)
        local = instant.astimezone(self.zone)
        return local.date() if local.time() >= _NOON else local.date() - timedelta(days=1)

    def night_span(self, night: date) -> tuple[datetime, datetime]:
        """Local noon and the next, in UTC: 23 or 25 hours apart when the clocks change."""
        require_calendar(night)
        noon = datetime.combine(night, _NOON, self.zone)
        return noon.astimezone(UTC), (noon + timedelta(days=1)).astimezone(UTC)


def require_calendar(day: date) -> None:
    """Refuse the first and last years that Python can hold, where adding a day overflows."""
    if not date.min.year < day.year < date.max.year:
        raise InputError(f"the year {day.year} is out of range; give one from 2 to 9998")


def _zone_cure(wrong: str) -> str:
    zones = sorted(available_timezones())
    spellings = {zone.rpartition("/")[2].lower(): zone for zone in zones} | {z.lower(): z for z in zones}
    nearest = get_close_matches(wrong.lower().replace(" ", "_"), spellings, n=1, cutoff=0.8)
    if nearest:
        return f"did you mean {spellings[nearest[0]]!r}?"
    return "give an IANA name such as 'America/Santiago', or 'UTC'"
