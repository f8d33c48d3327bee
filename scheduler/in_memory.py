"""Planning one night with no file and no database."""

import time
from collections.abc import Collection, Iterable
from dataclasses import asdict, replace
from datetime import tzinfo
from difflib import get_close_matches
from inspect import signature
from pathlib import Path
from typing import TYPE_CHECKING, Any

from catalog.errors import InputError
from catalog.lists import BadRow, Options, read_targets
from catalog.lists.interpret.spellings import field_and_unit
from catalog.lists.linking import broken_rows
from catalog.lists.repeats import settle_names
from catalog.lists.surprises import surprise_warnings
from catalog.locations import site_at
from catalog.quantities import plain
from catalog.target import FIELDS, Target
from catalog.target_fields import split_unit
from scheduler import times
from scheduler.config import Settings
from scheduler.config.loading import settings_of
from scheduler.config.schema import known_keys
from scheduler.errors import warn_without_commands, without_observatory
from scheduler.next.answer import Answer, answer_of
from scheduler.next.current_plan import CurrentPlan
from scheduler.next.decide import decide
from scheduler.next.query import as_told, require_one_state
from scheduler.night.logbook import Logbook
from scheduler.night.state import NightState
from scheduler.night.twilight import coming_night, night_meant
from scheduler.plan.timeline import Plan, plan_of
from scheduler.shipped import messier_positions
from scheduler.solve.limits import limit_s, warnings_about
from scheduler.store.names import TargetNames
from scheduler.targets.commands import list_options, list_source
from scheduler.targets.importing import require_rows_configured
from scheduler.targets.values import parse_fields

if TYPE_CHECKING:
    from scheduler.why.explain import Explanation

_HABITS = {
    "constraints": "Give each as a keyword, such as max_airmass=2 or min_moon_separation=30 * u.deg.",
    "acquisition": "The time that it takes is calibration=.",
    "baseline": "Add it to transit=.",
}
_SECTIONS = ("limits", "telescope", "score", "targets")
_LIST_OPTIONS = signature(list_options).parameters
_FIELD_NAMES = {*FIELDS, *(split_unit(name)[0] for name in FIELDS)}


@without_observatory
class NightPlan(Plan):
    """A plan that is stored nowhere, and so has no log."""

    def next(
        self,
        at: times.When,
        *,
        parked: bool = False,
        after: str | None = None,
        on: str | None = None,
        alternatives: int = 0,
    ) -> Answer:
        """What to do at this time: from the park position, `after` an exposure, or once `on` a target."""
        require_one_state(parked, after, on)
        plan, site, clock = self.source, self.source.solved.site, self.source.solved.clock
        instant = times.parse_when(at, site, lambda: self.night)
        if instant >= site.night_span(self.night)[1] or instant < clock.start:
            raise InputError(f"{times.stamp(instant)} is not in the night of {self.night}.")
        state = NightState.untouched(site, clock.start)._replace(
            now_s=clock.seconds(instant), trusts_log=False
        )
        state = as_told(plan, TargetNames(plan.targets), state, parked, after, on)
        return answer_of(plan, decide(plan, state), alternatives)

    def why(self, name: str) -> "Explanation":
        """What blocks a target, when it is planned, or what it lost to."""
        from catalog.sky import Sky
        from scheduler.why.explain import explanation

        plan, settings = self.source, self.source.settings
        key = TargetNames(plan.targets).find(name)
        sky = Sky(settings.site, self.night, settings.limits, plan.targets.values())
        state = NightState.untouched(settings.site, sky.start)
        return explanation(settings, sky, state, plan.targets, plan, key, plan.targets[key])


@without_observatory
def plan_night(
    site: Any,
    targets: Any,
    night: times.WhichNight | None = None,
    *,
    names: Iterable[str] | None = None,
    timezone: str | tzinfo | None = None,
    time_limit: Any = None,
    seed: int = 0,
    goals: bool | None = None,
    **options: Any,
) -> NightPlan:
    """Plan a whole night at an `EarthLocation` or for an `Observer`.

    `targets` is an astropy `Table`, `SkyCoord`s, `FixedTarget`s and the names of planets or Messier
    objects, or the name of a list.
    Each of the `options` is a key of the configuration, as in `min_altitude=30 * u.deg`,
    one of `import_list` on how to read them, as in `column={"ra": "alpha"}`,
    or else a field of the targets, as in `exposure=5 * u.min` or `priority=[3, 1, 2]`.
    """
    began, time_limit_s = time.monotonic(), limit_s(time_limit)
    from catalog.sky import Sky
    from scheduler.solve.night import solve_night  # numba
    from scheduler.solve.start import start_of
    from scheduler.solve.time_limit import TimeLimit
    from scheduler.solve.visibility import compute_visibility

    reading = list_options(**{name: options.pop(name) for name in _LIST_OPTIONS if name in options})
    settings, fields = _settings(asdict(site_at(site, timezone)), options)
    fields = {**(fields.pop("set", None) or {}), **fields}
    listed = _targets(settings, list_source(targets, names), fields, replace(reading, goals=goals))
    wanted = dict(enumerate(listed, start=1))
    place = settings.site, settings.limits
    evening = night_meant(*place, night, lambda: coming_night(*place, times.now()))
    sky = Sky(settings.site, evening, settings.limits, wanted.values())
    state, visibilities = (
        NightState.untouched(settings.site, sky.start),
        compute_visibility(sky, settings, wanted),
    )
    start = start_of(sky, state, Logbook(state, []).known(0.0), wanted, visibilities, None)
    limit = None if time_limit_s is None else TimeLimit(time_limit_s, began)
    solved = solve_night(
        settings, sky, wanted, visibilities, state.progress, start, seed=seed, time_limit=limit
    )
    for warning in warnings_about(settings, solved, wanted, time_limit_s):
        warn_without_commands(warning)
    return NightPlan(**vars(plan_of(CurrentPlan(solved, settings, wanted, {}, {}), 1, Logbook(state, []))))


def _settings(site: dict[str, Any], options: dict[str, Any]) -> tuple[Settings, dict[str, Any]]:
    """The settings, and the options that are left for the targets."""
    homes = {key: section for section in _SECTIONS for key in known_keys()[section]}
    keys = {split_unit(key)[0]: key for key in homes} | {key: key for key in homes}
    sections: dict[str, Any] = {"site": site}
    fields = {}
    for name, value in options.items():
        if name in _HABITS:
            raise InputError(f"There is no option {name!r}. {_HABITS[name]}")
        if (key := keys.get(name)) is None:
            nearest = get_close_matches(name, keys.keys() - FIELDS.keys(), n=1, cutoff=0.85)
            if nearest and name not in _FIELD_NAMES:
                raise InputError(f"There is no option {name!r}. Did you mean {nearest[0]}?")
            fields[name] = value
        elif key != name and isinstance(value, int | float):
            raise InputError(f"{name} has no unit; give a Quantity, or write {key}={value}")
        else:
            sections.setdefault(homes[key], {})[key] = _as_toml(key, value)
    return settings_of(sections, Path.cwd()), fields


def _as_toml(key: str, value: Any) -> Any:
    """In `[[30 * u.s, 0.9], ...]` only the quantities are converted."""
    value = plain(key, value)
    if isinstance(value, tuple):
        return [_as_toml(key, each) for each in value]
    return str(value) if isinstance(value, Path) else value


def _targets(settings: Settings, source: Any, fields: dict[str, Any], reading: Options) -> list[Target]:
    """A field that is given a list has one value for each target."""
    each = {
        k: v
        for k, v in fields.items()
        if _is_list(v) and field_and_unit(k)[0] not in ("phases", "time_windows")
    }
    common = {k: v for k, v in fields.items() if k not in each}
    shared = parse_fields(settings, common, warn_without_commands)
    read = read_targets(
        source, replace(reading, site=settings.site, values=shared, messier=messier_positions())
    )
    _refuse(source, read.bad_rows)
    entries, notes = settle_names(read.entries, [])
    for note in (*read.notes, *notes):
        warn_without_commands(note)
    for name, values in each.items():
        if len(values) != len(entries):
            raise InputError(
                f"{name} has {len(values)} values for {len(entries)} different targets; give one for each"
            )
    rows = ({key: values[row] for key, values in each.items()} for row in range(len(entries)))
    if each:
        entries = [
            entry._replace(
                target=replace(entry.target, **parse_fields(settings, common | row, warn_without_commands))
            )
            for entry, row in zip(entries, rows, strict=True)
        ]
    require_rows_configured(settings, source, entries)
    _refuse(source, broken_rows(dict(enumerate(entries)), {}, ()).faulty.values())
    for note in surprise_warnings(entry.target for entry in entries):
        warn_without_commands(note)
    return [entry.target for entry in entries]


def _refuse(source: Any, bad_rows: Collection[BadRow]) -> None:
    if bad_rows:
        raise InputError("\n".join(f"{source}, {row.place}: {row.message}" for row in bad_rows))


def _is_list(value: Any) -> bool:
    return isinstance(value, list | tuple | range) or getattr(value, "ndim", 0) == 1
