"""A camera's settings, as the FITS cards that stacking programs read."""

from scheduler.robot.drivers.alpaca.client import AlpacaClient
from scheduler.robot.drivers.images import Cards

_RGGB = 2  # a value of SensorType
_AS_READ = {
    "INSTRUME": ("Name", str),
    "XBINNING": ("BinX", int),
    "YBINNING": ("BinY", int),
    "XORGSUBF": ("StartX", int),
    "YORGSUBF": ("StartY", int),
    "CCD-TEMP": ("CCDTemperature", float),
    "SET-TEMP": ("SetCCDTemperature", float),
    "EGAIN": ("ElectronsPerADU", float),
}


def camera_cards(camera: AlpacaClient) -> Cards:
    """The present settings, with None for those that the driver does not give."""
    cards = {key: camera.optional(*source) for key, source in _AS_READ.items()}
    cards |= {"GAIN": _setting(camera, "Gain"), "OFFSET": _setting(camera, "Offset")}
    mosaic = camera.optional("SensorType", int) == _RGGB
    for axis in "XY":
        binning, start = cards[f"{axis}BINNING"] or 1, cards[f"{axis}ORGSUBF"] or 0
        if size_um := camera.optional(f"PixelSize{axis}", float):
            cards[f"{axis}PIXSZ"] = size_um * binning
        if mosaic:  # Alpaca counts the offset from the sensor's corner, and FITS from the subframe's
            cards[f"{axis}BAYROFF"] = ((camera.optional(f"BayerOffset{axis}", int) or 0) + start) % 2
    return cards | {"BAYERPAT": "RGGB" if mosaic else None}


def _setting(camera: AlpacaClient, name: str) -> int | str | None:
    """A gain or an offset. If the driver lists names for them, such as "ISO 800", its number is an index."""
    number: int | None = camera.optional(name, int)
    if number is None:
        return None
    named = str(dict(enumerate(camera.optional(f"{name}s", list) or ())).get(number, number))
    return int(named) if named.isdecimal() else named
