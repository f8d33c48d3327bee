"""The observatory's own programs, which are given a list of arguments and never a shell."""

import os
import shutil
import signal
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

from catalog.errors import InputError, quoted
from scheduler.robot.rig import Shot, StepError

TERMINATE_S = 2.0
_STDERR = 2


class Command:
    def __init__(self, key: str, words: tuple[str, ...], folder: Path) -> None:
        program = os.path.expanduser(words[0])  # noqa: PTH111 (Path's raises for unknown users)
        found = shutil.which(folder / program) or shutil.which(program)
        if found is None or str(found).lower().endswith((".bat", ".cmd")):
            raise InputError(
                f"[robot] {key}: there is no program {quoted(words[0])} that can be run without a shell. "
                "Give its full path, with each argument as a string of its own."
            )
        self._key, self._words, self._folder = key, words[1:], folder
        self._program = str(Path(found).absolute())

    def arguments(self, shot: Shot) -> list[str]:
        aim = shot.aim
        texts = {"name": shot.name, "filter": aim.filter or ""}
        values = texts | {
            "ra_deg": f"{aim.ra_deg:.6f}",
            "ra_h": f"{aim.ra_deg / 15:.7f}",
            "dec_deg": f"{aim.dec_deg:.6f}",
            "exposure_s": f"{shot.exposure_s:.6f}".rstrip("0").rstrip("."),
            "frame": str(shot.frame),
        }
        filled = [self._program]
        for position, word in enumerate(self._words):
            filled.append(word.format_map(values))
            from_text = word.startswith(tuple(f"{{{key}}}" for key in texts))
            if from_text and filled[-1].startswith("-") and "--" not in self._words[:position]:
                raise StepError(
                    f"{self._key} would take {quoted(filled[-1])} for an option. "
                    f'Write "--option={word}", or put "--" before it.'
                )
        return filled

    def start(self, shot: Shot) -> "Running":
        try:
            # In a session of its own, so that Ctrl-C reaches only us and its children can be ended with it.
            process = subprocess.Popen(
                self.arguments(shot),
                cwd=self._folder,
                stdin=subprocess.DEVNULL,
                stdout=_STDERR,
                start_new_session=True,
            )
        except OSError as error:
            raise StepError(f"{self._key} could not be started: {error.strerror}.") from None
        return Running(self._key, process)


class Running:
    def __init__(self, key: str, process: "subprocess.Popen[bytes]") -> None:
        self._key, self._process = key, process

    def finished(self) -> bool:
        if status := self._process.poll():
            raise StepError(f"{self._key} ended with status {status}.")
        return status == 0

    def cancel(self) -> None:
        if sys.platform == "win32":
            self._process.kill()
            return
        for number in (signal.SIGTERM, signal.SIGKILL):
            with suppress(OSError, subprocess.TimeoutExpired):
                os.killpg(self._process.pid, number)
                self._process.wait(TERMINATE_S)

    def overdue(self, timeout_s: float) -> Exception:
        return StepError(f"{self._key} did not finish in {timeout_s:g} s.")
