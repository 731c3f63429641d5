"""The one warning that fastdecon gives."""

import os
import sys
import warnings

from ._stored import Public


class FitWarning(UserWarning, metaclass=Public):
    """The data do not fit the stated model, or a record could not be estimated."""


def warn(message: str) -> None:
    """Blame the first caller outside this package."""
    frame, level, home = sys._getframe(), 1, os.path.dirname(__file__) + os.sep
    while frame.f_back and frame.f_code.co_filename.startswith(home):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, FitWarning, stacklevel=level)
