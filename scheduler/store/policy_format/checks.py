"""Checks that a stored night is whole, so that damage is reported and never read as an answer."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from catalog.path import PIECE_SIZE
from scheduler.store.policy_format.upgrades import Arrays, Details
from solver.night.policy import EXPOSE, PARK, Method

NUMBERS = (
    "ra_deg",
    "dec_deg",
    "priority",
    "shortest_s",
    "longest_s",
    "gap_s",
    "moon_separation_deg",
    "ra_of_date_deg",
    "dec_of_date_deg",
    "max_seeing_arcsec",
    "min_transparency",
    "division",
    "frame_s",
)
INTERVALS = ("windows_s", "reachable_s")
CURVES = ("quality_edges_s", "quality")
"""The fields of a visibility that are stored as arrays."""

# Every array's type and shape. Lengths of the same name must agree.
_ARRAYS: dict[str, tuple[type, tuple[str | int, ...]]] = {
    "policy.stops": (np.float64, ("stops", 4)),
    "policy.rules": (np.float64, ("rules", 4)),
    "policy.values": (np.float64, ("corners", 2)),
    "policy.first_rule": (np.int64, ("states + 1",)),
    "policy.first_value": (np.int64, ("states + 1",)),
    "policy.method": (np.int64, (1,)),
    "policy.usual_s": (np.float64, ("stops",)),
    "policy.first_surplus": (np.int64, ("priced + 1",)),
    "policy.surpluses": (np.float32, ("surpluses", "cells")),
    "policy.rent_terms": (np.float64, (4,)),
    "earliest_s": (np.float64, ("stops",)),
    "dues": (np.float64, ("requests", 4)),
    "prices": (np.float64, ("prices", 6)),
    "paths": (np.float64, ("pieces", PIECE_SIZE)),
    "target_ids": (np.int64, ("targets",)),
    **dict.fromkeys(NUMBERS, (np.float64, ("targets",))),
    **{field: (np.float64, (field,)) for field in INTERVALS + CURVES},
    **{f"{field}.offsets": (np.int64, ("targets + 1",)) for field in INTERVALS + CURVES},
}


class _OrNone(NamedTuple):
    form: object


# A form is a type, a list of any number of one form, a tuple of exactly these, or a dict with these keys.
_SPANS = [(float, float)]
_PATH = {"pieces": [(float,) * PIECE_SIZE], "motion": str, "warning": str}
_DETAILS = {
    "site": {"name": str, "timezone": str} | dict.fromkeys(("latitude_deg", "longitude_deg"), float),
    "limits": {
        "sun_altitude_deg": float,
        "min_altitude_deg": float,
        "max_altitude_deg": float,
        "max_airmass": _OrNone(float),
        "min_moon_separation_deg": float,
        "hour_angle_h": _OrNone((float, float)),
        "horizon": list,  # it may be long, and Limits checks its points
        "flip_hour_angle_h": _OrNone(float),
        "wrap_azimuth_deg": _OrNone(float),
    },
    "start": str,
    "start_sidereal_deg": float,
    "settings_fingerprint": str,
    "dark_s": _SPANS,
    "finished": [int],
    "resting": [int],
    "left_out": [int],
    "counts_from": {
        "time_s": float,
        "place": _OrNone(
            {"target_id": int, "name": str, "filter": _OrNone(str), "reachable_s": _SPANS}
            | {"path": _OrNone(_PATH)}
            | dict.fromkeys(("ra_of_date_deg", "dec_of_date_deg", "since_s"), float)
        ),
        "exposure": _OrNone({"start_s": float, "end_s": float}),
        "retry_s": [(int, float)],
        "known": {"until_s": float, "last_id": int, "digest": str},
        "sky": (_OrNone(float), _OrNone(float)),
        "ours_s": _OrNone(_SPANS),
        "until_s": _OrNone(float),
        "committed": [(int, float)],
        "forecast": [(float, float, float)],
        "weighing": _OrNone(
            {"target_id": int, "break_off_score": float, "finish_score": float, "worth": bool}
        ),
    },
    "simplification_error": float,
    "net": _OrNone((float, float, int)),
    "request_targets": [int],
    "timeline": [{"target_id": int} | dict.fromkeys(("depart_s", "start_s", "end_s", "score"), float)],
    "chances": [(int, float)],
    "texts": {
        "filter": [_OrNone(str)],
        "terms": [str],
        "ephemeris": [str],
        "reason": [str],
        "calibrations": [str],
    },
    "blocks": [(int, [([int], float, float)], _SPANS, [float])],
    "bonuses_per_s": [(int, float)],
    "ceilings": [(int, int)],
    "unmet": [(int, str)],
    "is_plain": bool,
    "paths": [(int, int, str, str)],  # a target, its number of pieces, its motion and its warning
}
_COLUMNS = {"fingerprint": str, "expected_score": float, "upper_bound": float}


def check(columns: Mapping[str, Any], details: Details, arrays: Arrays) -> None:
    """Raise a ValueError that names the first fault in a night of today's format."""
    for values, forms in ((columns, _COLUMNS), (details, _DETAILS)):
        for key, form in forms.items():
            _require(key in values and _all_fit([values[key]], form), f"{key} is missing or malformed")
    _check_shapes(arrays)
    _check_visibilities(details, arrays)
    _check_paths(details, arrays)
    _check_requests(details, arrays)
    _check_policy(arrays)
    _check_surpluses(arrays)


def _all_fit(values: list[Any], form: Any) -> bool:
    """Whether all these have the form. It works by columns, since a list may be as long as the catalogue."""
    if isinstance(form, _OrNone):
        return _all_fit([value for value in values if value is not None], form.form)
    types = set(map(type, values))
    if form is float:
        return types <= {int, float} and all(value == value for value in values)
    if isinstance(form, type):
        return types <= {form}
    if isinstance(form, list):
        return types <= {list} and _all_fit([item for value in values for item in value], form[0])
    if isinstance(form, tuple):
        whole = types <= {list} and all(len(value) == len(form) for value in values)
        form = dict(enumerate(form))
    else:
        whole = types <= {dict} and all(value.keys() >= form.keys() for value in values)
    return whole and all(_all_fit([value[key] for value in values], part) for key, part in form.items())


def _check_shapes(arrays: Arrays) -> None:
    odd = arrays.keys() ^ _ARRAYS.keys()
    _require(not odd, f"these arrays are missing or unknown: {sorted(odd)}")
    lengths: dict[str, int] = {}
    for name, (dtype, shape) in _ARRAYS.items():
        array = arrays[name]
        _require(array.dtype == dtype and array.ndim == len(shape), f"{name} is of the wrong type")
        for length, wanted in zip(array.shape, shape, strict=True):
            agreed = lengths.setdefault(wanted, length) if isinstance(wanted, str) else wanted
            _require(length == agreed, f"{name} has the wrong shape")
        _require(not np.isnan(array).any(), f"{name} holds NaN")


def _check_visibilities(details: Details, arrays: Arrays) -> None:
    count = len(arrays["target_ids"])
    _require(all(len(texts) == count for texts in details["texts"].values()), "the texts miss a target")
    sizes = {field: _part_sizes(arrays, f"{field}.offsets", field) for field in INTERVALS + CURVES}
    _require(len(sizes["quality"]) == count, "the offsets miss a target")
    for field in INTERVALS:
        _require(not (sizes[field] % 2).any(), f"{field} holds half an interval")
    steps = np.maximum(sizes["quality_edges_s"] - 1, 0)
    _require(np.array_equal(sizes["quality"], steps), "quality does not match its edges")


def _check_paths(details: Details, arrays: Arrays) -> None:
    pieces, sizes = arrays["paths"], [size for _, size, *_ in details["paths"]]
    _require(sum(sizes) == len(pieces) and min(sizes, default=1) > 0, "a path misses a piece")
    _require(np.isfinite(pieces).all() and (pieces[:, 0] < pieces[:, 1]).all(), "a path has a bad piece")
    _require(
        np.isin([key for key, *_ in details["paths"]], arrays["target_ids"]).all(), "a path has no target"
    )


def _check_requests(details: Details, arrays: Arrays) -> None:
    known, requested = set(arrays["target_ids"].tolist()), set(details["request_targets"])
    _require(len(known) == len(arrays["target_ids"]), "a target comes twice")
    _require(len(requested) == len(details["request_targets"]) == len(arrays["dues"]), "dues miss a request")
    _require(
        known.issuperset([*requested, *details["finished"], *details["resting"], *details["left_out"]]),
        "a target is unknown",
    )
    planned = [step["target_id"] for step in details["timeline"]] + [key for key, _ in details["chances"]]
    planned += [key for _, parts, *_ in details["blocks"] for choices, *_ in parts for key in choices]
    _require(all(len(block[2]) == len(block[3]) for block in details["blocks"]), "a block misses an overrun")
    _require(requested.issuperset(planned), "a planned target is not requested")
    _require(len(arrays["prices"]) == (details["net"] or [0])[-1], "a price is missing")
    _require(_whole_numbers(arrays["policy.stops"][:, 0], 0, len(requested)), "a stop has no request")


def _check_policy(arrays: Arrays) -> None:
    stops, first_rule = len(arrays["policy.stops"]), arrays["policy.first_rule"]
    places = len(first_rule) - 1 - 2 * stops
    _require(places >= 1, "there are too few states")
    for offsets, name in (("policy.first_rule", "policy.rules"), ("policy.first_value", "policy.values")):
        _require(_part_sizes(arrays, offsets, name).all(), f"a state has no {name}")

    until_s, actions = arrays["policy.rules"][:, :2].T
    last = first_rule[1:] - 1
    rising = until_s[:-1] <= until_s[1:]
    rising[last[:-1]] = True  # the next state starts afresh
    _require(rising.all() and (until_s[last] == np.inf).all(), "a state's rules do not cover all time")
    _require(_whole_numbers(actions, PARK, stops), "a rule leads to no stop")
    _require((actions[: first_rule[places]] != EXPOSE).all(), "a rule exposes with no target")


def _check_surpluses(arrays: Arrays) -> None:
    first, (rows, cells) = arrays["policy.first_surplus"], arrays["policy.surpluses"].shape
    _require(arrays["policy.method"][0] in list(Method), "the method is unknown")
    _require(cells >= 2 and arrays["policy.rent_terms"][1] > 0, "the surpluses have no grid")
    _require(1 <= len(first) <= len(arrays["dues"]) + 1, "the surpluses are for other requests")
    _require(first[0] == 1 and first[-1] == rows and (np.diff(first) >= 0).all(), "a surplus is missing")


def _part_sizes(arrays: Arrays, offsets_name: str, name: str) -> NDArray[np.int64]:
    """The sizes of the parts that offsets cut an array into. They must cover it exactly, in order."""
    offsets = arrays[offsets_name]
    spanning = len(offsets) > 0 and offsets[0] == 0 and offsets[-1] == len(arrays[name])
    _require(spanning and (offsets[:-1] <= offsets[1:]).all(), f"{offsets_name} do not divide {name}")
    return np.diff(offsets)


def _whole_numbers(numbers: NDArray[np.float64], least: int, beyond: int) -> bool:
    return bool(((least <= numbers) & (numbers < beyond) & (numbers == np.floor(numbers))).all())


def _require(holds: object, fault: str) -> None:
    if not holds:
        raise ValueError(fault)
