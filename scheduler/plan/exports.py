"""The likely timeline as a fixed list, for a spreadsheet or for control software."""

import csv
import io
import re
import unicodedata
from collections.abc import Sequence
from itertools import chain, count

from catalog.errors import InputError, quoted
from catalog.lists.spreadsheet import guarded
from catalog.values import is_blank
from scheduler.next.current_plan import CurrentPlan
from scheduler.next.geometry import rates_in_words
from scheduler.night.solved import PlannedVisit
from scheduler.plan.timeline import LikelyVisit, Plan, free_name

COLUMNS = (
    *("name", "ra_deg", "dec_deg", "slew_utc", "start_utc", "end_utc", "duration_s"),
    *("filter", "frames", "priority", "visit", "score", "chance"),
)
LATER_COLUMNS = (
    *("exposure_s", "airmass", "hour_angle_h", "moon_separation_deg", "moon_altitude_deg"),
    *("moon_illumination", "pier_side", "magnitude", "position_angle_deg", "notes"),
)
RATE_COLUMNS = ("ra_rate_arcsec_s", "dec_rate_arcsec_s")
"""These come last, and only in a plan that has a moving target."""
NAME_WIDTH = 15
_NUMBER = re.compile(r"-?(0|[1-9][0-9]{0,9})(\.[0-9]{1,10})?")
"""One that a spreadsheet reads as it is written."""


def exported(plan: Plan, form: str) -> str:
    if form not in ("csv", "starlist"):
        raise InputError(f"--format is {quoted(form)}; give csv or starlist")
    return (_as_csv if form == "csv" else _as_starlist)(plan.source, plan.steps, plan.timeline)


def _as_csv(plan: CurrentPlan, steps: Sequence[PlannedVisit], timeline: Sequence[LikelyVisit]) -> str:
    solved, out = plan.solved, io.StringIO()
    writer = csv.writer(out, lineterminator="\n")
    headers, others = (
        [*COLUMNS, *LATER_COLUMNS],
        list(dict.fromkeys(k for v in timeline for k in v.remarks.other_columns)),
    )
    for column in others:
        headers.append(guarded(free_name(column, [*headers, *RATE_COLUMNS])))
    rates = RATE_COLUMNS if any(visit.ra_rate_arcsec_s is not None for visit in timeline) else ()
    writer.writerow([*headers, *rates])
    for step, visit in zip(steps, timeline, strict=True):
        candidate = plan.candidate(step.target_id)
        target, times_s = candidate.target, (step.depart_s, step.start_s, step.end_s)
        writer.writerow(
            [
                guarded(target.name),
                f"{round(visit.ra_deg, 7) % 360:.7f}",
                f"{visit.dec_deg:.7f}",
                *(f"{solved.clock.instant(round(time_s)):%Y-%m-%dT%H:%M:%SZ}" for time_s in times_s),
                f"{step.end_s - step.start_s:.1f}",
                guarded(target.filter) if target.filter else "",
                visit.frames,
                f"{target.priority:g}",
                visit.visit,
                f"{step.score:.6g}",
                f"{visit.chance:.3f}",
                *(_cell(getattr(visit, column)) for column in LATER_COLUMNS),
                *(_cell(visit.remarks.other_columns.get(column)) for column in others),
                *(_cell(getattr(visit, column)) for column in rates),
            ]
        )
    return out.getvalue()


def _cell(value: str | float | None) -> str:
    if isinstance(value, str):
        return value if _NUMBER.fullmatch(value) else guarded(value)
    return "" if value is None else f"{value:.10g}"


def _as_starlist(plan: CurrentPlan, steps: Sequence[PlannedVisit], timeline: Sequence[LikelyVisit]) -> str:
    """In Keck's form. Proper motion is already applied, so no line gives it."""
    solved = plan.solved
    candidates = [plan.candidate(step.target_id) for step in steps]
    names = starlist_names([candidate.target.name for candidate in candidates])
    lines = [f"# The night of {solved.night} in order. Positions include proper motion up to that date."]
    for step, visit, candidate, name in zip(steps, timeline, candidates, names, strict=True):
        if name != "".join(candidate.target.name.split()):
            lines.append(f"# {name} is {_ascii(candidate.target.name)}")
        position = starlist_position(visit.ra_deg, visit.dec_deg)
        when = f"{solved.clock.instant(step.start_s):%H:%M} UTC for {step.end_s - step.start_s:.0f} s"
        lines.append(f"{name:<{NAME_WIDTH}} {position} 2000.0 # {when}")
        if rates := rates_in_words(visit.ra_rate_arcsec_s, visit.dec_rate_arcsec_s):
            lines.append(f"#   Position at {visit.start:%H:%M:%S} UTC. {rates}")
        lines += (f"#   {_ascii(text)}" for text in (visit.geometry.words, visit.remarks.words) if text)
    return "\n".join(lines) + "\n"


def _ascii(text: str) -> str:
    """On one line, so that none of it can be read as a target."""
    return " ".join(text.split()).encode("ascii", "backslashreplace").decode()


def starlist_position(ra_deg: float, dec_deg: float) -> str:
    """Rounded before it is split, so that no seconds read 60."""
    ra_minutes, thousandths = divmod(round(ra_deg * 240_000) % 86_400_000, 60_000)
    dec_minutes, hundredths = divmod(round(abs(dec_deg) * 360_000), 6000)
    return (
        f"{ra_minutes // 60:02} {ra_minutes % 60:02} {thousandths / 1000:06.3f} "
        f"{'-' if dec_deg < 0 else '+'}{dec_minutes // 60:02} {dec_minutes % 60:02} {hundredths / 100:05.2f}"
    )


def starlist_names(names: Sequence[str]) -> list[str]:
    """One short word for each, all different. No name is changed into another target's own."""
    own = ["".join(name.split()) for name in names]
    reserved, taken, chosen = {name.lower() for name in own}, set[str](), []
    for name in own:
        word = _plain(name)
        for ending in chain([""], (f"~{number}" for number in count(2))):
            short = _cut(word, NAME_WIDTH - len(ending)) + ending
            if short.lower() not in taken and (short == name or short.lower() not in reserved):
                break
        taken.add(short.lower())
        chosen.append(short)
    return chosen


def _plain(name: str) -> str:
    """ASCII, with nothing that would be read as a comment, a key or a separator."""
    letters = "".join(c for c in unicodedata.normalize("NFKD", name) if not unicodedata.combining(c))
    word = re.sub(r"[^A-Za-z0-9+\-./*()\[\]]+", "_", letters.replace("\u2212", "-")).lstrip("+-./*_")
    return f"target{word}" if is_blank(word) else word


def _cut(word: str, width: int) -> str:
    """Catalogue numbers differ at their ends, so the middle goes."""
    return word if len(word) <= width else f"{word[: width // 2]}~{word[-((width - 1) // 2) :]}"
