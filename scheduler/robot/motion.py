"""Where a moving target is between answers, which give its place and its rates at one instant."""

import math
from datetime import datetime

from catalog.sky import separation_deg
from scheduler.next.answer import ObservingCommand
from scheduler.robot.devices import FrameRequest


def moves(aim: ObservingCommand) -> bool:
    return aim.ra_rate_arcsec_s is not None


def after(aim: ObservingCommand, seconds: float) -> ObservingCommand:
    """Where its rates lead, held steady in each coordinate as a mount holds them."""
    east_deg = (aim.ra_rate_arcsec_s or 0.0) * seconds / 3600
    north_deg = (aim.dec_rate_arcsec_s or 0.0) * seconds / 3600
    return aim._replace(
        ra_deg=(aim.ra_deg + east_deg / math.cos(math.radians(aim.dec_deg))) % 360,
        dec_deg=min(max(aim.dec_deg + north_deg, -90.0), 90.0),
    )


def moved(request: FrameRequest, at: datetime) -> FrameRequest:
    """The same request, with the target where it is at this time."""
    if request.aim.position_at is None:
        return request
    seconds = (at - request.aim.position_at).total_seconds()
    return request._replace(aim=after(request.aim, seconds)._replace(position_at=at))


def apart_arcsec(one: ObservingCommand, other: ObservingCommand) -> float:
    return 3600 * float(separation_deg(one.ra_deg, one.dec_deg, other.ra_deg, other.dec_deg))
