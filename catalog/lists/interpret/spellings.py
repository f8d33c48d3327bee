"""What a header means."""

import re
from difflib import get_close_matches
from functools import lru_cache
from typing import NamedTuple

from catalog.errors import InputError, quoted
from catalog.lists.interpret.units import UNREADABLE, has_units, plain_unit, size_of

# Lower case, without spaces or punctuation. Where a list has several, the earliest here wins.
# After a colon comes the unit that a spelling implies. The last five fields only lead to fields of Target.
_SPELLINGS = {
    "name": "name targetname objectname starname sourcename objname plname planetname obcode target object "
    "toi ctoi kepoiname epiccandname source star designation identifier mainid planet hostname plhostname "
    "catalogueentry catalogentry targetid objectid sourceid objid id ident ticid uniqueid pane",
    "ra_deg": "ra rightascension raj rajd:deg alpha targetra objectra objra sra ramean coordra",
    "dec_deg": "dec declination decl de decj decjd:deg delta targetdec objectdec objdec sdec decmean "
    "coorddec",
    "priority": "priority prio pri weight",
    "exposure_s": "exposure exposuretime exptime exp texp expt exposurelength duration dur integration "
    "integrationtime inttime itime minexposure minexptime",
    "not_before": "notbefore earliest windowstart",
    "not_after": "notafter latest windowend",
    "enabled": "enabled active",
    "pm_ra_mas_yr": "pmra pmracosdec pmracosd stpmra sypmra mura propermotionra rapm",
    "pm_dec_mas_yr": "pmdec pmde stpmdec sypmdec mudec propermotiondec decpm",
    "epoch_year": "epochyear refepoch pmepoch epoch",
    "frames": "frames nframes nexp nexposures numexp numexposures exposures subs minnexp",
    "max_exposure_s": "maxexposure maxexptime exposuremax maxduration",
    "filter": "filter filtername",
    "max_airmass": "maxairmass airmassmax airmasslimit maximumairmass",
    "min_moon_separation_deg": "minmoonseparation minimummoonseparation minmoonsep minmoondistance "
    "minlunardistance moonseparation moonsep moon",
    "moon_sensitive": "moonsensitive",
    "time_windows": "timewindows timewindow windows window",
    "period_d": "period plorbper koiperiod orbitalperiod porb per orbper p",
    "epoch_bjd": "epochbjd pltranmid koitime0 koitime0bk:bkjd transitepoch transitmidpoint midtransit "
    "tranmid t0 tc tmid bjd0 hjd0 jd0 tzerotr tzero tconj tcen tcenter "
    "ttransit transitcenter transitcentre midtransittime epocht0",
    "phases": "phases phaserange phasewindow",
    "transit_s": "transitduration pltrandurh:h pltrandur koiduration:h trandur t14 tdur transitdur "
    "transitlength transit",
    "visits": "visits nvisits numvisits",
    "gap_s": "gap mingap tauintra:h",
    "visits_per_night": "visitspernight nintramax",
    "gap_nights": "gapnights tauinter",
    "equinox": "equinox equ",
    "disabled": "disabled inactive",
    "min_altitude_deg": "minaltitude minalt minimumaltitude minimumelevation minelevation",
    "nights": "nintermax",
    "coordinates": "coordinates coords coord radec position coord1 coord2 coord3 coord4",
}
_STEMS = {
    word.partition(":")[0]: (field, rank, word.partition(":")[2])
    for field, words in _SPELLINGS.items()
    for rank, word in enumerate(words.split())
}
# These are short for a field on the command line, but in a header they more often mean something else.
_NOT_HEADERS = {"transit", "moon", "window", "rad"}
_FRAME = re.compile(r"(?<!\d)[bj]?(?:18|19|20)\d\d(?:\.\d+)?(?!\d)|j2k|icrs|fk[45]")
_JULIAN_DATE = re.compile(r"(?:[bhmrt]?|b[tkm])jd(?:tdb|utc)?\d*|d|days?")
_OF_AN_ERROR = re.compile(r"[(\[].*\b(?:err|error|unc|uncertainty|sigma)\b")  # Epoch (BJD) err
_LONGEST_HEADER = 100


class Meaning(NamedTuple):
    """A lower `rank` is a better claim. `equinox` is the one that a coordinate's header names, if any."""

    field: str
    rank: int
    unit: str
    equinox: str = ""


@lru_cache(maxsize=4096)
def recognise(header: str) -> Meaning | None:
    text = header.lower().strip("#% ")
    if len(text) > _LONGEST_HEADER or text in _NOT_HEADERS or _OF_AN_ERROR.search(text):
        return None
    meaning = _recognise(_FRAME.sub(" ", text))
    if meaning and meaning.field in ("ra_deg", "dec_deg", "coordinates"):
        return meaning._replace(equinox=_equinox(_FRAME.findall(text)))
    return _recognise(text)


def field_called(key: str) -> str:
    """The field that a user names in an option."""
    if key in _SPELLINGS:
        return key
    if (squeezed := re.sub(r"[\W_]", "", key.lower())) in _STEMS:
        return _STEMS[squeezed][0]
    nearest = get_close_matches(key.lower(), _SPELLINGS, n=1, cutoff=0.5)
    hint = f"Did you mean {nearest[0]}? " if nearest else ""
    raise InputError(f"There is no field {quoted(key)}. {hint}`dawdle targets show NAME` lists them all.")


def _recognise(text: str) -> Meaning | None:
    outside, *inside = re.split(r"[(\[]", text, maxsplit=1)
    words = re.findall(r"[^\W_]+", outside)
    splits = [("".join(words[:n]), "".join(words[n:])) for n in range(1, len(words) + 1)]
    whole = "".join(words)
    # Glued to its stem, one letter is a unit only in RAh and DEd: "exps" is not in seconds.
    splits += [(whole[:n], whole[n:]) for n in range(2, len(whole)) if len(whole) - n > 1 or n <= 3]
    for stem, ending in splits:
        if stem not in _STEMS:
            continue
        field, rank, implied = _STEMS[stem]
        unit = plain_unit(ending)
        if stem == "epoch" and _JULIAN_DATE.fullmatch(unit or plain_unit("".join(inside))):
            field = "epoch_bjd"
        if field == "epoch_bjd":
            if not unit or _JULIAN_DATE.fullmatch(unit):
                return Meaning(field, rank, implied)
        elif not unit or (has_units(field) and (unit in UNREADABLE or size_of(field, unit))):
            return Meaning(field, rank, unit or plain_unit("".join(inside)) or implied)
    return None


def _equinox(marks: list[str]) -> str:
    if "icrs" in marks or "j2k" in marks:
        return "J2000"
    years = [mark.upper() for mark in marks if not mark.startswith("fk")]
    return years[0] if years else "B1950" if "fk4" in marks else "J2000" if marks else ""
