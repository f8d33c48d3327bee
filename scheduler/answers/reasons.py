"""Why, in plain words."""

import math
from collections import Counter
from typing import NamedTuple

from scheduler.answers.guards import first_exposure
from scheduler.answers.live.words import clock_time
from scheduler.answers.prospect import Prospect
from scheduler.answers.situation import Situation
from scheduler.answers.tonight import Tonight
from scheduler.failures import HELD, held_ids
from scheduler.progress import finished
from solver.night.policy import Exposure

FAILURES = "The plan did not foresee a failed target"

LONG_WAIT_S = 600.0
MOST_NAMED = 6
NOTICEABLE = 0.01


class Verdict(NamedTuple):
    """What holds a target back: in words that follow its name, and in words that follow a count."""

    words: str
    group: str


def slew(tonight: Tonight, situation: Situation, prospect: Prospect, start_s: float) -> str:
    name, wait_s = prospect.target.name, start_s - situation.now_s
    if wait_s < 1:
        return f"Going to {name} now makes the most of the rest of the night."
    opens_s = next((opens_s for opens_s, closes_s in prospect.windows_s if closes_s > start_s), -math.inf)
    if opens_s > start_s and any(opens_s == dusk_s for dusk_s, _ in tonight.solved.dark_s):
        return f"It is dark from {_clock(tonight, opens_s)}, and {name} comes first."
    if any(opens_s > closes_s > situation.now_s >= since_s for since_s, closes_s in prospect.windows_s):
        why = f"Wait: {name} is best left for a later window, from {_clock(tonight, opens_s)}"
    elif opens_s > start_s:
        why = f"Wait: {name} is usable from {_clock(tonight, opens_s)}"
    elif opens_s > situation.now_s:
        gain = _gain(tonight, prospect, opens_s, start_s)
        why = f"Wait: {name} is usable from {_clock(tonight, opens_s)}, and {gain}"
    elif situation.now_s < situation.retry_s.get(prospect.target_id, -math.inf):
        why = f"Wait: {name} failed, and is tried again at {_clock(tonight, start_s)}"
    elif (from_s := prospect.due(situation).from_s) > situation.now_s:
        why = f"Wait: {name} is next, and rests between visits until {_clock(tonight, from_s)}"
    else:
        why = f"Wait: {name} is next, and {_gain(tonight, prospect, situation.now_s, start_s)}"
    others = _census(tonight, situation, but=prospect) if wait_s >= LONG_WAIT_S else ""
    return f"{why}; {others}." if others else f"{why}."


def observe(tonight: Tonight, situation: Situation, prospect: Prospect, exposure: Exposure) -> str:
    name, now_s = prospect.target.name, situation.now_s
    opens_s, closes_s = next(window for window in prospect.windows_s if window[1] >= exposure.start_s)
    if exposure.start_s - now_s < 1:
        return f"{name} is acquired, and usable until {_clock(tonight, closes_s)}."
    if exposure.start_s - opens_s < 1:
        return f"Wait: {name} is acquired, and usable from {_clock(tonight, opens_s)}."
    if exposure.start_s - prospect.due(situation).from_s < 1:
        return (
            f"Wait: {name} is acquired, and rests between visits until {_clock(tonight, exposure.start_s)}."
        )
    return f"Wait: {name} is acquired, and {_gain(tonight, prospect, now_s, exposure.start_s)}."


def _gain(tonight: Tonight, prospect: Prospect, soonest_s: float, later_s: float) -> str:
    """What putting a visit off is for, as words that follow the target's name."""
    length_s, when = max(prospect.shortest_s, LONG_WAIT_S), _clock(tonight, later_s)
    now, later = (prospect.good_hours(start_s, start_s + length_s) for start_s in (soonest_s, later_s))
    if later > now * (1 + NOTICEABLE) > 0:
        return f"earns {later / now - 1:.0%} more from {when}, when it is better placed"
    return f"is best placed from {when}, and no other visit needs that time"


def park(tonight: Tonight, situation: Situation) -> str:
    solved = tonight.solved
    if not solved.dark_s:
        limit_deg = solved.limits.sun_altitude_deg
        return f"There is no dark time tonight: the Sun never gets down to {limit_deg:g} degrees."
    if situation.now_s >= (dawn_s := solved.dark_s[-1][1]):
        return f"The night is over: dark time ended at {_clock(tonight, dawn_s)}."
    if not tonight.targets:
        return "There are no targets. Add some with `dawdle targets import FILE`."
    dawn = _clock(tonight, dawn_s)
    return f"Nothing more is worth doing before dark ends at {dawn}: {_census(tonight, situation)}."


def stop_tracking(tonight: Tonight, prospect: Prospect, limit_s: float) -> str:
    return (
        f" Stop tracking by {_clock(tonight, limit_s)}, when {prospect.target.name} is at a pointing limit."
    )


def strayed(prospect: Prospect) -> str:
    return f"The plan did not lead to {prospect.target.name} at this time"


def too_early(tonight: Tonight, now_s: float) -> str:
    start = tonight.solved.start
    logged_ahead = start.known.last_id and start.known.until_s > now_s
    hint = " (if an entry in the log is dated too late, undo it)" if logged_ahead else ""
    return f"The plan counts only from {_clock(tonight, start.time_s)}{hint}"


def stale(why: str) -> str:
    return f" {why}; run `dawdle solve` for the best plan."


def held(tonight: Tonight, situation: Situation) -> str:
    """A sentence for the end of any answer, on the wanted targets that are held, or ""."""
    prospects = [tonight.prospect(k) for k in held_ids(situation.progress.failures) if k in tonight.targets]
    names = [p.target.name for p in prospects if p.target.enabled and not _is_finished(situation, p)]
    if not names:
        return ""
    who = ", ".join(names) if len(names) <= MOST_NAMED else f"{len(names):,} targets"
    return f" {who} {'are' if names[1:] else 'is'} {HELD}, until `dawdle targets release`."


def _is_finished(situation: Situation, prospect: Prospect) -> bool:
    return finished(prospect.target, prospect.open_ended, prospect.due(situation).done)


def _census(tonight: Tonight, situation: Situation, but: Prospect | None = None) -> str:
    """What holds each target back: by name if they are few, and otherwise counted."""
    prospects = [prospect for key in tonight.targets if (prospect := tonight.prospect(key)) is not but]
    verdicts = [_verdict(tonight, situation, prospect) for prospect in prospects]
    if len(prospects) <= MOST_NAMED:
        return "; ".join(f"{p.target.name} {v.words}" for p, v in zip(prospects, verdicts, strict=True))
    groups = Counter(verdict.group for verdict in verdicts).most_common()
    counts = ", ".join(f"{count} {group}" for group, count in groups)
    return f"of {len(prospects)} {'other ' if but else ''}targets, {counts}"


def _verdict(tonight: Tonight, situation: Situation, prospect: Prospect) -> Verdict:
    now_s = situation.now_s
    if hold := prospect.hold(situation, now_s):
        if _is_finished(situation, prospect):
            return Verdict(hold, "done")
        if situation.progress.is_held(prospect.target_id):
            return Verdict("is held", "held")
        return Verdict(hold, "resting between visits")
    if not prospect.windows_s:
        return Verdict(prospect.obstacle, "not usable tonight" if prospect.target.enabled else "disabled")
    closes_s = prospect.windows_s[-1][1]
    if closes_s <= now_s:
        if _sets_at(tonight, prospect, closes_s):
            return Verdict("has set", "already set")
        return Verdict(f"was usable only until {_clock(tonight, closes_s)}", "no longer usable")
    retry_s = situation.retry_s.get(prospect.target_id, now_s)
    if retry_s > now_s:
        return Verdict("failed a short while ago", "failed")
    exposure = first_exposure(prospect, now_s + tonight.settings.telescope.mean_move_s(0))
    if exposure is None:
        words = f"is usable only until {_clock(tonight, closes_s)}, too soon for its exposure"
        return Verdict(words, "short of time")
    if any(exposure.start_s == opens_s for opens_s, _ in prospect.windows_s):
        return Verdict(f"is usable from {_clock(tonight, exposure.start_s)}", "usable later")
    return Verdict("is usable, but is not planned for now", "usable but not planned for now")


def _sets_at(tonight: Tonight, prospect: Prospect, time_s: float) -> bool:
    settings, minute_later = tonight.settings, prospect.track.pointing(tonight.solved.clock, time_s + 60)
    _, altitude_deg = minute_later.horizontal_deg(settings.site.latitude_deg)
    return bool(altitude_deg < settings.limits.lowest_exposure_for_deg(prospect.target.max_airmass))


def _clock(tonight: Tonight, time_s: float) -> str:
    return clock_time(tonight.solved.clock, time_s)
