"""The error of a bench that cannot be driven."""


class HardwareError(RuntimeError):
    """An instrument or its link failed. The message names the port and says what to try."""
