"""Which columns of a table, or keywords of a header, hold an exposure's time, length, target and so on."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import tzinfo
from typing import Literal, NamedTuple

from catalog.errors import InputError, quoted
from catalog.lists.interpret.units import plain_unit, size_of
from catalog.lists.options import DateOrder
from catalog.lists.table import some

Moment = Literal["start", "middle", "end"]

# Without punctuation or case, the better first.
_SPELLINGS = {
    "length": "exptime exposuretime exposurelength explength explen texp itime inttime integrationtime "
    "duration length exposure expos exp integration elaptime",
    "name": "object objectname objname target targetname targname name starname star source field",
    "filter": "filter filtername filter1 filt band",
    "frame": "expnum frameno framenum framenumber frame expid exposureid exposurenumber obsnum seqnum",
    "type": "imagetyp imagetype imgtype obstype frametype frametyp exptype type",
    "count": "ncombine stackcnt nexp nexposures nframes frames subs count",
    "equinox": "equinox",
    "scale": "timesys",
}
_POSITIONS = (
    *(("objctra", "objctdec"), ("objra", "objdec"), ("targra", "targdec"), ("ratarg", "dectarg")),
    *(("ra", "dec"), ("raj2000", "decj2000"), ("raj2000", "dej2000"), ("ra", "decl"), ("ra", "de")),
    *(("rightascension", "declination"), ("telra", "teldec"), ("crval1", "crval2")),
)
_UNIT = re.compile(r"(.+?)(?:\s*[(\[](.*)[)\]]|[_ ](s|secs?|seconds|ms|min|minutes|deg|degrees|h|hours|rad))")
_MOMENTS: dict[Moment, str] = {
    "start": "start|begin|beg|open",
    "middle": "middle|midpoint|mid|avg",
    "end": "end|stop|close",
}
_CLOCKS = "date|timestamp|time|utc|ut|mjd|jd|iso|local|loc"
_TIME = re.compile(rf"(?:{_CLOCKS}|{'|'.join(_MOMENTS.values())}|observation|obs|exposure|exp|shutter|t)+")
_CLOCK_ALONE = re.compile(r"\d\d?:\d\d(?::[\d.,]+)? ?(?:[ap]m|z|utc?)?", re.IGNORECASE)
_DATE_ALONE = re.compile(r"(?:\w+,? )?(?:\d+([-/.]) ?\d\d?\1 ?\d+|\d{8})|(?=.*[a-zA-Z]{3})[^:]*\d[^:]*")
FIELDS = ("time", "date", "length", "name", "ra", "dec", "filter", "frame", "type")


@dataclass(frozen=True)
class Hints:
    """What a user says of a source, in place of what would be worked out."""

    columns: Mapping[str, str] = field(default_factory=dict)
    """For a field, its header. An empty one means that there is none."""
    units: Mapping[str, str] = field(default_factory=dict)
    times: Moment | None = None
    zone: tzinfo | None = None
    """Of times that name none."""
    date_order: DateOrder | None = None
    encoding: str | None = None


class Layout(NamedTuple):
    """The header of each field that there is."""

    headers: dict[str, str]
    moment: Moment

    @property
    def lacks(self) -> str | None:
        """The first field without which there are no exposures."""
        wanted = {"time": {"time"}, "length": {"length", "end"}, "name": {"name", "ra"}}
        return next((word for word, any_of in wanted.items() if not any_of & self.headers.keys()), None)


def layout_of(sample: Mapping[str, str], hints: Hints) -> Layout:
    """`sample` has a value under each header, by which a time of day is told from a date."""
    by_stem = {_stem(header): header for header in reversed(list(sample))}
    found = {
        key: header
        for key, spellings in _SPELLINGS.items()
        if (header := next(filter(None, map(by_stem.get, spellings.split())), None))
    }
    if pair := next((pair for pair in _POSITIONS if all(map(by_stem.get, pair))), None):
        found["ra"], found["dec"] = map(by_stem.__getitem__, pair)
    if (frames := by_stem.get("frame")) and sample[frames].replace(
        " ", ""
    ).isalpha():  # Light, as Ekos has it
        found = {"type": frames} | {key: header for key, header in found.items() if header != frames}
    given = {key: _named(header, list(sample)) for key, header in hints.columns.items()}
    lengths = {*_SPELLINGS["length"].split(), *(_stem(given[key]) for key in given.keys() - {"time", "date"})}
    timed = [header for header in sample if _TIME.fullmatch(_stem(header)) and _stem(header) not in lengths]
    found |= _times(timed, sample, given)
    found = {key: header for key, header in found.items() if header not in given.values()} | given
    found = {key: header for key, header in found.items() if header}
    if not {"ra", "dec"} <= found.keys():
        found = {key: header for key, header in found.items() if key not in ("ra", "dec")}
    moment = hints.times or _moment(found.get("time", "")) or "start"
    if "length" in found or moment != "start":
        found.pop("end", None)
    return Layout(found, moment)


def unit_of(key: str, header: str, hints: Hints, stated: str = "") -> float | None:
    """Seconds in one unit of `length`, or degrees in one of `ra` or `dec`. None if nothing says."""
    in_header = (found := _UNIT.fullmatch(header.lower())) and (found[2] or found[3])
    if not (unit := hints.units.get(key) or stated or in_header):
        return None
    size = size_of({"length": "exposure_s"}.get(key, f"{key}_deg"), plain_unit(unit))
    if size is None and not re.search(r"(?i)j2000|icrs", unit):
        example = "s" if key == "length" else "deg"
        raise InputError(
            f"the unit {quoted(unit)} of {quoted(header)} is unknown; pass --unit {key}={example}"
        )
    return size


def is_clock_alone(text: str) -> bool:
    return bool(_CLOCK_ALONE.fullmatch(text))


def squeezed(header: str) -> str:
    return re.sub(r"[\W_]", "", header.lower())


def _stem(header: str) -> str:
    return squeezed(found[1] if (found := _UNIT.fullmatch(header.lower().strip())) else header)


def _named(wanted: str, headers: Sequence[str]) -> str:
    found = next((header for header in headers if header.casefold() == wanted.casefold()), "")
    if wanted and not found:
        raise InputError(f"there is no {quoted(wanted)}; give --column one of {some(headers, 20)}")
    return found


def _moment(header: str) -> Moment | None:
    return next((moment for moment, words in _MOMENTS.items() if re.search(words, squeezed(header))), None)


def _times(timed: Sequence[str], sample: Mapping[str, str], given: Mapping[str, str]) -> dict[str, str]:
    """The best `time`, the `date` that it needs if it is a time of day, and any `end`."""

    def rank(header: str) -> tuple[bool, int]:
        """A bare `JD` may be any moment, but FITS has `DATE-OBS` for the start."""
        moment = _moment(header) or ("start" if "obs" in header.lower() else None)
        return "loc" in header.lower(), [*_MOMENTS, None].index(moment)

    dates = [header for header in timed if _DATE_ALONE.fullmatch(sample[header])]
    date = given.get("date") or next(iter(sorted(dates, key=rank)), "")
    usable = sorted(
        (h for h in timed if h not in dates and (date or not is_clock_alone(sample[h]))), key=rank
    )
    if not (time := given.get("time") or next(iter(usable), "")):
        return {}
    end = next((header for header in usable if header != time and _moment(header) == "end"), "")
    return {"time": time, "date": date if is_clock_alone(sample[time]) else "", "end": end}
