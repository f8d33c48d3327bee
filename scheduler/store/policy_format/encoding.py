"""A solved night as JSON details and plain arrays. Nothing is pickled."""

import io
import json
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict
from datetime import date, datetime
from functools import cache, cached_property
from itertools import accumulate, compress
from typing import Any, NamedTuple

import numpy as np

from catalog.limits import Limits
from catalog.path import PIECE_SIZE, SkyPath
from catalog.site import Site
from scheduler.clock import NightClock
from scheduler.night.conditions import SkyLimits, SkyReadings
from scheduler.night.progress import VisitsAllowed
from scheduler.night.solved import (
    InterruptDecision,
    LogCursor,
    PlannedVisit,
    SolvedNight,
    StartState,
    StartTarget,
    VisitPrice,
)
from scheduler.night.visibility import StoredVisibility
from scheduler.store.policy_format.checks import CURVES, INTERVALS, NUMBERS, check
from scheduler.store.policy_format.npz import read_arrays
from scheduler.store.policy_format.upgrades import FORMAT, Arrays, upgrade
from solver.night.blocks import Block, BlockPart
from solver.night.policy import Exposure, Policy
from solver.season.night_rates import NightTerms

_TEXTS = ("filter", "terms", "ephemeris", "reason", "calibrations")
_BY_TARGET = ("bonuses_per_s", "ceilings", "unmet")


def encode(solved: SolvedNight) -> dict[str, Any]:
    """The columns of a row of `policies`."""
    paths = {key: each.path for key, each in solved.visibilities.items() if each.path}
    details = {
        "site": asdict(solved.site),
        "limits": asdict(solved.limits),
        "start": solved.clock.start.isoformat(),
        "start_sidereal_deg": solved.clock.start_sidereal_deg,
        "settings_fingerprint": solved.settings_fingerprint,
        "dark_s": solved.dark_s,
        "finished": sorted(solved.finished),
        "resting": sorted(solved.resting),
        "left_out": sorted(solved.left_out),
        "counts_from": _encode_start(solved.start),
        "simplification_error": solved.simplification_error,
        "net": [solved.net_score, solved.net_upper_bound, len(solved.prices)],
        "request_targets": solved.request_targets,
        "timeline": [step._asdict() for step in solved.timeline],
        "chances": list(solved.chances.items()),
        "blocks": list(solved.blocks.values()),
        "is_plain": solved.is_plain,
        "paths": [(key, len(path.pieces), path.motion, path.warning) for key, path in paths.items()],
        **{name: list(getattr(solved, name).items()) for name in _BY_TARGET},
        "texts": {
            field: [getattr(visibility, field) for visibility in solved.visibilities.values()]
            for field in _TEXTS
        },
    }
    arrays = {f"policy.{name}": array for name, array in solved.policy.arrays().items()}
    arrays |= _pack(solved.visibilities) | {"earliest_s": solved.earliest_s}
    arrays["dues"] = np.array(solved.dues, dtype=np.float64).reshape(-1, 4)
    prices = [
        (key, *terms, night.toordinal() if night else 0, darker)
        for key, (terms, night, darker) in solved.prices.items()
    ]
    arrays["prices"] = np.array(prices, dtype=np.float64).reshape(-1, 6)
    arrays["paths"] = np.reshape(
        [piece for path in paths.values() for piece in path.pieces], (-1, PIECE_SIZE)
    )
    blob = io.BytesIO()
    np.savez(blob, **arrays)  # type: ignore[arg-type]
    return {
        "night": solved.night,
        "fingerprint": solved.fingerprint,
        "expected_score": solved.expected_score,
        "upper_bound": solved.upper_bound,
        "format": FORMAT,
        "details": details,
        "arrays": blob.getvalue(),
    }


def decode(row: Mapping[Any, Any]) -> SolvedNight:
    """The night in a row of `policies`, of today's format or an earlier one. Damage raises an exception."""
    details, arrays = row["details"], read_arrays(row["arrays"])
    upgrade(row["format"], details, arrays)
    check(row, details, arrays)
    limits = {key: _tuples(value) for key, value in details["limits"].items()}
    net_score, net_upper_bound, *_ = details["net"] or (row["expected_score"], row["upper_bound"])
    prices = {
        int(key): VisitPrice(NightTerms(*terms), date.fromordinal(int(day)) if day else None, bool(darker))
        for key, *terms, day, darker in arrays["prices"].tolist()
    }
    return SolvedNight(
        night=row["night"],
        site=Site(**details["site"]),
        limits=Limits(**limits),
        clock=decode_clock(details),
        dark_s=tuple(map(tuple, details["dark_s"])),
        visibilities=_PackedVisibilities(arrays, details["texts"], details["paths"]),
        finished=frozenset(details["finished"]),
        resting=frozenset(details["resting"]),
        left_out=frozenset(details["left_out"]),
        start=_decode_start(details["counts_from"]),
        policy=Policy({k.removeprefix("policy."): a for k, a in arrays.items() if k.startswith("policy.")}),
        request_targets=tuple(details["request_targets"]),
        dues=tuple(VisitsAllowed(int(done), *rest) for done, *rest in arrays["dues"].tolist()),
        earliest_s=arrays["earliest_s"],
        timeline=tuple(PlannedVisit(**step) for step in details["timeline"]),
        chances=dict(details["chances"]),
        expected_score=row["expected_score"],
        upper_bound=row["upper_bound"],
        simplification_error=details["simplification_error"],
        settings_fingerprint=details["settings_fingerprint"],
        fingerprint=row["fingerprint"],
        net_score=net_score,
        net_upper_bound=net_upper_bound,
        prices=prices,
        blocks={
            anchor: Block(anchor, tuple(BlockPart(*part) for part in parts), *rest)
            for anchor, parts, *rest in _tuples(details["blocks"])
        },
        is_plain=details["is_plain"],
        **{name: dict(details[name]) for name in _BY_TARGET},
    )


def decode_clock(details: Mapping[str, Any]) -> NightClock:
    start = datetime.fromisoformat(details["start"])
    if start.tzinfo is None:
        raise ValueError("the start has no time zone")
    return NightClock(start, details["start_sidereal_deg"])


def encode_visibility(visibility: StoredVisibility) -> str:
    """One visibility on its own. This is Python's JSON, which can hold an endless exposure."""
    return json.dumps(
        _with_path(visibility) | {field: getattr(visibility, field).tolist() for field in CURVES}
    )


def decode_visibility(text: str) -> StoredVisibility:
    values = _fields(json.loads(text))
    values |= {field: np.array(values[field], dtype=np.float64) for field in CURVES}
    return StoredVisibility(**values)


def _with_path(record: StoredVisibility | StartTarget) -> dict[str, Any]:
    return record._asdict() | {"path": record.path and asdict(record.path)}


def _fields(stored: Mapping[str, Any]) -> dict[str, Any]:
    """Undoes `_with_path`, after a trip through JSON."""
    values = {field: _tuples(value) for field, value in stored.items()}
    if path := values.get("path"):
        values["path"] = SkyPath(**_fields(path))
    return values


def _tuples(value: Any) -> Any:
    """JSON has only lists."""
    return tuple(map(_tuples, value)) if isinstance(value, list) else value


def _encode_start(start: StartState) -> dict[str, Any]:
    return {
        "time_s": start.time_s,
        "place": start.place and _with_path(start.place),
        "exposure": start.exposure and start.exposure._asdict(),
        "retry_s": list(start.retry_s.items()),
        "known": start.known._asdict(),
        "forecast": start.forecast,
        "sky": start.sky,
        "ours_s": start.ours_s,
        "until_s": start.until_s,
        "committed": start.committed,
        "weighing": start.weighing and start.weighing._asdict(),
    }


def _decode_start(stored: Mapping[str, Any]) -> StartState:
    place, exposure = stored["place"], stored["exposure"]
    return StartState(
        stored["time_s"],
        place and StartTarget(**_fields(place)),
        exposure and Exposure(**exposure),
        dict(stored["retry_s"]),
        LogCursor(**stored["known"]),
        _tuples(stored["forecast"]),
        stored["weighing"] and InterruptDecision(**stored["weighing"]),
        SkyReadings(*stored["sky"]),
        _tuples(stored["ours_s"]),
        stored["until_s"],
        _tuples(stored["committed"]),
    )


def _pack(visibilities: Mapping[int, StoredVisibility]) -> Arrays:
    """One array for each field. Fields of varying length lie end to end, with each target's offset."""
    arrays: Arrays = {"target_ids": np.array(list(visibilities), dtype=np.int64)}
    for field in NUMBERS:
        arrays[field] = np.array(
            [getattr(visibility, field) for visibility in visibilities.values()], dtype=np.float64
        )
    for field in INTERVALS + CURVES:
        parts = [np.ravel(getattr(visibility, field)) for visibility in visibilities.values()]
        arrays[field] = np.concatenate([np.empty(0), *parts])
        arrays[f"{field}.offsets"] = np.cumsum([0, *map(len, parts)])
    return arrays


class AskedTerms(NamedTuple):
    """The little of a stored visibility that shows whether its target needs another look."""

    priority: float
    terms: str
    sky_limits: SkyLimits


def with_windows(visibilities: Mapping[int, StoredVisibility]) -> Mapping[int, AskedTerms]:
    """What each target that has a window asked for. Stored ones are not unpacked for this."""
    if isinstance(visibilities, _PackedVisibilities):
        return visibilities.with_windows
    return {
        key: AskedTerms(v.priority, v.terms, v.sky_limits) for key, v in visibilities.items() if v.windows_s
    }


class _PackedVisibilities(Mapping[int, StoredVisibility]):
    """Unpacks a target only when it is asked for, since most answers look at two."""

    def __init__(
        self, arrays: Arrays, texts: Mapping[str, Sequence[Any]], paths: Sequence[Sequence[Any]]
    ) -> None:
        self._arrays, self._texts = arrays, texts
        ends = accumulate(size for _, size, *_ in paths)
        self._paths = {
            key: (end - size, end, *rest) for (key, size, *rest), end in zip(paths, ends, strict=True)
        }
        self._rows = {target_id: row for row, target_id in enumerate(arrays["target_ids"].tolist())}

    @cached_property
    def with_windows(self) -> dict[int, AskedTerms]:
        arrays = self._arrays
        limits = map(
            cache(SkyLimits), arrays["max_seeing_arcsec"].tolist(), arrays["min_transparency"].tolist()
        )
        asked = map(AskedTerms, arrays["priority"].tolist(), self._texts["terms"], limits)
        return dict(
            compress(zip(self._rows, asked, strict=True), np.diff(arrays["windows_s.offsets"]).tolist())
        )

    def __len__(self) -> int:
        return len(self._rows)

    def __iter__(self) -> Iterator[int]:
        return iter(self._rows)

    def __getitem__(self, target_id: int) -> StoredVisibility:
        row = self._rows[target_id]
        values: dict[str, Any] = {field: float(self._arrays[field][row]) for field in NUMBERS}
        for field in INTERVALS + CURVES:
            first, last = self._arrays[f"{field}.offsets"][row : row + 2]
            values[field] = self._arrays[field][first:last]
        for field in INTERVALS:
            values[field] = tuple(map(tuple, values[field].reshape(-1, 2).tolist()))
        if target_id in self._paths:
            first, last, *words = self._paths[target_id]
            values["path"] = SkyPath(tuple(map(tuple, self._arrays["paths"][first:last].tolist())), *words)
        return StoredVisibility(**values, **{field: self._texts[field][row] for field in _TEXTS})
