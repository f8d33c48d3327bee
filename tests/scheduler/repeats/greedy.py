"""The usual dispatcher, under the same rules: whatever earns most per second, move and wait included."""

import math

from tests.scheduler.repeats.playing import Dome, Step

PATIENCE_S = 300.0
OPEN_PIECE_S = 3600.0
LEAST_OPEN_S = 300.0


def play_greedy(field, seed):
    return Dome(field, seed).run(_ask)


def _ask(dome):
    field, telescope = dome.field, dome.field.telescope
    if dome.acquired is not None and (exposure := _exposure(dome, dome.acquired, dome.now_s, dome.now_s)):
        return Step("observe", dome.acquired, *exposure)
    leave_s = dome.now_s
    while field.solved.dark_s and leave_s < field.solved.dark_s[-1][1]:
        rates = {}
        for key in field.targets:
            slew_s = field.slew_s(dome.origin, key, leave_s)
            if exposure := _exposure(dome, key, leave_s + slew_s, leave_s + telescope.mean_move_s(slew_s)):
                rates[key] = field.earns(key, *exposure) / (exposure[1] - leave_s)
        if rates:
            return Step("slew", max(rates, key=rates.get), leave_s)
        leave_s += 30
    return Step("park", None, math.inf)


def _exposure(dome, key, arrival_s, ready_s):
    visibility = dome.field.visibilities[key]
    sets_s = next((b for a, b in visibility.reachable_s if a <= arrival_s <= b), -math.inf)
    for opens_s, closes_s in visibility.windows_s if dome.owed(key) else ():
        start_s = max(ready_s, opens_s, dome.due_s(key))
        end_s = min(closes_s, start_s + (visibility.longest_s if visibility.shortest_s else OPEN_PIECE_S))
        if (
            start_s <= ready_s + PATIENCE_S
            and start_s + (visibility.shortest_s or LEAST_OPEN_S) - 1e-6 <= end_s <= sets_s
        ):
            return start_s, end_s
    return None
