"""What must hold of any night, worked out from the rows of the list and what the dome did."""

import math
from collections import Counter

import pytest

SLACK_S = 1e-3


def visits_of(dome):
    """Its exposures, with the two pieces of one that paused for a flip as one."""
    visits = []
    for step in dome.exposures:
        target, last = dome.solved.targets[step.name], visits[-1] if visits else None
        if last and last.name == step.name and last.frames < target.frames:
            assert dome.solved.pass_of(last.name, last.start_s) < dome.solved.pass_of(step.name, step.start_s)
            step = visits.pop()._replace(end_s=step.end_s, frames=last.frames + step.frames)
        visits.append(step)
    return visits


def block_of(targets, name):
    """The sets of rows that make a visit to this target, in order."""

    def serving(column):
        rows = [row for row in targets.values() if getattr(row, column) == name]
        labels = dict.fromkeys(row.one_of or row.name for row in rows)
        groups = [[row.name for row in rows if (row.one_of or row.name) == label] for label in labels]
        return [
            part for group in groups for part in (block_of(targets, *group) if len(group) == 1 else [group])
        ]

    return [*serving("precedes"), [name], *serving("follows")]


def check_exposures(dome):
    solved, frames, ends_s = dome.solved, Counter(), {}
    for step in dome.exposures:
        target, windows_s = solved.targets[step.name], solved.seen[step.name].windows_s
        assert any(a - SLACK_S <= step.start_s and step.end_s <= b + SLACK_S for a, b in windows_s), step
        length_s = step.frames * (target.exposure_s + solved.telescope.readout_s)
        assert step.end_s - step.start_s == pytest.approx(length_s, abs=SLACK_S), step
    for step in visits_of(dome):
        target = solved.targets[step.name]
        if target.is_goal:
            owed = target.goal_frames - frames[step.name]
            assert min(target.min_frames, owed) <= step.frames <= owed, step
        else:
            assert step.frames == target.frames, step
            assert target.serves or frames[step.name] < target.visits * target.frames, step
        assert step.start_s >= ends_s.get(step.name, -math.inf) + target.gap_s - SLACK_S, step
        frames[step.name], ends_s[step.name] = frames[step.name] + step.frames, step.end_s
    return frames


def check_links(dome):
    """The linked visits divide into whole blocks, so no link is broken and no standard is for nothing."""
    targets, first = dome.solved.targets, 0
    visits = [v for v in visits_of(dome) if targets[v.name].serves or len(block_of(targets, v.name)) > 1]
    while first < len(visits):
        anchor = next((v.name for v in visits[first:] if not targets[v.name].serves), None)
        assert anchor, f"{visits[first]} served nothing"
        parts = block_of(targets, anchor)
        made, first = visits[first : first + len(parts)], first + len(parts)
        assert len(made) == len(parts), (parts, made)
        assert all(step.name in part for step, part in zip(made, parts, strict=True)), (parts, made)
        for index, step in enumerate(made):
            row = targets[step.name]
            before = [step.start_s - other.end_s for other in made[:index] if other.name == row.follows]
            after = [other.start_s - step.end_s for other in made[index + 1 :] if other.name == row.precedes]
            assert all(gap_s <= (row.within_s or math.inf) for gap_s in before + after), made


def check_calibrations(dome):
    solved, made, just, firsts_s = dome.solved, {}, set(), {step.start_s for step in visits_of(dome)}
    for step in dome.steps:
        if step.action == "slew":
            target, just = solved.targets[step.name], set()
        if step.action == "calibrate":
            assert step.name not in just, step
            made[step.name], just = (step.end_s, target.filter), just | {step.name}
        if step.action != "observe":
            continue
        for each in solved.settings.calibrations:
            last_s, band = made.get(each.name, (-math.inf, None))
            assert each.name in just or each.name != target.calibrations or step.start_s not in firsts_s, step
            assert band == target.filter or not each.after_filter_change, step
            if target.is_goal and each.every_s < math.inf:
                least_s = (2 * target.min_frames + 1) * (target.exposure_s + solved.telescope.readout_s)
                assert step.end_s - last_s <= each.every_s + least_s + 600, step


def idle_s(dome):
    """The longest wait into which a visit that was never made would surely have fitted."""
    solved, frames, ends_s, longest_s = dome.solved, check_exposures(dome), {}, 0.0
    telescope, dawn_s = solved.telescope, solved.night.dark_s[-1][1]
    move_s = telescope.longest_move_s(telescope.longest_slew_s) + sum(
        c.longest_s for c in solved.settings.calibrations
    )
    for step in dome.steps:
        until_s = dawn_s if step.action == "park" else step.start_s - move_s
        for name, target in solved.targets.items() if until_s > step.asked_s else ():
            parts = block_of(solved.targets, name)
            # A goal that waits for a better sky may then be caught a few frames short.
            wanted = 0.95 * target.goal_frames - 1 if target.is_goal else target.visits * target.frames
            if target.serves or target.balance or frames[name] >= wanted or (target.gap_s and frames[name]):
                continue
            from_s = max(
                step.asked_s + move_s, ends_s.get(name, -math.inf) + target.gap_s + solved.mix.late_s
            )
            rows = [solved.seen[part[0]] for part in parts]
            length_s = sum(row.shortest_s + move_s for row in rows)
            if any(
                _fits(rows, start_s, length_s) for start_s in range(int(from_s), int(until_s - length_s), 60)
            ):
                longest_s = max(longest_s, until_s - max(step.asked_s, solved.night.dark_s[0][0]))
        if step.action == "observe":
            ends_s[step.name] = step.end_s
    return longest_s


def _fits(rows, start_s, length_s):
    return all(any(a <= start_s and start_s + length_s <= b for a, b in row.windows_s) for row in rows)


def check(dome):
    frames = check_exposures(dome)
    check_links(dome)
    check_calibrations(dome)
    for name, target in dome.solved.targets.items():
        assert not target.is_goal or dome.progress[name].frames_done == frames[name], name


def standing(domes, factor=1.0):
    """By which ways of running a night are compared: the required visits that they make, then their score."""
    required = sum(dome.solved.targets[visit.name].required for dome in domes for visit in visits_of(dome))
    return required, factor * sum(dome.score for dome in domes)
