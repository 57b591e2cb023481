from tests.monitor.ui.driving import emulator, user

__all__ = ["emulator", "user"]
