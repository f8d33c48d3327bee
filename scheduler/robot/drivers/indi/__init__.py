"""INDI devices, on the configured server only."""

from scheduler.robot.drivers.indi.camera import IndiCamera
from scheduler.robot.drivers.indi.mount import IndiMount
from scheduler.robot.drivers.indi.weather import IndiWeather
from scheduler.robot.drivers.indi.wheel import IndiWheel

__all__ = ["IndiCamera", "IndiMount", "IndiWeather", "IndiWheel"]
