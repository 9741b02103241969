"""The error that a user can cure by changing an input."""


class InputError(ValueError):
    """A file, field or option is wrong. The message names it and says what to change."""
