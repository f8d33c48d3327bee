"""`dawdle init`."""

import re
import sys
from contextlib import suppress
from dataclasses import asdict
from datetime import datetime
from typing import Annotated

import typer

from catalog.errors import InputError, quoted
from catalog.site import Site
from catalog.values import parse_number
from scheduler import times
from scheduler.cli.output import both_clocks, print_json, say, warn
from scheduler.cli.session import session_of
from scheduler.shipped import OBSERVATORIES, TELESCOPES

MOST_CLOCK_OFFSET_H = 3.5  # western China, at three hours, is the furthest that a zone strays from the Sun
_KINDS = dict.fromkeys(("r", "run", "one run"), False) | dict.fromkeys(
    ("s", "standing", "standing programme"), True
)


def init(
    context: typer.Context,
    like: Annotated[
        str | None, typer.Option(metavar="NAME", help=f"A telescope to start from: {', '.join(TELESCOPES)}.")
    ] = None,
    name: Annotated[str | None, typer.Option(help="What to call the site.")] = None,
    latitude: Annotated[
        str | None, typer.Option(metavar="DEG", help="North is positive: 31.96 or 30.17S.")
    ] = None,
    longitude: Annotated[
        str | None, typer.Option(metavar="DEG", help="East is positive: -111.6 or 111.6W.")
    ] = None,
    elevation: Annotated[str | None, typer.Option(metavar="M", help="Metres above sea level.")] = None,
    timezone: Annotated[str | None, typer.Option(metavar="ZONE", help="Such as America/Phoenix.")] = None,
    standing: Annotated[
        bool, typer.Option("--standing", help="A standing programme: plan each night for the months ahead.")
    ] = False,
    force: Annotated[bool, typer.Option("--force", help="Replace an existing configuration.")] = False,
) -> None:
    """Write a commented dawdle.toml for your site.

    Asks for the site, unless --latitude, --longitude and --timezone are all given, or --like names a real
    telescope. That brings its own site, which flags override.
    """
    from scheduler.config import load_settings
    from scheduler.config.schema import SiteSection
    from scheduler.config.writing import template_for, write_config

    session = session_of(context)
    path = session.config_path
    template, default_name = template_for(path, like, force), SiteSection.model_fields["name"].default
    if like in OBSERVATORIES:
        home = load_settings(template).site
        name, timezone = name or home.name, timezone or home.timezone
        latitude, longitude = latitude or str(home.latitude_deg), longitude or str(home.longitude_deg)
        elevation = elevation or str(home.elevation_m)
    if not (latitude and longitude and timezone):
        name = name or _ask("Site name", default_name)
        latitude = latitude or _ask("Latitude in degrees, north positive")
        longitude = longitude or _ask("Longitude in degrees, east positive")
        elevation = elevation or _ask("Elevation in metres", "0")
        timezone = timezone or _ask("Timezone, such as America/Phoenix")
        standing = standing or _asks_for_season()
    place = _degrees("latitude", latitude, "NS"), _degrees("longitude", longitude, "EW")
    site = Site(name or default_name, *place, parse_number(elevation or "0"), timezone)
    write_config(path, site, template, standing=standing)

    from catalog.sky import Sky
    from scheduler.night.twilight import coming_night
    from solver.night.warm_up import compile_in_background

    compile_in_background()
    limits = load_settings(path).limits
    sky = Sky(site, coming_night(site, limits, times.now()), limits)
    dark = [(sky.instant(start_s), sky.instant(end_s)) for start_s, end_s in sky.dark_s]
    if session.as_json:
        spans = [[times.stamp(edge) for edge in span] for span in dark]
        print_json({"config": str(path), "site": asdict(site), "night": str(sky.night), "dark": spans})
    else:
        say(f"Wrote {path} for {_described(site)}.")
        for dusk, dawn in dark:
            say(f"On the night of {sky.night}, dusk is at {both_clocks(dusk, site.zone, '%H:%M')}")
            say(f"and dawn at {both_clocks(dawn, site.zone, '%H:%M')}. If that looks wrong, check the signs.")
        if not dark:
            say(f"On the night of {sky.night} there is no dusk or dawn: the sky never gets dark.")
        task = "check the figures marked ASSUMED" if like else "describe your telescope"
        say(f"Next, {task} in that file, and run `dawdle targets import FILE`.")
    _check_clock(site, sky.start)


def _ask(question: str, default: str = "") -> str:
    """Questions go to standard error, which leaves standard output to --json."""
    while True:
        print(
            f"{question} [{default}]: " if default else f"{question}: ", end="", file=sys.stderr, flush=True
        )
        line = sys.stdin.readline()
        if not line:
            raise InputError("\nNo answer came. Give one, or pass --latitude, --longitude and --timezone.")
        if answer := line.strip() or default:
            return answer


def _asks_for_season() -> bool:
    """A script that answers only the questions about the site gets one run."""
    with suppress(InputError):
        while (
            answer := _ask("Is this one run, or a standing programme? (run/standing)", "run").lower()
        ) not in _KINDS:
            warn("Answer run or standing.")
        return _KINDS[answer]
    return False


def _degrees(what: str, text: str, hemispheres: str) -> float:
    """Decimal degrees, with a sign or a compass letter."""
    found = re.fullmatch(rf"([+\-\u2212]?\d+(?:[.,]\d+)?) ?\u00b0? ?([{hemispheres}]?)", text.strip().upper())
    if not found or (found[2] and not found[1][0].isdigit()):
        raise InputError(
            f"The {what} {quoted(text)} is not in degrees. Write -30.17 or 30.17{hemispheres[1]}."
        )
    degrees = parse_number(found[1].replace(",", "."))
    return -degrees if found[2] == hemispheres[1] else degrees


def _described(site: Site) -> str:
    longitude_deg = (site.longitude_deg + 180) % 360 - 180
    return (
        f"{site.name}: {abs(site.latitude_deg):.4f} {'S' if site.latitude_deg < 0 else 'N'}, "
        f"{abs(longitude_deg):.4f} {'W' if longitude_deg < 0 else 'E'}, "
        f"{site.elevation_m:g} m, {site.timezone}"
    )


def _check_clock(site: Site, noon: datetime) -> None:
    """`noon` is the clock's, in UTC."""
    offset_h = abs((noon.hour + noon.minute / 60 + site.longitude_deg / 15) % 24 - 12)
    if offset_h > MOST_CLOCK_OFFSET_H:
        warn(
            f"Warning: at this longitude, noon in {site.timezone} is {offset_h:.0f} hours from the Sun's. "
            "Check the timezone, and the longitude's sign: west is negative."
        )
