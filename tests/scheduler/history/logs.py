"""Writing a log straight into the store, which is quicker than one command for each entry."""

from datetime import datetime

from scheduler.night.events import Event, EventKind
from scheduler.observatory import Observatory
from scheduler.store import events, targets


def write_log(dome, entries):
    """Each entry is (time, kind, name or None), and may end with a dict of further fields."""
    with Observatory(dome.config) as observatory, observatory.database.writing() as connection:
        ids = {target.name: key for key, target in targets.present(connection).items()}
        return [
            events.append(
                connection,
                Event(
                    datetime.fromisoformat(at) if isinstance(at, str) else at,
                    EventKind(kind),
                    ids[name] if name else None,
                    **(more[0] if more else {}),
                ),
            )
            for at, kind, name, *more in entries
        ]
