"""How each target stands on a solved night. It uses the stored sky, so it needs no astropy."""

from collections.abc import Iterable
from datetime import datetime
from typing import Any

from scheduler.answers.situation import Situation
from scheduler.answers.tonight import Tonight
from scheduler.operations.shelf import LoadedNight
from scheduler.times import stamp
from scheduler.why.blocks import block
from scheduler.why.finding import Finding, Status
from scheduler.why.placing import verdict
from scheduler.why.price import Opening, openings


def roll_json(loaded: LoadedNight, target_ids: Iterable[int], at: datetime) -> list[dict[str, Any]]:
    """The keys that `dawdle why` gives too, as of `at`."""
    tonight, clock = loaded.tonight, loaded.tonight.solved.clock
    situation, roll = loaded.logbook.situation(max(0.0, clock.seconds(at))), []
    breaks = list(openings(tonight, situation))
    for key in target_ids:
        prospect, finding = tonight.prospect(key), _finding(tonight, situation, breaks, key)
        roll.append(
            {
                "name": prospect.target.name,
                "status": finding.status.value,
                "reason": f"{prospect.target.name} {finding.words}.",
                "windows": [[stamp(clock.instant(t_s)) for t_s in span] for span in prospect.windows_s],
                "chance": finding.chance,
            }
        )
    return roll


def _finding(tonight: Tonight, situation: Situation, breaks: list[Opening], key: int) -> Finding:
    prospect = tonight.prospect(key)
    target, sight = prospect.target, prospect.sight
    if not target.enabled:
        return Finding(Status.DISABLED, "is disabled")
    # The stored sky says nothing sure about a target that has changed, and `verdict` tells so.
    blocked = sight and not prospect.edited and block(tonight.solved.clock, situation, key, target, sight)
    return blocked or verdict(tonight, situation, key, breaks)
