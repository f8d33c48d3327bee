"""How the catalogue and the configuration differ from those that a night was solved for."""

from collections.abc import Collection, Mapping

from catalog.target import Target
from scheduler.config import Settings
from scheduler.night.fingerprints import fingerprint, same_inputs, same_request
from scheduler.night.solved import SolvedNight
from scheduler.store.policy_format.encoding import with_windows


class Edits:
    """Comparing 50,000 targets with a policy takes a second, so only those changed since `earlier` are."""

    def __init__(
        self,
        solved: SolvedNight,
        settings: Settings,
        targets: Mapping[int, Target],
        earlier: "Edits | None" = None,
    ) -> None:
        self._solved, self._settings, self._targets = solved, settings, targets
        self._asking_more: set[int] | None = None
        self.inputs_changed: bool
        if not (earlier and earlier._solved is solved and earlier._settings is settings):
            self.inputs_changed = not same_inputs(solved.fingerprint, settings, targets)
            return
        before = {key: each for key, each in earlier._targets.items() if targets.get(key) is not each}
        after = {key: each for key, each in targets.items() if earlier._targets.get(key) is not each}
        if fingerprint(settings, before) == fingerprint(settings, after):
            self.inputs_changed = earlier.inputs_changed
        else:  # a later edit may have undone an earlier one
            self.inputs_changed = not (
                earlier.inputs_changed and same_inputs(solved.fingerprint, settings, targets)
            )
        if earlier._asking_more is not None or not earlier.inputs_changed:
            self._asking_more = (earlier.asking_more - before.keys()) | self._among(after)

    @property
    def asking_more(self) -> set[int]:
        """The enabled targets that had a window, and now ask for another visit or a higher priority."""
        if self._asking_more is None:
            self._asking_more = self._among(self._targets)
        return self._asking_more

    def _among(self, keys: Collection[int]) -> set[int]:
        if not (self.inputs_changed and keys):
            return set()
        asked = with_windows(self._solved.visibilities)
        pairs = ((key, self._targets[key], asked[key]) for key in keys if key in asked)
        return {
            key
            for key, now, then in pairs
            if now.enabled
            and (now.priority > then.priority or not same_request(then.terms, self._settings, now))
        }
