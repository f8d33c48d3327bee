"""Lists for seasons, and nights that are played through the log."""

from datetime import datetime, timedelta

from tests.scheduler.dome import NIGHT, utc

MOVE = timedelta(seconds=90)


def at(clock):
    return datetime.fromisoformat(utc(clock))


def season(last="2026-04-04", more=""):
    return f"[season]\nfirst_night = {NIGHT}\nlast_night = {last}\nopen_share = 1\n{more}\n"


def northern(count, cells, prefix="T"):
    """Rows of targets that are spread over the night, and far from the Moon."""
    return [
        f"{prefix}{n},{140 + 110 * n / count:.2f},{58 + n % 3 * 2 + len(prefix) / 10},{cells}"
        for n in range(count)
    ]


def play(observatory, now, until):
    """Do as told, and give each exposure."""
    exposures = []
    while (answer := observatory.next(now)).action != "park" and answer.start < until:
        if answer.action == "slew":
            observatory.log("acquired", answer.target, at=(now := answer.start + MOVE))
        else:
            observatory.log("done", answer.target, at=(now := answer.end))
            exposures.append(answer)
    return exposures
