"""The season's last rents, from which its next pricing starts."""

import io
from contextlib import suppress

import numpy as np
import sqlalchemy as sa

from scheduler.store.policy_format.npz import read_arrays
from scheduler.store.tables import season_prices
from solver.season.warm_start import WarmStart


def save(connection: sa.Connection, warm: WarmStart) -> None:
    arrays, blob = warm.arrays(), io.BytesIO()
    names = arrays.pop("programmes").tolist()
    np.savez(blob, **arrays)  # type: ignore[arg-type]
    connection.execute(season_prices.delete())
    connection.execute(season_prices.insert().values(id=1, programmes=names, arrays=blob.getvalue()))


def load(connection: sa.Connection) -> WarmStart | None:
    """The stored rents, or None if there are none or they are damaged, which costs only time."""
    for _, names, blob in connection.execute(season_prices.select()):
        with suppress(ValueError, TypeError):
            return WarmStart.from_arrays(read_arrays(blob) | {"programmes": np.array(names, dtype=np.str_)})
    return None
