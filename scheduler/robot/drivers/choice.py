"""The driver for each device that [robot] names. A protocol's library is loaded only if it is used."""

from collections.abc import Callable
from importlib.util import find_spec

from scheduler.config.robot import RobotSection
from scheduler.errors import OperationError
from scheduler.night.conditions import SkyReadings
from scheduler.robot.drivers.kinds import Camera, FrameStore, MountDevice, Wheel


def require_extras(robot: RobotSection) -> None:
    extras = {"indi": "indipyclient"} if robot.indi_server else {}
    if robot.uses_alpaca or not extras:
        extras["alpaca"] = "requests"
    if missing := [extra for extra, module in extras.items() if find_spec(module) is None]:
        raise OperationError(f"`dawdle run` needs an extra: pip install 'dawdle[{','.join(missing)}]'")


def mount(robot: RobotSection) -> MountDevice | None:
    if robot.indi_server and robot.indi_mount:
        from scheduler.robot.drivers.indi import IndiMount

        return IndiMount(robot.indi_server, robot.indi_mount)
    if robot.mount_address:
        from scheduler.robot.drivers.alpaca import AlpacaMount

        return AlpacaMount(robot.mount_address, robot.mount_coordinates)
    return None


def wheel(robot: RobotSection) -> Wheel | None:
    if robot.indi_server and robot.indi_filter_wheel:
        from scheduler.robot.drivers.indi import IndiWheel

        return IndiWheel(robot.indi_server, robot.indi_filter_wheel)
    if robot.filter_wheel_address:
        from scheduler.robot.drivers.alpaca import AlpacaWheel

        return AlpacaWheel(robot.filter_wheel_address)
    return None


def camera(robot: RobotSection, store: Callable[[], FrameStore]) -> Camera | None:
    if robot.indi_server and robot.indi_camera:
        from scheduler.robot.drivers.indi import IndiCamera

        return IndiCamera(robot.indi_server, robot.indi_camera, store())
    if robot.camera_address:
        from scheduler.robot.drivers.alpaca import AlpacaCamera

        return AlpacaCamera(robot.camera_address, store())
    return None


def danger(robot: RobotSection, *, connecting: bool) -> Callable[[], str] | None:
    """What says why it is unsafe to observe."""
    if robot.indi_server and robot.indi_weather:
        from scheduler.robot.drivers.indi import IndiWeather

        return IndiWeather(robot.indi_server, robot.indi_weather, connecting=connecting).danger
    if robot.safety_monitor_address:
        from scheduler.robot.drivers.alpaca import SafetyMonitor

        return SafetyMonitor(robot.safety_monitor_address, connecting=connecting).danger
    return None


def sky(robot: RobotSection) -> Callable[[], SkyReadings]:
    if robot.conditions_address:
        from scheduler.robot.drivers.alpaca import WeatherStation

        return WeatherStation(robot.conditions_address).read
    return SkyReadings
