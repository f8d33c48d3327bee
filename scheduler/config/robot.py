"""The [robot] section: the devices and commands of `dawdle run`."""

import re
from string import Formatter
from typing import Annotated, Any, Literal, NamedTuple

from pydantic import PlainValidator

from catalog.errors import InputError, quoted, require_between
from scheduler.config.distributions import DAY_S
from scheduler.config.section import Section

TARGET_PLACEHOLDERS = ("name", "ra_deg", "ra_h", "dec_deg", "filter")
FRAME_PLACEHOLDERS = (*TARGET_PLACEHOLDERS, "exposure_s", "frame")
_ONE_OF = (
    ("mount_address", "indi_mount"),
    ("safety_monitor_address", "indi_weather"),
    ("camera_address", "indi_camera", "expose_command"),
    ("filter_wheel_address", "indi_filter_wheel"),
)
_ADDRESS = re.compile(r"(?:http://)?((?:[\w.-]+|\[[0-9a-fA-F:]+\]):(\d{1,5}))(?:/(\d{1,4})?)?", re.ASCII)


class Address(NamedTuple):
    """Where one Alpaca device is."""

    server: str
    number: int


def _address(value: Any) -> Address:
    found = _ADDRESS.fullmatch(value.strip()) if isinstance(value, str) else None
    if not (found and 0 < int(found[2]) < 2**16):
        raise InputError('give "HOST:PORT" in quotes, or "HOST:PORT/1" for a device number other than 0')
    return Address(found[1], int(found[3] or 0))


class Server(NamedTuple):
    """Where an INDI server is."""

    host: str
    port: int


def _server(value: Any) -> Server:
    found = _ADDRESS.fullmatch(value.strip()) if isinstance(value, str) else None
    if not (found and found[0] == found[1] and 0 < int(found[2]) < 2**16):
        raise InputError('give "HOST:PORT" in quotes; INDI\'s usual port is 7624')
    return Server(found[1].rpartition(":")[0].strip("[]"), int(found[2]))


def _device_name(value: Any) -> str:
    if not (isinstance(value, str) and value.strip() and value.isprintable()):
        raise InputError('give the name of the device in quotes, such as "Telescope Simulator"')
    return value.strip()


def _command(value: Any, placeholders: tuple[str, ...]) -> tuple[str, ...]:
    if not (isinstance(value, list) and value and all(isinstance(v, str) and "\0" not in v for v in value)):
        raise InputError('give the program and each argument in quotes, such as ["snap", "--name={name}"]')
    for position, word in enumerate(value):
        try:
            fields = [field[1:] for field in Formatter().parse(word) if field[1] is not None]
        except ValueError:
            raise InputError(f"{quoted(word)} has a lone brace; double it") from None
        if fields and position == 0:
            raise InputError("the program's name cannot hold a placeholder; move it to an argument")
        if any(name not in placeholders or form or conversion for name, form, conversion in fields):
            known = ", ".join(f"{{{name}}}" for name in placeholders)
            raise InputError(f"{quoted(word)} has an unknown placeholder; use {known}")
    if value[0].lower().endswith((".bat", ".cmd")):
        raise InputError("Windows hands a batch file's arguments to a shell; name a program instead")
    return tuple(value)


Device = Annotated[Address, PlainValidator(_address)]
IndiServer = Annotated[Server, PlainValidator(_server)]
IndiDevice = Annotated[str, PlainValidator(_device_name)]
TargetCommand = Annotated[tuple[str, ...], PlainValidator(lambda v: _command(v, TARGET_PLACEHOLDERS))]
FrameCommand = Annotated[tuple[str, ...], PlainValidator(lambda v: _command(v, FRAME_PLACEHOLDERS))]


class RobotSection(Section):
    """The keys of [robot]."""

    mount_address: Device | None = None
    mount_coordinates: Literal["topocentric", "J2000", "J2050", "B1950"] | None = None
    safety_monitor_address: Device | None = None
    conditions_address: Device | None = None
    camera_address: Device | None = None
    filter_wheel_address: Device | None = None
    indi_server: IndiServer | None = None
    indi_mount: IndiDevice | None = None
    indi_weather: IndiDevice | None = None
    indi_camera: IndiDevice | None = None
    indi_filter_wheel: IndiDevice | None = None
    calibrate_command: TargetCommand = ()
    expose_command: FrameCommand = ()
    image_folder: str = "images"
    move_timeout_s: float = 300.0
    calibrate_timeout_s: float = 600.0
    frame_grace_s: float = 120.0
    calm_s: float = 600.0

    @property
    def uses_alpaca(self) -> bool:
        return bool(self.conditions_address) or any(getattr(self, keys[0]) for keys in _ONE_OF)

    def checked(self) -> "RobotSection":
        for key in ("move_timeout_s", "calibrate_timeout_s", "frame_grace_s"):
            require_between(key, getattr(self, key), 1, DAY_S)
        require_between("calm_s", self.calm_s, 0, DAY_S)
        for keys in _ONE_OF:
            given = [key for key in keys if getattr(self, key)]
            if len(given) > 1:
                raise InputError(f"{given[0]} and {given[1]} are both given; remove one of them")
            if keys[1] in given and not self.indi_server:
                raise InputError(f'{keys[1]} needs a server; add indi_server = "HOST:PORT"')
        if not self.image_folder.strip() or not self.image_folder.isprintable():
            raise InputError(
                "image_folder is not a folder's name; put one with backslashes in 'single quotes'"
            )
        return self
