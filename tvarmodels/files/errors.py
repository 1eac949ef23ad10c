"""The faults that one step of the reader must tell from others.

Users get each as a plain ValueError with the same words.
"""

from collections.abc import Sequence


class LineError(ValueError):
    """A fault in one line, which reading more of the file would not mend."""

    def __init__(self, line: int, message: str) -> None:
        super().__init__(message)
        self.line = line


class NoneChosen(ValueError):
    """The column that was asked for picks out no single series of the ``choices``."""

    def __init__(self, message: str, choices: Sequence[str]) -> None:
        super().__init__(message)
        self.choices = choices


class NoSuchSeries(NoneChosen):
    """Nothing in the table matches the column that was asked for."""
