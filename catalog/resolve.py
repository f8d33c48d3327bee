"""A position from a name. This is the one module that uses the network, and only when it is called."""

import warnings

from catalog.errors import InputError, quoted


class UnreachableError(Exception):
    """The name service gave no answer."""


def resolve_name(name: str) -> tuple[float, float]:
    """ICRS degrees at epoch 2000, from the Sesame service of the CDS."""
    from astropy.coordinates import name_resolve

    try:
        with warnings.catch_warnings(action="ignore"):
            place = name_resolve.get_icrs_coordinates(name, cache=False)
    except (name_resolve.NameResolveError, OSError) as error:
        if "Unable to find coordinates" in str(error):
            raise InputError(
                f"Sesame does not know {quoted(name)}. Check the spelling, or give --ra and --dec."
            ) from None
        raise UnreachableError(
            f"Sesame could not be reached to look up {quoted(name)}. "
            "Check the network, or give --ra and --dec."
        ) from error
    return float(place.ra.deg), float(place.dec.deg)
