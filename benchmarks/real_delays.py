"""Real delays: learn from half of a log's nights, then play the other half's in their recorded order.

The folder holds keck-exposures-2025.csv and mayall-exposures-2016.csv.
"""

import argparse
import shutil
from collections.abc import Callable
from datetime import timedelta
from pathlib import Path
from tempfile import TemporaryDirectory
from unittest.mock import patch

import numpy as np
from measure import report
from numpy.lib.stride_tricks import as_strided

from scheduler.history.shutter_moves import shutter_times
from scheduler.observatory import Observatory
from scheduler.shipped import shipped_file
from scheduler.solve.problem import problem_of
from scheduler.store.exposures import PastExposure
from solver.arrays import Floats
from solver.night import play
from solver.night.baselines.compare import prepare_rivals
from solver.night.delays import STRIDE, DelayDraws
from solver.night.policy import Policy
from solver.night.search.route import Leg

LOGS = {"Keck": ("keck-exposures-2025.csv", "keck-1"), "Mayall": ("mayall-exposures-2016.csv", "example")}
MOST_TARGETS = 250
TIMED_SHARE, WINDOW = 0.5, timedelta(minutes=20)
SHUFFLES = 10


def fitted_on_first_half(observatory: Observatory, log: Path) -> tuple[list[PastExposure], dict[str, object]]:
    """Adopts what `learn` makes of the earlier nights. Gives the later nights' exposures, and the fit."""
    site, exposures = observatory.settings.site, observatory.import_log(log, dry_run=True).read
    nights = [site.night_of(each.start) for each in exposures]
    distinct = sorted(set(nights))
    count = nights.index(distinct[len(distinct) // 2])
    header, *lines = log.read_text().splitlines()
    lines.sort(key=lambda line: float(line.split(",")[1]))
    (earlier := observatory.config_path.with_name("earlier.csv")).write_text(
        "\n".join([header, *lines[:count]])
    )
    assert observatory.import_log(earlier).last < exposures[count].start
    fit = observatory.learn(adopt=True)
    return exposures[count:], {
        "moves_fitted": fit.used,
        "fixed_s": fit.motion.fixed_s,
        "deg_s": fit.motion.slew_rate_deg_s,
        "fitted_delay_s": observatory.settings.telescope.calibration_s.mean,
    }


def recorded_delays_s(observatory: Observatory, exposures: list[PastExposure]) -> tuple[list[Floats], int]:
    """For each night, each move's time beyond the readout and the fitted slew. And how many were breaks."""
    settings, nights, breaks = observatory.settings, {}, 0
    for each in exposures:
        nights.setdefault(settings.site.night_of(each.start), []).append(each)
    delays_s = []
    for night in nights.values():
        found = shutter_times(settings, night, ())
        breaks += found.left_out["break"]
        # A move that beat the model keeps its gain, short of letting one end before it began.
        delays_s.append(
            np.array([m.delay_s(1.0) for m in found.moves]).clip(min=-settings.telescope.settle_s)
        )
    return [night for night in delays_s if night.size], breaks


def correlations(nights_s: list[Floats]) -> dict[str, object]:
    """Of each delay with the next in the same night."""
    pairs = np.concatenate([[night[:-1], night[1:]] for night in nights_s], axis=1)
    ranks = pairs.argsort().argsort()
    return {"correlation": float(np.corrcoef(pairs)[0, 1]), "of_ranks": float(np.corrcoef(ranks)[0, 1])}


def add_targets(observatory: Observatory, exposures: list[PastExposure], night: object, timed: bool) -> None:
    """The log's own pointings and exposures, with random priorities, and if `timed` some short windows."""
    random, path = np.random.default_rng(0), observatory.config_path.with_name("targets.csv")
    places = {each.position: each.length_s for each in exposures if each.position}
    rows = [
        f"T{index},{ra_deg},{dec_deg},{random.integers(1, 6)},{length_s}"
        for index, ((ra_deg, dec_deg), length_s) in enumerate(places.items())
    ]
    rows = random.permutation(rows)[:MOST_TARGETS].tolist()
    path.write_text("\n".join(["name,ra_deg,dec_deg,priority,exposure_s", *rows]))
    observatory.targets.import_list(path)
    for target in observatory.targets.windows(night) if timed else ():
        if target.windows and random.random() < TIMED_SHARE:
            start, end = max(target.windows, key=lambda window: window[1] - window[0])
            opens = start + random.random() * max(end - start - WINDOW, timedelta())
            length = timedelta(seconds=observatory.targets.show(target.name).exposure_s)
            observatory.targets.edit(target.name, not_before=opens, not_after=opens + WINDOW + length)


def in_order(delays_s: Floats) -> Callable[[int], tuple[float, float]]:
    """For a rival: each move takes the next delay, whatever its target."""
    remaining = iter(delays_s.tolist())
    return lambda _: (1.0, next(remaining))


def policy_score(player: play.Player, policy: Policy, delays_s: Floats) -> float:
    """One night, on which the policy's moves take these `STRIDE` delays in order.

    The player draws at (request * STRIDE + that request's moves so far) modulo the pool's size. In a pool of
    STRIDE the request drops out, and a view with no stride makes every request share one count of moves.
    """
    compiled, counted = play.play_nights, np.zeros(1, np.int64)

    def with_one_count(*inputs: object) -> int:
        *first, moves, chores_s, rows = inputs
        return compiled(*first, as_strided(counted, moves.shape, (0,)), chores_s, rows)

    with patch.object(play, "play_nights", with_one_count):
        night = player.play(policy, DelayDraws(np.ones(STRIDE), delays_s, np.zeros(1, np.int64)))[0]
    assert len(night.visits) <= counted[0] < STRIDE, "the player no longer counts its moves as this expects"
    return night.score


def contest(observatory: Observatory, night: object, delays_s: Floats, starts: int) -> dict[str, object]:
    """Each played night begins at another place in the record, and goes round at its end."""
    claimed = (plan := observatory.solve(night)).expected_score
    solved = plan.source.solved
    problem, random = problem_of(solved, observatory.settings).merged, np.random.default_rng(0)
    numbers = {key: request for request, key in enumerate(solved.request_targets)}
    timeline = [Leg(numbers[step.target_id], step.start_s, step.end_s) for step in solved.timeline]
    player, firsts = play.Player(problem), np.linspace(0, len(delays_s), starts, endpoint=False).astype(int)

    def nights(record_s: Floats) -> list[Floats]:
        return [np.resize(np.roll(record_s, -first), STRIDE) for first in firsts]

    played = np.array([policy_score(player, solved.policy, each) for each in nights(delays_s)])
    shuffles = (each for _ in range(SHUFFLES) for each in nights(random.permutation(delays_s)))
    shuffled = np.array([policy_score(player, solved.policy, each) for each in shuffles])
    row = {"targets": len(numbers), "visits": len(timeline), "claimed": claimed}
    row |= {"played_%": 100 * (played.mean() / claimed - 1), "spread_%": 100 * played.std() / claimed}
    row |= {
        "shuffled_%": 100 * (shuffled.mean() / claimed - 1),
        "its_spread_%": 100 * shuffled.std() / claimed,
    }
    for name, rival in prepare_rivals(problem, timeline, 1, lambda *_: None).items():
        scores = np.array([rival(in_order(each)).score for each in nights(delays_s)])
        row[f"{name}_%"] = 100 * (scores.mean() / played.mean() - 1)
    return row


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--starts", type=int, default=60)
    parser.add_argument("--json", action="store_true")
    options, fits, contests = parser.parse_args(), {}, []
    for name, (file, like) in LOGS.items():
        for timed in (False, True):
            with TemporaryDirectory() as folder:
                config = Path(shutil.copyfile(shipped_file(f"{like}.toml"), Path(folder, "dawdle.toml")))
                with Observatory(config) as observatory:
                    observatory.warn = lambda _: None
                    later, fit = fitted_on_first_half(observatory, options.folder / file)
                    nights_s, breaks = recorded_delays_s(observatory, later)
                    delays_s = np.concatenate(nights_s)
                    fit |= {
                        "moves_played": len(delays_s),
                        "breaks": breaks,
                        "played_delay_s": delays_s.mean(),
                    }
                    fits[name] = {"log": name} | fit | correlations(nights_s)
                    night = observatory.settings.site.night_of(later[len(later) // 2].start)
                    add_targets(observatory, later, night, timed)
                    row = contest(observatory, night, delays_s, options.starts)
                    contests.append({"log": name, "timed": timed} | row)
    for rows in [[*fits.values(), *contests]] if options.json else [list(fits.values()), contests]:
        report(rows, options.json)


if __name__ == "__main__":
    main()
