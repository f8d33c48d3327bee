"""ASCOM Alpaca devices, at the configured addresses only: nothing is ever discovered."""

from scheduler.robot.alpaca.camera import Camera
from scheduler.robot.alpaca.monitor import SafetyMonitor
from scheduler.robot.alpaca.mount import Mount
from scheduler.robot.alpaca.wheel import FilterWheel

__all__ = ["Camera", "FilterWheel", "Mount", "SafetyMonitor"]
