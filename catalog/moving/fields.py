"""The fields that say where a target is, of which it has one kind, and their checks."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from catalog.errors import InputError, quoted, require_between
from catalog.moving.bodies import BODIES

if TYPE_CHECKING:
    from catalog.target import Target

COORDINATES = ("ra_deg", "dec_deg")
ELEMENTS = (
    *("perihelion_au", "eccentricity", "inclination_deg", "node_deg", "perihelion_deg"),
    *("perihelion_jd", "elements_jd"),
)
MOTION = (*ELEMENTS, "body", "ephemeris")
_KINDS = {
    "ra and dec": COORDINATES,
    "elements": ELEMENTS,
    "a body": ("body",),
    "an ephemeris": ("ephemeris",),
}
_EPOCHS_JD = (2_415_020.5, 2_470_903.5)  # 1900 to 2052, the years of the planets' ephemeris
_PERIHELIA_JD = (100_000, 5_000_000)  # a modified date is less, and would put the body anywhere on its orbit


def replacing(changes: Mapping[str, Any]) -> dict[str, Any]:
    """These changes, after clearing any other kind of position than the one that they give."""
    given = [kind for kind in _KINDS.values() if any(changes.get(name) is not None for name in kind)]
    cleared: dict[str, Any] = {name: None for kind in _KINDS.values() if kind not in given for name in kind}
    if COORDINATES not in given:
        cleared |= {"pm_ra_mas_yr": 0.0, "pm_dec_mas_yr": 0.0}
    return cleared | dict(changes) if given else dict(changes)


def is_placed(values: Mapping[str, Any]) -> bool:
    """Whether these fields say where a target is."""
    return any(values.get(name) is not None for name in (*COORDINATES, *MOTION))


def check_motion(target: "Target") -> None:
    """Refuse a target that lacks coordinates or has a field of motion, unless it moves in just one way."""
    given = [words for words, kind in _KINDS.items() if any(getattr(target, n) is not None for n in kind)]
    if len(given) > 1:
        raise InputError(f"it has both {given[0]} and {given[1]}; give just one")
    if given in ([], ["ra and dec"]):
        raise InputError(
            "the position is missing; give both `ra` and `dec`, or orbital elements, "
            "or the name of a planet or a Messier object"
        )
    if target.pm_ra_mas_yr or target.pm_dec_mas_yr:
        raise InputError("a moving target has no proper motion; drop it")
    if target.phases is not None or target.transit_s is not None:
        raise InputError("a periodic window is for a fixed target; give time_windows instead")
    if target.body is not None and target.body not in BODIES:
        raise InputError(
            f"the body {quoted(target.body)} is unknown; give one of {', '.join(BODIES)}, or its elements"
        )
    if given == ["elements"]:
        _check_elements(target)


def _check_elements(target: "Target") -> None:
    if missing := [name for name in ELEMENTS if getattr(target, name) is None]:
        raise InputError(f"the elements lack {', '.join(missing)}; give all seven")
    q, e, inclination_deg, node_deg, perihelion_deg, perihelion_jd, elements_jd = target.elements
    require_between("perihelion_au", q, 0.001, 1000)
    require_between("eccentricity", e, 0, 100)
    require_between("inclination_deg", inclination_deg, 0, 180)
    require_between("node_deg", node_deg, -360, 360)
    require_between("perihelion_deg", perihelion_deg, -360, 360)
    for key, jd, sound in (
        ("elements_jd", elements_jd, _EPOCHS_JD[0] <= elements_jd <= _EPOCHS_JD[1]),
        ("perihelion_jd", perihelion_jd, _PERIHELIA_JD[0] <= perihelion_jd <= _PERIHELIA_JD[1]),
    ):
        if not sound:
            raise InputError(
                f"{key} is {jd:.12g}; give a full Julian date such as 2460000.5"
                + (", from 1900 to 2052" if key == "elements_jd" else "")
                + " (add 2400000.5 to a modified one)"
            )
