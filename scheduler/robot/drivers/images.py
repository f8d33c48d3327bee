"""Saving frames as FITS."""

import io
import math
import os
import re
from datetime import UTC, datetime
from itertools import count
from pathlib import Path
from typing import Any

import numpy as np
from astropy.io import fits
from numpy.typing import NDArray

from catalog.site import Site
from scheduler.errors import OperationError
from scheduler.robot.devices import FrameRequest

Cards = dict[str, Any]
"""FITS keywords and their values. One that is None or not finite is left out."""


def save(
    folder: Path, site: Site, request: FrameRequest, began: datetime, pixels: NDArray[Any], cards: Cards
) -> Path:
    """`pixels` is indexed as Alpaca has it, by x, y and perhaps colour. No file is ever replaced."""
    if pixels.dtype.kind in "iu" and pixels.min() >= 0 and pixels.max() < 2**16:
        pixels = pixels.astype(np.uint16)
    image, began = fits.PrimaryHDU(np.ascontiguousarray(pixels.T)), began.astimezone(UTC)
    header = {
        "OBJECT": request.name,
        "IMAGETYP": "Light Frame",
        "DATE-OBS": began.replace(tzinfo=None).isoformat(timespec="milliseconds"),
        "TIMESYS": "UTC",
        "EXPTIME": request.exposure_s,
        "FRAMENO": request.frame,
        "ROWORDER": "TOP-DOWN",  # Alpaca's first row is the top one
        "RA": request.aim.ra_deg,
        "DEC": request.aim.dec_deg,
        "RADESYS": "ICRS",
        "OBSERVAT": site.name,
        "OBSGEO-B": site.latitude_deg,
        "OBSGEO-L": site.longitude_deg,
        "OBSGEO-H": site.elevation_m,
        **cards,
    }
    for key, value in header.items():
        if isinstance(value, str):  # FITS holds only printable ASCII
            image.header[key] = value.encode("unicode_escape").decode()
        elif value is not None and math.isfinite(value):
            image.header[key] = value
    contents = io.BytesIO()
    image.writeto(contents)
    name = re.sub(r"[^A-Za-z0-9+-]+", "_", request.name)[:60]
    night = folder / site.night_of(began).isoformat()
    try:
        night.mkdir(parents=True, exist_ok=True)
        return _write_new(night, f"{began:%Y%m%dT%H%M%S}_{name}_{request.frame:03}", contents.getvalue())
    except OSError as error:
        raise OperationError(f"Cannot save a frame in {night} ({error.strerror}).") from None


def _write_new(folder: Path, stem: str, contents: bytes) -> Path:
    paths = (folder / f"{stem}{f'-{copy}' if copy > 1 else ''}.fits" for copy in count(1))
    path = next(path for path in paths if not os.path.lexists(path))
    with path.open("xb", buffering=0) as file:
        try:
            while file.tell() < len(contents):
                file.write(contents[file.tell() :])
            os.fsync(file.fileno())
        except OSError:
            file.close()
            path.unlink()
            raise
    return path
