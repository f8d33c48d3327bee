"""The bodies that are known by name."""

BODIES = {
    "Moon": 301,
    "Mercury": 1,
    "Venus": 2,
    "Mars": 4,
    "Jupiter": 5,
    "Saturn": 6,
    "Uranus": 7,
    "Neptune": 8,
    "Pluto": 9,
}
"""JPL's number for each. That of a planet is for its system's barycentre, which is within 0.1" of it."""


def body_called(name: str) -> str | None:
    """The body that this names, in any case, if there is one."""
    spelled = name.strip().lower().removeprefix("the ").capitalize()
    return spelled if spelled in BODIES else None
