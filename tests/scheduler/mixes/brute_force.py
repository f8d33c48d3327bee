"""Small nights of whole ticks, and the best score of any policy on them.

It remembers everything, and may do other work between the halves of a link, as Dawdle does only in a wait.
"""

import math
import random
from datetime import UTC, date, datetime, timedelta
from functools import cache

from tests.scheduler.mixes.generate import Mix

TICK_S, TICKS = 120, 45
FIRST = datetime(2027, 3, 10, 0, 0, tzinfo=UTC)
CALIBRATIONS = ((1, 0.7), (2, 0.3))
CONFIG = f"""
[site]
latitude_deg = 28.76
longitude_deg = -17.88
timezone = "Atlantic/Canary"
[telescope]
slew_rate_deg_s = 100000
settle_s = 0
filter_change_s = {TICK_S}
calibration_s = {[[ticks * TICK_S, chance] for ticks, chance in CALIBRATIONS]}
"""


def small_mix(seed):
    dice, rows = random.Random(seed), []
    for number in range(dice.randint(2, 4)):
        opens = dice.choice([0, 0, dice.randrange(TICKS // 2)])
        closes = dice.choice([TICKS, TICKS, dice.randrange(opens + 15, TICKS + 1)])
        row = {"name": f"T{number}", "ra": dice.uniform(120, 210), "dec": dice.uniform(10, 50), "filter": "r"}
        row |= {"priority": dice.choice([1, 2, 3])} | _between(opens, closes)
        kind = dice.choice(["goal", "linked", "linked", "single"]) if number else "goal"
        if kind == "goal":
            frames = {"exposure_s": TICK_S * dice.choice([1, 2, 3]), "min_frames": dice.choice([1, 2])}
            bands = dice.choice(["r", "rg"]) if number == 0 else "r"
            rows += [
                row | frames | {"name": f"T{number} {b}", "filter": b, "goal_frames": dice.randint(2, 6)}
                for b in bands
            ]
            continue
        rows.append(row | {"exposure_s": TICK_S * dice.randint(3, 9)})
        if kind == "linked":
            link = {
                dice.choice(["follows", "precedes"]): row["name"],
                "within_s": TICK_S * dice.choice([3, 6]) + 5,
            }
            standard = {
                "name": f"S{number}",
                "ra": row["ra"] + 3,
                "exposure_s": TICK_S,
                "priority": dice.choice([0, 1]),
            }
            rows.append(row | standard | link | _between(0, TICKS))
    return Mix(CONFIG, date(2027, 3, 9), rows)


def _between(opens, closes):
    """With a few seconds over, for the slews."""
    return {
        "not_before": FIRST + timedelta(seconds=opens * TICK_S),
        "not_after": FIRST + timedelta(seconds=closes * TICK_S + 10),
    }


def best_score(solved):
    rows, first_s = list(solved.targets.values()), solved.clock.seconds(FIRST)
    numbers = {row.name: number for number, row in enumerate(rows)}
    standards = {
        numbers[row.follows or row.precedes]: number for number, row in enumerate(rows) if row.serves
    }

    @cache
    def earns(number, start, end):
        start_s, end_s = first_s + start * TICK_S, first_s + end * TICK_S
        fits = any(a - 1e-3 <= start_s and end_s <= b for a, b in solved.seen[rows[number].name].windows_s)
        return solved.earns(rows[number].name, start_s, end_s) if fits else -math.inf

    def exposures(number, t, owed, promised):
        row, standard = rows[number], standards.get(number)
        if row.follows or (standard is not None and rows[standard].precedes):
            if number not in dict(promised):
                return
            promised = frozenset(pair for pair in promised if pair[0] != number)
        for frames in range(min(row.min_frames, owed[number]) or 1, owed[number] + 1):
            end = t + frames * round(row.exposure_s / TICK_S)
            link = (
                row
                if row.precedes
                else rows[standard]
                if standard is not None and rows[standard].follows
                else None
            )
            other = numbers[row.precedes] if row.precedes else standard
            after = promised | {(other, end + int(link.within_s // TICK_S))} if link else promised
            if (score := earns(number, t, end)) > -math.inf:
                yield score + best(
                    end, number, False, (*owed[:number], owed[number] - frames, *owed[number + 1 :]), after
                )

    @cache
    def best(t, here, acquired, owed, promised):
        if t >= TICKS or any(t > by for _, by in promised):
            return -math.inf if promised else 0.0
        options = [best(t + 1, here, acquired, owed, promised)]
        if acquired:
            options += exposures(here, t, owed, promised)
        for number in (n for n in range(len(rows)) if owed[n] and not (acquired and n == here)):
            change = here is None or rows[here].filter != rows[number].filter
            same = here is not None and rows[here].is_goal and rows[here].ra_deg == rows[number].ra_deg
            delays = ((0, 1.0),) if same else CALIBRATIONS
            options.append(
                sum(p * best(t + change + ticks, number, True, owed, promised) for ticks, p in delays)
            )
        return max(options)

    return best(-4, None, False, tuple(row.goal_frames or 1 for row in rows), frozenset())
