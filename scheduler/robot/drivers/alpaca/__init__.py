"""ASCOM Alpaca devices, at the configured addresses only: nothing is ever discovered."""

from scheduler.robot.drivers.alpaca.camera import AlpacaCamera
from scheduler.robot.drivers.alpaca.monitor import SafetyMonitor
from scheduler.robot.drivers.alpaca.mount import AlpacaMount
from scheduler.robot.drivers.alpaca.station import WeatherStation
from scheduler.robot.drivers.alpaca.wheel import AlpacaWheel

__all__ = ["AlpacaCamera", "AlpacaMount", "AlpacaWheel", "SafetyMonitor", "WeatherStation"]
