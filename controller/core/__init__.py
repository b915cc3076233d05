"""Events and the time in, commands out. It does no I/O and reads no clock, so a run can be repeated exactly."""

from controller.core.phases import Core

__all__ = ["Core"]
