"""Reading the arrays that `numpy.savez` wrote, safely on any thread.

`numpy.load` parses each header with Python's `ast`, which in some releases of Python 3.11 and 3.12 raises
SystemError when two threads are in it at once.
"""

import io
import re
import zipfile
from typing import Any

import numpy as np
from numpy.typing import NDArray

_HEADER = re.compile(
    rb"\x93NUMPY\x01\x00..\{'descr': '(?P<type>[<>|][biuf]\d)', 'fortran_order': (?P<fortran>True|False), "
    rb"'shape': \((?P<shape>[\d, ]*)\), \} *\n",
    re.DOTALL,
)


def read_arrays(blob: bytes) -> dict[str, NDArray[Any]]:
    """The arrays by name. Damage, or anything but plain numbers, raises ValueError."""
    try:
        with zipfile.ZipFile(io.BytesIO(blob)) as archive:
            return {name.removesuffix(".npy"): _array(archive.read(name)) for name in archive.namelist()}
    except Exception as error:  # by the byte that is hit, zipfile raises a dozen kinds
        raise ValueError("the arrays cannot be read") from error


def _array(content: bytes) -> NDArray[Any]:
    header = _HEADER.match(content)
    if header is None:
        raise ValueError("not an array of numbers")
    shape = [int(length) for length in header["shape"].replace(b",", b" ").split()]
    numbers = np.frombuffer(content, header["type"].decode(), offset=header.end()).copy()
    return numbers.reshape(shape, order="F" if header["fortran"] == b"True" else "C")
