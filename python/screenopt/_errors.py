"""The exceptions that screenopt raises."""


class ScreenoptError(Exception):
    """The base of every error that screenopt raises."""


class InvalidInputError(ScreenoptError, ValueError):
    """An argument or a file is not valid. The message names it and says what is allowed."""


class InfeasibleError(ScreenoptError):
    """No design meets the bounds. The message names the limit to relax."""


class TooLargeError(ScreenoptError):
    """The work would exceed the `Resources`. It is raised before the memory is taken."""


class MissingExtraError(ScreenoptError, ImportError):
    """An optional dependency is not installed. The message says how to install it."""
