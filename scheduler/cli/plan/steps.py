"""The likely timeline as a table, with its calibrations and what its list says of each target."""

from datetime import UTC, datetime

from scheduler import times
from scheduler.cli.output import clock_span, percent, print_table, say, sexagesimal
from scheduler.next.current_plan import CurrentPlan
from scheduler.next.geometry import geometry_at, hours_in_words
from scheduler.night.solved import PlannedVisit
from scheduler.plan.timeline import LikelyVisit, Plan

_COLUMNS = {"UTC": "<", "Local": "<", "Target": "<", "Visit": "<", "Filter": "<", "Exposure": ">"}
_COLUMNS |= {"Airmass": ">", "HA": ">", "Moon": ">", "Pier": "<", "Priority": ">", "Chance": ">"}


def print_steps(plan: Plan) -> None:
    source, zone = plan.source, plan.source.solved.site.zone
    steps: list[tuple[datetime, datetime, dict[str, str]]] = [
        (visit.start, visit.end, _cells(source, step, visit))
        for step, visit in zip(plan.steps, plan.timeline, strict=True)
    ]
    steps += [
        (each.start, each.end, {"Target": f"({each.calibration})", "Exposure": _length(each.start, each.end)})
        for each in plan.calibrations
    ]
    if not steps:
        return
    # A goal's name often ends in its filter.
    named = all(visit.target.split()[-1] == visit.filter for visit in plan.timeline if visit.filter)
    rows = []
    for start, end, cells in sorted(steps, key=lambda step: step[0]):
        cells |= {"UTC": clock_span(start, end, UTC), "Local": f"{start.astimezone(zone):%H:%M}"}
        rows.append([cells.get(column, "") * (column != "Filter" or not named) for column in _COLUMNS])
    say()
    print_table(list(_COLUMNS), rows, "".join(_COLUMNS.values()))
    if moonlit := [visit.geometry for visit in plan.timeline if visit.geometry.moon_is_up]:
        say(f"Moon: degrees away, while it is up. It is {moonlit[0].moon_illumination:.0%} lit.")
    if moving := [visit for visit in plan.timeline if visit.ra_rate_arcsec_s is not None]:
        say("\nMoving targets, at the start of each visit. Rates are in arcsec/s on the sky.")
        print_table(
            ("UTC", "Target", "RA", "Dec", "RA rate", "Dec rate"), list(map(_motion, moving)), "<<<<>>"
        )
    if remarks := {visit.target: visit.remarks.words for visit in plan.timeline if visit.remarks.words}:
        say("".join(f"\n{name}: {words}" for name, words in remarks.items()))


def _cells(source: CurrentPlan, step: PlannedVisit, visit: LikelyVisit) -> dict[str, str]:
    candidate, place = source.candidate(step.target_id), visit.geometry
    target, last_side = candidate.target, geometry_at(source, candidate.track, step.end_s).pier_side
    repeats = target.visits > 1 and not (candidate.open_ended or target.serves)
    series = visit.exposure_s and (target.is_goal or target.frames > 1)
    return {
        "Target": target.name,
        "Visit": f"{visit.visit} of {target.visits}" * repeats,
        "Filter": target.filter or "",
        "Exposure": f"{visit.frames} x {visit.exposure_s:g} s" if series else _length(visit.start, visit.end),
        "Airmass": f"{place.airmass:.2f}" if place.airmass else "",
        "HA": hours_in_words(place.hour_angle_h or 0.0),
        "Moon": f"{place.moon_separation_deg:.0f}" * place.moon_is_up,
        "Pier": (place.pier_side or "") if place.pier_side == last_side else "flips",
        "Priority": f"{target.priority:g}",
        "Chance": percent(visit.chance),
    }


def _motion(visit: LikelyVisit) -> list[str]:
    rates = (f"{rate:+.4f}" for rate in (visit.ra_rate_arcsec_s, visit.dec_rate_arcsec_s))
    return [f"{visit.start:%H:%M:%S}", visit.target, *sexagesimal(visit.ra_deg, visit.dec_deg), *rates]


def _length(start: datetime, end: datetime) -> str:
    return times.duration_in_words((end - start).total_seconds())
