"""What a played night did wrong."""

import math
from collections import Counter
from itertools import pairwise

ROUNDING_S = 1e-3
MARGIN_S = 15.0
"""A visit fits into a wait only with this to spare, since plans keep a few seconds in hand."""
LEAST_OPEN_S = 60.0


def broken_rules(dome, *, logged=True):
    """With no log, a gap counts from the exposure's end, since nobody knows of the report."""
    field, made, due_s = dome.field, Counter(), {}
    for before, step in pairwise([None, *dome.steps]):
        checks = {"in the past": step.start_s >= step.asked_s - ROUNDING_S, "stale": not step.stale}
        if step.action == "slew":
            arrival_s = step.start_s + field.slew_s(step.origin, step.key, step.start_s)
            checks["out of reach"] = any(
                a - 1 <= arrival_s <= b for a, b in field.visibilities[step.key].reachable_s
            )
        if step.action == "observe":
            target, visibility, length_s = (
                field.targets[step.key],
                field.visibilities[step.key],
                step.end_s - step.start_s,
            )
            made[step.key] += 1
            checks |= {
                "not acquired": before.key == step.key
                and (before.action == "slew" or not visibility.shortest_s),
                "window": any(
                    a - ROUNDING_S <= step.start_s < step.end_s <= b + ROUNDING_S
                    for a, b in visibility.windows_s
                ),
                "length": visibility.shortest_s - ROUNDING_S <= length_s <= visibility.longest_s + ROUNDING_S,
                "too many": made[step.key] <= target.visits or target.exposure_s == math.inf,
                "gap": step.start_s >= due_s.get(step.key, -math.inf) - ROUNDING_S,
            }
            due_s[step.key] = (
                dome.reported_s[step.key][made[step.key] - 1] if logged else step.end_s
            ) + target.gap_s
        yield from (f"{name}: {step}" for name, holds in checks.items() if not holds)


def idling(dome):
    """Waits that had room, with the slowest moves there and onward, for a visit that was never made."""
    field, slowest_s = dome.field, dome.field.telescope.longest_move_s
    for number, step in enumerate(dome.steps):
        if step.start_s - step.asked_s < MARGIN_S:
            continue
        following = next((later for later in dome.steps[number:] if later.action == "observe"), None)
        needed_s = (
            step.start_s
            if step.action == "observe" or following is None
            else min(following.start_s, step.start_s + field.slew_s(step.origin, step.key, step.start_s))
        )
        for key, visibility in field.visibilities.items():
            if not dome.owed(key) or (key == step.key and (step.action == "observe" or visibility.gap_s)):
                continue
            rested_s = (
                max((t for t in dome.reported_s[key] if t <= step.asked_s), default=-math.inf)
                + visibility.gap_s
            )
            again_s = min(
                (e.start_s for e in dome.exposures if e.key == key and e.start_s > step.asked_s),
                default=math.inf,
            )
            for opens_s, closes_s in visibility.windows_s:
                rises_s = max(a for a, _ in visibility.reachable_s if a <= opens_s)
                leave_s = max(step.asked_s, rises_s)
                start_s = max(leave_s + slowest_s(field.slew_s(step.origin, key, leave_s)), opens_s, rested_s)
                end_s = start_s + (visibility.shortest_s or LEAST_OPEN_S) + MARGIN_S
                onward_s = 0.0 if step.key is None else slowest_s(field.slew_s((key, end_s), step.key, end_s))
                if end_s <= min(closes_s, needed_s - onward_s, again_s - visibility.gap_s) and field.earns(
                    key, start_s, end_s
                ):
                    yield f"{field.targets[key].name} fits from {start_s:.0f} into {step}"
                    break


def needless_acquisitions(dome):
    """Open-ended exposures that end only for the same target to be acquired again in the same window."""
    for first, second, third in zip(dome.steps, dome.steps[1:], dome.steps[2:], strict=False):
        steps = [(step.action, step.key) for step in (first, second, third)]
        if steps != [(action, first.key) for action in ("observe", "slew", "observe")]:
            continue
        visibility = dome.field.visibilities[first.key]
        one_window = any(
            a <= first.start_s + ROUNDING_S and third.start_s < b for a, b in visibility.windows_s
        )
        if visibility.longest_s == math.inf and one_window:
            yield f"acquired again after {first}"


def unexplained_waits(dome):
    """A wait's reason names its target, and a time."""
    for step in dome.steps:
        waits = step.action != "park" and step.start_s - step.asked_s >= 1
        if waits and not (dome.field.targets[step.key].name in step.reason and " UTC" in step.reason):
            yield step.reason


def faults(dome):
    checks = broken_rules, idling, needless_acquisitions, unexplained_waits
    return {check.__name__: found for check in checks if (found := list(check(dome)))}
