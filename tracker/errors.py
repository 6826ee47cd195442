"""The one error that bad input raises."""


class SaddletrackError(Exception):
    """A problem that the user can mend. The message is one line and names the cause."""
