"""The observatory's own programs, which are given a list of arguments and never a shell."""

import os
import shutil
import sys
from pathlib import Path

from catalog.errors import InputError, quoted
from scheduler.robot.devices import FrameRequest, StepError
from scheduler.robot.drivers.processes import Family


class Command:
    """A configured program, with the placeholders of its arguments."""

    def __init__(self, key: str, words: tuple[str, ...], folder: Path, section: str = "robot") -> None:
        self._key, self._words, self._folder = key, words[1:], folder
        self._program = _starter(words[0], folder)
        if not self._program:
            raise InputError(
                f"[{section}] {key}: there is no program {quoted(words[0])} that can be run without a shell. "
                "Give its full path, with each argument as a string of its own."
            )

    def arguments(self, request: FrameRequest | None) -> list[str]:
        if request is None:
            return [*self._program, *(word.format() for word in self._words)]
        aim = request.aim
        texts = {"name": request.name, "filter": aim.filter or ""}
        values = texts | {
            "ra_deg": f"{aim.ra_deg:.6f}",
            "ra_h": f"{aim.ra_deg / 15:.7f}",
            "dec_deg": f"{aim.dec_deg:.6f}",
            "exposure_s": f"{request.exposure_s:.6f}".rstrip("0").rstrip("."),
            "frame": str(request.frame),
        }
        filled = list(self._program)
        for position, word in enumerate(self._words):
            filled.append(word.format_map(values))
            from_text = word.startswith(tuple(f"{{{key}}}" for key in texts))
            if from_text and filled[-1].startswith("-") and "--" not in self._words[:position]:
                raise StepError(
                    f"{self._key} would take {quoted(filled[-1])} for an option. "
                    f'Write "--option={word}", or put "--" before it.'
                )
        return filled

    def start(self, request: FrameRequest | None) -> "Running":
        try:
            return Running(self._key, Family(self.arguments(request), self._folder), request is not None)
        except OSError as error:
            raise StepError(f"{self._key} could not be started: {error.strerror}.") from None


def _starter(word: str, folder: Path) -> list[str]:
    """The words that start a program without a shell, or none if that cannot be done."""
    program = os.path.expanduser(word)  # noqa: PTH111 (Path's raises for unknown users)
    found = shutil.which(folder / program) or shutil.which(program)
    if program.lower().endswith(".py") and (found is None or sys.platform == "win32"):
        script = Path(found or folder / program)
        return [sys.executable, str(script.absolute())] if script.is_file() else []
    if found is None or str(found).lower().endswith((".bat", ".cmd")):
        return []
    return [str(Path(found).absolute())]


class Running:
    """A command that has been started."""

    def __init__(self, key: str, family: Family, on_target: bool) -> None:
        self._key, self._family, self._on_target = key, family, on_target

    def finished(self) -> bool:
        if status := self._family.process.poll():
            raise StepError(f"{self._key} ended with status {status}.")
        return status == 0

    def needs_tracking(self) -> bool:
        return self._on_target

    def cancel(self) -> None:
        self._family.end()

    def overdue(self, timeout_s: float) -> Exception:
        return StepError(f"{self._key} did not finish in {timeout_s:g} s.")
