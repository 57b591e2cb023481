"""Errors whose message is written for the user."""


class InputError(Exception):
    """Something the user can put right. The message names the cause and the fix, in one or two lines."""


class SourceLostError(InputError):
    """The link to a live source broke. Opening the source again may succeed."""
