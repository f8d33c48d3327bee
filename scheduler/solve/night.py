"""Solve one night. Nothing here touches the store."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from types import MappingProxyType

from catalog.sky import Sky
from catalog.target import Target
from scheduler.config import Settings
from scheduler.night.blocks import usual_chain
from scheduler.night.fingerprints import fingerprint, settings_fingerprint
from scheduler.night.progress import LogProgress
from scheduler.night.solved import PlannedVisit, SolvedNight, StartState, VisitPrice
from scheduler.night.visibility import Division, StoredVisibility
from scheduler.solve.problem import Asked, at_net_rates, build_problem, with_bonuses
from scheduler.solve.required import bonuses_per_s, unmet
from scheduler.solve.shortlist import shortlisted
from scheduler.solve.time_limit import TimeLimit
from scheduler.solve.visibility import clock_of
from scheduler.solve.wanted import Wanted
from solver.arrays import Floats
from solver.night.blocks import Block
from solver.night.planner import plan
from solver.night.play import PlayedVisit
from solver.night.true_score import at_true_rates

SCORING_SHARE = 0.15
"""Of a time limit, for finding what a plan on net rates really earns."""


def solve_night(
    settings: Settings,
    sky: Sky,
    targets: Mapping[int, Target],
    visibilities: Mapping[int, StoredVisibility],
    so_far: LogProgress,
    start: StartState,
    *,
    prices: Mapping[int, VisitPrice] = MappingProxyType({}),
    previous_order: Sequence[int] = (),
    seed: int,
    time_limit: TimeLimit | None,
    progress: Callable[[str, float], None] | None = None,
) -> SolvedNight:
    """`previous_order` lists targets as an earlier policy had them, for the search to start from."""
    clock = clock_of(sky)
    visibilities = {key: start.applied_to(each, settings.telescope) for key, each in visibilities.items()}
    asked = Wanted(
        settings, clock, targets, visibilities, _with_commitments(so_far, start, visibilities), start
    )
    wanted, dues = {key: visibilities[key] for key in asked.dues}, tuple(asked.dues.values())
    night = Asked(settings, clock, start, wanted, dues, asked.blocks, prices)
    night, left_out = shortlisted(
        night, sky.dark_s, [*previous_order, *(k for k in wanted if targets[k].required)]
    )
    wanted, dues, problem = dict(night.wanted), tuple(night.dues), build_problem(night, sky.dark_s)
    keys, requests = tuple(wanted), {key: request for request, key in enumerate(wanted)}
    planned = at_net_rates(problem, night)
    priced, bonuses = planned is not problem, bonuses_per_s(planned, keys, targets)
    planned = replace(with_bonuses(planned, wanted, bonuses), stand_ins=left_out.net_stand_ins)
    limit_s = time_limit.left_to_plan_s(problem, len(targets)) if time_limit else None
    scoring_s = limit_s and limit_s * SCORING_SHARE * priced
    result = net = plan(
        planned,
        seed=seed,
        time_limit_s=limit_s and limit_s - (scoring_s or 0.0),
        previous_order=[requests[key] for key in previous_order if key in requests],
        progress=progress,
    )
    if priced:
        true = replace(with_bonuses(problem, wanted, bonuses), stand_ins=left_out.stand_ins)
        result = at_true_rates(net, planned, true, seed, scoring_s)
    policy, timeline = result.policy, _timeline(result.likely.visits, keys, asked, visibilities)
    chances = by_target(result.chances, keys, night.blocks, timeline)
    return SolvedNight(
        night=sky.night,
        site=settings.site,
        limits=settings.limits,
        clock=clock,
        dark_s=sky.dark_s,
        visibilities=visibilities,
        finished=frozenset(asked.finished),
        resting=frozenset(asked.resting),
        start=start,
        policy=policy,
        request_targets=keys,
        dues=dues,
        earliest_s=policy.earliest_times(),
        timeline=timeline,
        chances=chances,
        expected_score=float(result.expected_score),
        upper_bound=float(result.upper_bound),
        simplification_error=float(result.simplification_error),
        settings_fingerprint=settings_fingerprint(settings),
        fingerprint=fingerprint(settings, targets),
        net_score=float(net.expected_score),
        net_upper_bound=float(net.upper_bound),
        prices=prices,
        blocks=night.blocks,
        left_out=left_out.keys,
        bonuses_per_s=bonuses,
        ceilings=asked.ceilings,
        unmet=unmet(planned, keys, targets, asked, timeline, chances),
        is_plain=planned.is_plain,
    )


def by_target(
    chances: Floats, keys: Sequence[int], blocks: Mapping[int, Block], timeline: Sequence[PlannedVisit]
) -> dict[int, float]:
    """The chances that are not zero, likeliest first. A row that serves others has the best of theirs."""
    found, shown = dict(zip(keys, chances.tolist(), strict=True)), {visit.target_id for visit in timeline}
    for anchor, block in blocks.items():
        for part in block.parts:
            for key in shown.intersection(part.choices) or part.choices[:1]:
                found[key] = max(found[key], found[anchor])
    return {key: chance for key, chance in sorted(found.items(), key=lambda pair: -pair[1]) if chance}


def _with_commitments(
    so_far: LogProgress, start: StartState, visibilities: Mapping[int, StoredVisibility]
) -> LogProgress:
    """The progress once the exposure that is under way, and the rest of its block, are over."""
    if start.place and start.exposure:
        key, length_s = start.place.target_id, start.exposure.end_s - start.exposure.start_s
        so_far = so_far.with_visit(key, start.exposure.end_s)
        if visibilities[key].division == Division.GOAL:
            so_far = so_far.with_frames(key, round(length_s / visibilities[key].frame_s), length_s)
    for key, end_s in start.committed:
        so_far = so_far.with_visit(key, end_s)
    return so_far


def _timeline(
    visits: Sequence[PlayedVisit],
    keys: Sequence[int],
    asked: Wanted,
    visibilities: Mapping[int, StoredVisibility],
) -> tuple[PlannedVisit, ...]:
    """The likely night, with each block in its parts."""
    timeline: list[PlannedVisit] = []
    for request, depart_s, start_s, end_s, score in visits:
        key, free_s = keys[request], timeline[-1].end_s if timeline else -math.inf
        depart_s, late_s = max(depart_s, free_s), max(0.0, free_s - start_s)  # a block's length is its mean
        if key not in asked.blocks:
            timeline.append(PlannedVisit(key, depart_s, start_s + late_s, end_s + late_s, score))
            continue
        start_s += late_s
        chain = usual_chain(asked.chains, asked.parts[key], start_s)
        usual = (
            (p.choices[0], start_s + p.offset_s, start_s + p.offset_s + p.length_s)
            for p in asked.blocks[key].parts
        )
        for key, from_s, until_s in (
            ((m.target_id, m.start_s, m.end_s) for m in chain.values()) if chain else usual
        ):
            score = visibilities[key].priority * visibilities[key].good_hours(from_s, until_s)
            timeline.append(PlannedVisit(key, depart_s, from_s, until_s, score))
            depart_s = until_s
    return tuple(timeline)
