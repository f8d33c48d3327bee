"""Putting the devices, the log and the loop together, for a night or for a dry run."""

import logging
import os
import tempfile
import time
from collections import Counter
from datetime import datetime
from pathlib import Path
from typing import Any

from catalog.errors import InputError
from scheduler import times
from scheduler.errors import OperationError
from scheduler.next.query import NightReader
from scheduler.robot import pointing_checks
from scheduler.robot.client import SchedulerClient
from scheduler.robot.control_loop import ControlLoop
from scheduler.robot.devices import DeviceError, Devices, FrameRequest, Job, RobotClock, StepError
from scheduler.robot.drivers import choice
from scheduler.robot.drivers.agreement import disagreements
from scheduler.robot.drivers.commands import Command
from scheduler.robot.drivers.images import Cards
from scheduler.robot.drivers.kinds import FrameStore, MountDevice, Wheel
from scheduler.robot.lock import sole_run
from scheduler.robot.parking import NotParkedError
from scheduler.robot.steps.exposing import frame_requests
from scheduler.robot.stopping import stop_requests
from scheduler.store import targets
from scheduler.store.workspace import Workspace

logger = logging.getLogger(__name__)


def run(workspace: Workspace) -> str:
    """Drive the telescope through the night. Returns "dawn" or "stopped", with the mount parked."""
    mount, commands, calibrations = _mount(workspace), _commands(workspace), _calibrations(workspace)
    dawn = _dawn(workspace)
    with sole_run(workspace), stop_requests(workspace) as stopped:
        try:
            devices = _connected(workspace, mount, commands, calibrations)
        except DeviceError as error:
            raise DeviceError(
                f"{error} The run has not begun: the mount was neither moved nor parked."
            ) from error
        logger.info("Driving the mount until %s UTC. Ctrl-C parks it.", f"{dawn:%Y-%m-%d %H:%M}")
        loop = ControlLoop(
            devices,
            SchedulerClient(workspace),
            RobotClock(times.now, time.monotonic, time.sleep),
            dawn,
            stopped,
        )
        try:
            return loop.run()
        except NotParkedError:
            raise
        except (InputError, OperationError) as error:
            raise OperationError(f"{error} The run has ended, and the mount is parked.") from error


def dry_run(workspace: Workspace) -> dict[str, Any]:
    """The next step. Devices are only read, and not even connected, since that starts some mounts."""
    mount, commands, calibrations = _mount(workspace), _commands(workspace), _calibrations(workspace)
    settings, answer = workspace.settings, NightReader(workspace).next(times.now())
    system, danger = mount.system(), choice.danger(settings.robot, connecting=False)
    obstacles, arguments, ra_h, dec_deg = [danger() if danger else ""], [], None, None
    due = [calibrations[answer.calibration]] if answer.calibration else []
    if answer.target and answer.aim and answer.start:
        ra_h, dec_deg = pointing_checks.coordinates(answer.aim, system, answer.start)
        broken = pointing_checks.limit_broken(settings, answer.aim, answer.start)
        obstacles += [broken and f"It is out of reach: {broken}."]
        obstacles += ["The Sun is up."] * pointing_checks.is_daylight(settings, answer.start)
        if answer.aim.filter and (wheel := choice.wheel(settings.robot)):
            try:
                obstacles += [wheel.lacks(answer.aim.filter)]
            except DeviceError as error:
                obstacles += [str(error)]
        foreseen = FrameRequest(answer.target, answer.aim, 1, answer.aim.exposure_s or 0.0)
        request = next(iter(frame_requests(answer, settings.telescope.readout_s)), foreseen)
        try:
            arguments = [command.arguments(request) for command in due or commands.values()]
        except StepError as error:
            obstacles.append(str(error))
    else:
        arguments = [command.arguments(None) for command in due]
    return {
        "answer": answer.as_json(),
        "mount": {"system": system.name, "parked": mount.parked(), "ra_h": ra_h, "dec_deg": dec_deg},
        "commands": arguments,
        "obstacles": list(filter(None, obstacles)),
        "warnings": disagreements(mount.report(), settings),
    }


def _mount(workspace: Workspace) -> MountDevice:
    robot, path = workspace.settings.robot, workspace.config_path
    choice.require_extras(robot)
    if (mount := choice.mount(robot)) is None:
        raise InputError(
            f'{path} names no mount. Add mount_address = "HOST:PORT" under [robot], '
            "or indi_server and indi_mount."
        )
    if not (robot.camera_address or robot.indi_camera or robot.expose_command):
        raise InputError(
            f"{path} has no way to expose. Add camera_address, indi_camera or expose_command under [robot]."
        )
    return mount


def _commands(workspace: Workspace) -> dict[str, Command]:
    robot, folder = workspace.settings.robot, workspace.config_path.absolute().parent
    given = {"calibrate_command": robot.calibrate_command, "expose_command": robot.expose_command}
    return {key: Command(key, words, folder) for key, words in given.items() if words}


def _calibrations(workspace: Workspace) -> dict[str, Command]:
    """Each calibration's command, by its name."""
    path, commands = workspace.config_path, {}
    for each in workspace.settings.calibrations:
        section = f"calibrations.{each.name}"
        if not each.command:
            raise InputError(
                f'{path} has no way to make {each.name}. Add command = ["PROGRAM"] under [{section}], '
                "or remove that section."
            )
        commands[each.name] = Command("command", each.command, path.absolute().parent, section)
    return commands


def _dawn(workspace: Workspace) -> datetime:
    night = workspace.night(None)
    NightReader(workspace).night(night)  # refuses a night that is not solved, before anything moves
    return workspace.dawn(night)


def _connected(
    workspace: Workspace,
    mount: MountDevice,
    commands: dict[str, Command],
    calibrations: dict[str, Command],
) -> Devices:
    robot = workspace.settings.robot
    mount.connect()
    logger.info("The mount takes %s coordinates.", mount.system().name)
    for disagreement in disagreements(mount.report(), workspace.settings):
        logger.warning("%s", disagreement)
    if wheel := choice.wheel(robot):
        wheel.connect()
        _warn_of_missing_filters(workspace, wheel)
    if camera := choice.camera(robot, lambda: _frame_store(workspace, mount, wheel)):
        camera.connect()
    danger, calibrate = choice.danger(robot, connecting=True), commands.get("calibrate_command")
    if danger is None:
        logger.warning(
            "There is no safety_monitor_address or indi_weather, so only `dawdle close` stops for weather."
        )

    def connect() -> None:
        for device in filter(None, (mount, wheel, camera)):
            device.connect()

    def make_calibration(name: str, request: FrameRequest | None) -> Job:
        if name not in calibrations:
            raise StepError("It was added after the run began. Start the run again.")
        return calibrations[name].start(request)

    return Devices(
        mount,
        danger=danger or (lambda: ""),
        expose=camera.expose if camera else commands["expose_command"].start,
        connect=connect,
        unfit=lambda request: wheel.lacks(request.aim.filter) if wheel else "",
        calibrate=calibrate.start if calibrate else None,
        change_filter=wheel.turn_to if wheel else None,
        make_calibration=make_calibration,
        read_sky=choice.sky(robot),
        set_rates=mount.set_rates,
    )


def _warn_of_missing_filters(workspace: Workspace, wheel: Wheel) -> None:
    logger.info("The filter wheel has %s.", ", ".join(wheel.names))
    with workspace.database.reading() as connection:
        wanted = Counter(target.filter for target in targets.present(connection).values() if target.enabled)
    for name, count in wanted.items():
        if lack := wheel.lacks(name):
            logger.warning("%s Targets that ask for it will fail: %d of them.", lack, count)


def _frame_store(workspace: Workspace, mount: MountDevice, wheel: Wheel | None) -> FrameStore:
    optics = mount.optics()
    if wheel is None:
        logger.warning("There is no filter_wheel_address or indi_filter_wheel, so filters are ignored.")

    def other_cards() -> Cards:
        side = mount.side()
        return optics | {
            "PIERSIDE": None if side is None else side.name,
            "FILTER": wheel and wheel.in_place(),
        }

    return FrameStore(_image_folder(workspace), workspace.settings.site, other_cards)


def _image_folder(workspace: Workspace) -> Path:
    given = os.path.expanduser(workspace.settings.robot.image_folder)  # noqa: PTH111 (as for programs)
    folder = workspace.config_path.absolute().parent / given
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError as error:
        raise InputError(
            f"Cannot write in {folder} ({error.strerror}). Change [robot] image_folder."
        ) from None
    return folder
