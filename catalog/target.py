"""A place on the sky, and what is asked of it."""

import math
import re
import unicodedata
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from operator import attrgetter
from typing import Annotated, Any

from catalog import target_checks
from catalog.errors import InputError, quoted, require_between
from catalog.moving.fields import ELEMENTS
from catalog.other_columns import NO_COLUMNS, OtherColumns
from catalog.target_checks import MAX_COUNT, MAX_PROPER_MOTION_MAS_YR
from catalog.target_checks import MAX_EXPOSURE_S as MAX_EXPOSURE_S
from catalog.target_fields import Pair, Spans, Spec, TargetField, fields_of

MAX_NAME_LENGTH = 120
MAX_TEXT_LENGTH = 2000
MAX_PRIORITY = 1e9
MAX_AIRMASS = 100
MAX_GAP_NIGHTS = 3660
MIN_PERIOD_D = 0.001

_COUNTS, _MOTIONS = (1, MAX_COUNT), (-MAX_PROPER_MOTION_MAS_YR, MAX_PROPER_MOTION_MAS_YR)
_J2000 = datetime(2000, 1, 1, 12, tzinfo=UTC)
_JULIAN_YEAR = timedelta(days=365.25)
_MAS_PER_DEG = 3.6e6

# Control codes, line separators, direction overrides and lone surrogates: all of them garble a terminal.
UNPRINTABLE = re.compile("[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff]")
SUFFIXED = re.compile(r"(.+) \(\d+\)")


@dataclass(frozen=True, slots=True)
class Target:
    """A target: fixed, in ICRS degrees, or else moving, with None for `ra_deg` and `dec_deg`.

    An `exposure_s` of None is the site's default, and `math.inf` is for as long as is useful. A visit's
    whole exposure lies between `not_before` and `not_after`, inside one of `time_windows` if there are any,
    and inside the periodic window if there is one.

    These fields are the one table from which lists, the database, the API and fingerprints are made. Stored
    fingerprints leave out a value that is at its default, so a default never changes.
    """

    name: Annotated[
        str,
        Spec(
            "name targetname objectname starname sourcename objname plname planetname obcode target object "
            "toi ctoi kepoiname epiccandname source star designation identifier mainid planet hostname "
            "plhostname catalogueentry catalogentry targetid objectid sourceid objid id ident ticid uniqueid "
            "pane",
            (1, MAX_NAME_LENGTH),
            "nothing",
        ),
    ]
    ra_deg: Annotated[
        float | None,
        Spec(
            "ra rightascension raj rajd:deg alpha targetra objectra objra sra ramean coordra",
            (0, 360),
            about="ICRS. Null for a moving target.",
        ),
    ] = None
    dec_deg: Annotated[
        float | None,
        Spec(
            "dec declination decl de decj decjd:deg delta targetdec objectdec objdec sdec decmean coorddec",
            (-90, 90),
            about="ICRS. Null for a moving target.",
        ),
    ] = None
    priority: Annotated[float, Spec("priority prio pri weight", (0, MAX_PRIORITY), "worth")] = 1.0
    exposure_s: Annotated[
        float | None,
        Spec(
            "exposure exposuretime exptime exp texp expt exposurelength duration dur integration "
            "integrationtime inttime itime minexposure minexptime"
        ),
    ] = None
    not_before: Annotated[datetime | None, Spec("notbefore earliest windowstart")] = None
    not_after: Annotated[datetime | None, Spec("notafter latest windowend")] = None
    enabled: Annotated[bool, Spec("enabled active", decides="nothing")] = True

    pm_ra_mas_yr: Annotated[
        float, Spec("pmra pmracosdec pmracosd stpmra sypmra mura propermotionra rapm", _MOTIONS)
    ] = 0.0
    """Times cos(dec), as in Gaia."""
    pm_dec_mas_yr: Annotated[
        float, Spec("pmdec pmde stpmdec sypmdec mudec propermotiondec decpm", _MOTIONS)
    ] = 0.0
    epoch_year: Annotated[float, Spec("epochyear refepoch pmepoch epoch", (1600, 2400))] = 2000.0
    """When the target was at `ra_deg` and `dec_deg`."""

    frames: Annotated[
        int, Spec("frames nframes nexp nexposures numexp numexposures exposures subs minnexp", _COUNTS)
    ] = 1
    """A visit is this many frames of `exposure_s`, each followed by the camera's readout."""
    max_exposure_s: Annotated[
        float | None, Spec("maxexposure maxexptime exposuremax maxduration", (0, MAX_EXPOSURE_S))
    ] = None
    """If given, a visit is one exposure of any length from `exposure_s` to this."""
    filter: Annotated[str | None, Spec("filter filtername", (1, 40))] = None

    max_airmass: Annotated[
        float | None, Spec("maxairmass airmassmax airmasslimit maximumairmass", (1, MAX_AIRMASS))
    ] = None
    min_moon_separation_deg: Annotated[
        float | None,
        Spec(
            "minmoonseparation minimummoonseparation minmoonsep minmoondistance minlunardistance "
            "moonseparation moonsep moon",
            (0, 180),
        ),
    ] = None
    """Each of these two replaces the site's limit for this target."""
    moon_sensitive: Annotated[bool, Spec(decides="worth")] = True
    """Whether moonlight lowers its quality, at a site that scores moonlight."""

    time_windows: Annotated[Spans, Spec("timewindows timewindow windows window")] = ()
    period_d: Annotated[
        float | None, Spec("period plorbper koiperiod orbitalperiod porb per orbper p", (MIN_PERIOD_D, 1e5))
    ] = None
    epoch_bjd: Annotated[
        float | None,
        Spec(
            "epochbjd pltranmid koitime0 koitime0bk:bkjd transitepoch transitmidpoint midtransit tranmid t0 "
            "tc tmid bjd0 hjd0 jd0 tzerotr tzero tconj tcen tcenter ttransit transitcenter transitcentre "
            "midtransittime epocht0"
        ),
    ] = None
    """Phase 0, or mid-transit, as a barycentric Julian date in TDB. An ephemeris alone limits nothing."""
    phases: Annotated[Pair | None, Spec("phases phaserange phasewindow")] = None
    """The periodic window, from one phase to a later one; (0.9, 1.1) spans phase 0."""
    transit_s: Annotated[
        float | None,
        Spec(
            "transitduration pltrandurh:h pltrandur koiduration:h trandur t14 tdur transitdur "
            "transitlength transit"
        ),
    ] = None
    """Or the periodic window is this long, centred on phase 0. With no `exposure_s`, a visit fills it."""

    visits: Annotated[int, Spec("visits nvisits numvisits", _COUNTS, "worth")] = 1
    """In all, over any number of nights. An open-ended target is never finished."""
    gap_s: Annotated[float, Spec("gap mingap tauintra:h", (0, MAX_GAP_NIGHTS * 86400))] = 0.0
    """The least time from the end of one visit to the start of the next, which may be days."""
    visits_per_night: Annotated[int | None, Spec("visitspernight nintramax", _COUNTS, "worth")] = None
    gap_nights: Annotated[int, Spec("gapnights tauinter", (0, MAX_GAP_NIGHTS), "worth")] = 0
    """The least difference between the dates of two nights with a visit; 1 allows every night, as 0 does."""

    programme: Annotated[str | None, Spec("programme program", (1, MAX_NAME_LENGTH), "worth")] = None
    """Whose time it uses. Its priority ranks it only among that programme's targets."""
    urgent: Annotated[bool, Spec("urgent", decides="worth")] = False
    """Never saved for a later night, nor held back by its programme's share."""
    max_seeing_arcsec: Annotated[float | None, Spec("maxseeing seeingmax seeinglimit", (0.01, 60))] = None
    """At the zenith, as it is reported."""
    min_transparency: Annotated[float | None, Spec("mintransparency transparencymin", (0, 1))] = None
    max_moon_illumination: Annotated[
        float | None, Spec("maxmoonillumination maxmoonillum maxlunarillumination maxfli", (0, 1))
    ] = None
    """The lit share of the Moon's disc, while the Moon is up."""
    max_sun_altitude_deg: Annotated[
        float | None, Spec("maxsunaltitude maxsunalt sunaltitudemax twilight", (-90, 0), loose=True)
    ] = None
    """Replaces the site's twilight for this target."""

    goal_frames: Annotated[
        int | None, Spec("goalframes framegoal framesgoal goalsubs", _COUNTS, loose=True)
    ] = None
    goal_s: Annotated[
        float | None,
        Spec("goal goaltime timegoal goalintegration integrationgoal", (0.001, MAX_EXPOSURE_S), loose=True),
    ] = None
    """Each of these two makes it a goal: frames of `exposure_s`, wanted over any number of visits."""
    min_frames: Annotated[int, Spec("minframes minsubs", _COUNTS, loose=True)] = 1
    """The least visit to a goal, unless fewer frames remain."""
    project: Annotated[str | None, Spec("project", (1, MAX_NAME_LENGTH), "worth", loose=True)] = None
    """Goals that belong together. Without it, those at one position do."""
    balance: Annotated[bool, Spec("balance balanced", decides="worth", loose=True)] = False
    """Whether it keeps pace with the other balanced goals of its project."""

    follows: Annotated[str | None, Spec("follows", (1, MAX_TEXT_LENGTH), loose=True)] = None
    precedes: Annotated[str | None, Spec("precedes", (1, MAX_TEXT_LENGTH), loose=True)] = None
    """Names, with semicolons between them. This row then has no visits but those that serve theirs."""
    within_s: Annotated[float | None, Spec("within", (0, 86400), loose=True)] = None
    """The most time between the two exposures of a link. 0, like None, asks only for back to back."""
    one_of: Annotated[str | None, Spec("oneof", (1, MAX_NAME_LENGTH), loose=True)] = None
    """Of the rows with this label that serve a target, only the nearest in airmass is observed."""
    calibrations: Annotated[
        str | None, Spec("calibrations calibration", (1, MAX_TEXT_LENGTH), loose=True)
    ] = None
    """Those of the configuration that each visit needs first, with spaces between them."""
    required: Annotated[bool, Spec("required", decides="worth", loose=True)] = False
    """Planned if it can be at all, whatever the priorities."""

    notes: Annotated[
        str | None,
        Spec(
            "notes note comments comment remarks remark observingnotes",
            (1, MAX_TEXT_LENGTH),
            "nothing",
            loose=True,
        ),
    ] = None
    magnitude: Annotated[
        float | None,
        Spec(
            "magnitude mag vmag magv vmagnitude apparentmagnitude syvmag fluxv",
            (-30, 40),
            "nothing",
            loose=True,
        ),
    ] = None
    position_angle_deg: Annotated[
        float | None,
        Spec("positionangle pa posangle posang skypa slitpa", (-360, 360), "nothing", loose=True),
    ] = None
    other_columns: Annotated[OtherColumns, Spec(decides="nothing", about="Text, by its header.")] = NO_COLUMNS

    perihelion_au: Annotated[float | None, Spec()] = None
    eccentricity: Annotated[float | None, Spec()] = None
    inclination_deg: Annotated[float | None, Spec()] = None
    node_deg: Annotated[float | None, Spec()] = None
    perihelion_deg: Annotated[float | None, Spec(about="The argument of perihelion.")] = None
    perihelion_jd: Annotated[float | None, Spec(about="In TDB.")] = None
    elements_jd: Annotated[float | None, Spec(about="When the elements osculate, in TDB.")] = None
    """These seven are heliocentric elements on the J2000 ecliptic."""
    body: Annotated[str | None, Spec(about="A planet, Pluto or the Moon.")] = None
    ephemeris: Annotated[str | None, Spec(about="Rows of `TIME RA DEC [AU]`, with ; between them.")] = None
    """As `catalog.moving.table` writes it. It is checked on the way in, since loading must be quick."""

    def __post_init__(self) -> None:
        check_name(self.name)
        target_checks.check_position(self)
        target_checks.check_exposure(self)
        if (values := _bounded_values(self)) != _BOUNDED_DEFAULTS:
            for field, value, default in zip(_BOUNDED, values, _BOUNDED_DEFAULTS, strict=True):
                if value != default:
                    check_bounds(field, value)
        target_checks.check_times(self)
        target_checks.check_ephemeris(self)
        target_checks.check_goal(self)

    @property
    def moves(self) -> bool:
        """Whether it is in the solar system, so that only `catalog.moving.positions` can place it."""
        return self.ra_deg is None

    @property
    def coordinates(self) -> tuple[float, float]:
        """A fixed target's `ra_deg` and `dec_deg`."""
        if self.ra_deg is None or self.dec_deg is None:
            raise TypeError(f"{self.name} moves, and has no fixed position")
        return self.ra_deg, self.dec_deg

    @property
    def elements(self) -> tuple[float, ...]:
        """Its orbital elements in the order of `ELEMENTS`, or nothing."""
        return () if self.perihelion_au is None else _elements(self)

    @property
    def is_goal(self) -> bool:
        return self.goal_frames is not None or self.goal_s is not None

    @property
    def serves(self) -> bool:
        """Whether it is observed only with the targets that it is linked to."""
        return self.follows is not None or self.precedes is not None

    def frames_owed(self, frames_done: int = 0, exposed_s: float = 0.0) -> float:
        """How many more a goal wants. It is infinite for any other target."""
        if self.goal_s is not None and self.exposure_s:
            return max(0, math.ceil((self.goal_s - exposed_s) / self.exposure_s - 1e-6))
        return math.inf if self.goal_frames is None else max(0, self.goal_frames - frames_done)

    @property
    def fills_transit(self) -> bool:
        """Whether a visit is the whole of a transit, readouts included."""
        return self.transit_s is not None and self.exposure_s is None

    def visit_s(self, default_exposure_s: float, readout_s: float = 0.0) -> tuple[float, float]:
        """The shortest and the longest visit, readouts included: (0, inf) if it is open-ended."""
        if self.transit_s is not None and self.exposure_s is None:
            return self.transit_s, self.transit_s
        least_s = self.exposure_s or default_exposure_s
        if math.isinf(least_s):
            return 0.0, math.inf
        if self.is_goal:
            frames = self.frames_owed()
            return min(self.min_frames, frames) * (least_s + readout_s), frames * (least_s + readout_s)
        most_s = self.max_exposure_s or least_s
        return self.frames * (least_s + readout_s), self.frames * (most_s + readout_s)

    def shutter_share(self, default_exposure_s: float, readout_s: float) -> float:
        """The share of the longest visit that is not spent reading out."""
        frames = self.frames_owed() if self.is_goal else self.frames
        return max(0.0, 1 - frames * readout_s / self.visit_s(default_exposure_s, readout_s)[1])

    def position_at(self, instant: datetime) -> tuple[float, float]:
        """A fixed target's ICRS position, after its proper motion since `epoch_year`."""
        ra_deg, dec_deg = self.coordinates
        if not (self.pm_ra_mas_yr or self.pm_dec_mas_yr):
            return ra_deg, dec_deg
        years = 2000 + (instant - _J2000) / _JULIAN_YEAR - self.epoch_year
        east = math.radians(self.pm_ra_mas_yr * years / _MAS_PER_DEG)
        north = math.radians(self.pm_dec_mas_yr * years / _MAS_PER_DEG)
        # As a vector, since dividing by cos(dec) fails near a pole.
        sin_dec, cos_dec = math.sin(math.radians(dec_deg)), math.cos(math.radians(dec_deg))
        outward, polar = cos_dec - north * sin_dec, sin_dec + north * cos_dec
        ra_deg = (ra_deg + math.degrees(math.atan2(east, outward))) % 360
        return ra_deg, math.degrees(math.atan2(polar, math.hypot(outward, east)))


FIELDS = fields_of(Target)
_BOUNDED = [f for f in FIELDS.values() if f.spec.within and f.name not in ("name", "ra_deg", "dec_deg")]
_BOUNDED_DEFAULTS = tuple(field.default for field in _BOUNDED)
_bounded_values = attrgetter(*(field.name for field in _BOUNDED))
_elements = attrgetter(*ELEMENTS)


def name_key(name: str) -> str:
    """What two spellings of one name share: `M 31` and `m31` are the same target."""
    return "".join(unicodedata.normalize("NFC", name).casefold().split())


def stem_key(name: str) -> str:
    """What `M31` and its repeat `M31 (2)` share."""
    found = SUFFIXED.fullmatch(name)
    return name_key(found[1] if found else name)


def check_name(name: str) -> None:
    """Refuse a name that is empty, too long or unprintable."""
    if not name.strip():
        raise InputError("the name is empty; give one")
    if len(name) > MAX_NAME_LENGTH:
        raise InputError(f"the name {quoted(name)} is too long; use at most {MAX_NAME_LENGTH} characters")
    if UNPRINTABLE.search(name):
        raise InputError(f"the name {quoted(name)} holds a control character; remove it")


def check_bounds(field: TargetField, value: Any) -> None:
    """Refuse a value outside its field's range."""
    low, high = field.spec.within or (-math.inf, math.inf)
    if field.kind is str:
        if not value.strip() or len(value) > high or UNPRINTABLE.search(value):
            raise InputError(f"{field.name} is {quoted(value)}; give 1 to {high} printable characters")
    elif field.kind is not int:
        require_between(field.name, value, low, high)
    elif not low <= value <= high or value % 1:
        raise InputError(f"{field.name} is {value}; give a whole number from {low} to {high}")
