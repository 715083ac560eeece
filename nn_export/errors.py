"""The one exception that stands for bad input or a missing tool."""


class NnumatError(Exception):
    """A problem the user can mend. The message is one line: file, line and cause."""
