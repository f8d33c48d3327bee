"""The usual dispatcher under the same rules: what is required, and then whatever earns most per second."""

import math
from collections import Counter

from tests.scheduler.mixes.playing import Dome, Step

PATIENCE_S, PIECE_S = 300.0, 1800.0


def play_greedy(solved, seed):
    return Dome(solved, seed).run(_Greedy(solved).ask)


class _Greedy:
    def __init__(self, solved):
        self.solved, self.names = solved, {key: name for name, key in solved.keys.items()}
        self.frames, self.ends_s, self.made, self.just = Counter(), {}, {}, set()
        self.queue, self.anchor, self.begun = [], None, False

    def ask(self, dome):
        if dome.acquired and self.queue:
            if step := self._calibration(dome) or self._exposure(dome):
                return step
            self.queue = self.queue if self.begun else []
        for leave_s in range(0, int(self.solved.night.dark_s[-1][1] - dome.now_s), 30):
            names = self.queue[0] if self.queue else self.solved.targets
            found = [(self._rate(dome, name, dome.now_s + leave_s), name) for name in names]
            if (best := max(found))[0] > (0, -1):
                if not self.queue:
                    self.anchor, self.queue, self.begun = best[1], self._parts(best[1]), False
                name = best[1] if self.begun else self.queue[0][0]
                return Step(
                    "slew",
                    name,
                    dome.now_s + leave_s,
                    acquires=not self._held(dome, name, dome.now_s + leave_s),
                )
        return Step("park", None, math.inf)

    def _parts(self, name):
        block = self.solved.night.blocks.get(self.solved.keys[name])
        return [[self.names[key] for key in part.choices] for part in block.parts] if block else [[name]]

    def _held(self, dome, name, time_s):
        return (self.begun or self.solved.targets[name].is_goal) and dome.holds(name, time_s + 200)

    def _rate(self, dome, name, leave_s):
        solved, target, parts = self.solved, self.solved.targets[name], self._parts(name)
        first, inside = name if self.queue else parts[0][0], bool(self.queue)
        slew_s = 0 if self._held(dome, first, leave_s) else dome.slew_s(first, leave_s)
        ready_s = leave_s + (solved.telescope.mean_move_s(slew_s) if slew_s else 0)
        slowest_s = leave_s + (solved.telescope.longest_move_s(slew_s) if slew_s else 0)
        safe = solved.pass_of(first, leave_s + slew_s) == solved.pass_of(first, slowest_s + 1) is not None
        span = safe and (inside or not target.serves) and self._fit(name, ready_s, inside)
        if not span or solved.pass_of(first, span[0]) != solved.pass_of(first, slowest_s):
            return 0, -1
        length_s = span[1] - span[0]
        earned = solved.earns(name, *span) / length_s * sum(solved.seen[part[0]].shortest_s for part in parts)
        return target.required, (earned if len(parts) > 1 else solved.earns(name, *span)) / (
            span[1] - leave_s
        )

    def _fit(self, name, ready_s, inside):
        solved, key = self.solved, self.solved.keys[name]
        target, seen, block = (
            solved.targets[name],
            solved.seen[name],
            None if inside else solved.night.blocks.get(key),
        )
        owed = (
            solved.night.ceilings.get(key, target.goal_frames or target.visits * target.frames)
            - self.frames[name]
        )
        if not inside and (owed <= 0 or key not in solved.night.request_targets):
            return None
        for opens_s, closes_s in block.windows_s if block else seen.windows_s:
            start_s = max(ready_s, opens_s, self.ends_s.get(name, -math.inf) + target.gap_s)
            length_s = block.length_s if block else seen.shortest_s
            if target.is_goal:
                frames = min(
                    owed,
                    max(PIECE_S // seen.frame_s, target.min_frames),
                    (closes_s - start_s) // seen.frame_s,
                )
                length_s = max(frames, min(target.min_frames, owed)) * seen.frame_s
            if start_s <= ready_s + PATIENCE_S and start_s + length_s <= closes_s:
                return start_s, start_s + length_s
        return None

    def _calibration(self, dome):
        target = self.solved.targets[dome.acquired]
        for each in self.solved.settings.calibrations:
            last_s, band = self.made.get(each.name, (-math.inf, None))
            timed = each.every_s < math.inf and dome.now_s - last_s >= each.every_s and not self.begun
            due = (
                timed
                or each.name == target.calibrations
                or (each.after_filter_change and band != target.filter)
            )
            if due and each.name not in self.just:
                self.made[each.name], self.just = (
                    (dome.now_s + each.mean_s, target.filter),
                    self.just | {each.name},
                )
                return Step("calibrate", each.name, dome.now_s)
        return None

    def _exposure(self, dome):
        name, self.just = dome.acquired, set()
        begins = self.begun or self._fit(self.anchor, dome.now_s, False)
        span = begins and self._fit(name, dome.now_s if self.begun else begins[0], True)
        if not (span and dome.holds(name, span[1])):
            return None
        seen, self.queue = self.solved.seen[name], self.queue[1:]
        frames = round((span[1] - span[0]) / (seen.frame_s or seen.shortest_s))
        self.frames[name], self.ends_s[name], self.begun = (
            self.frames[name] + frames,
            span[1],
            bool(self.queue),
        )
        return Step("observe", name, *span, frames)
