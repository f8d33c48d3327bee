"""The scheduler lists of KStars Ekos."""

from datetime import UTC, datetime, tzinfo
from xml.etree.ElementTree import Element

from catalog.lists.formats.plans.steps import Cells, table_of
from catalog.lists.options import Options
from catalog.lists.table import Table

_ELEMENTS = {
    "name": "Name",
    "ra": "Coordinates/J2000RA",
    "dec": "Coordinates/J2000DE",
    "priority": "Priority",
}
_CONDITIONS = {
    ("StartupCondition", "At"): "not_before",
    ("CompletionCondition", "At"): "not_after",
    ("CompletionCondition", "Repeat"): "visits",
    ("Constraints", "MinimumAltitude"): "min_altitude",
    ("Constraints", "MoonSeparation"): "moon_sep",
}
# The scheduler does these for every target.
_AS_A_MATTER_OF_COURSE = {"ASAP", "Sequence", "EnforceTwilight", "EnforceWeather", "EnforceArtificialHorizon"}


def read_jobs(root: Element, options: Options) -> Table:
    zone = options.site.zone if options.site else UTC
    rows, unheeded = [], []
    for number, job in enumerate(root.iter("Job"), start=1):
        if job.find("JobType[@lead='false']") is not None:
            unheeded.append("jobs of a second camera")
            continue
        cells: Cells = {header: job.findtext(path, "") for header, path in _ELEMENTS.items()}
        for group in ("StartupCondition", "Constraints", "CompletionCondition"):
            for condition in job.iterfind(f"{group}/*"):
                kind, value = (condition.text or "").strip(), condition.get("value", "")
                if header := _CONDITIONS.get((group, kind)):
                    cells[header] = _with_offset(value, zone) if kind == "At" else value
                elif kind not in _AS_A_MATTER_OF_COURSE:
                    unheeded.append(kind)
        if job.findtext("Sequence"):
            unheeded.append("the exposures in its sequence files (see --set exposure=TIME)")
        rows.append((number, cells))
    table = table_of("an Ekos scheduler list", rows, "job", unheeded)
    table.small_priority_wins = True
    if table.find("not_before", "not_after"):
        table.notes.append(f"Times without an offset are local, and were read in the zone {zone}.")
    return table


def _with_offset(text: str, zone: tzinfo) -> str:
    """Ekos writes the local time. What is no time is left for its row to report."""
    try:
        instant = datetime.fromisoformat(text)
    except ValueError:
        return text
    return instant.replace(tzinfo=instant.tzinfo or zone).isoformat()
