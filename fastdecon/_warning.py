"""The one warning that fastdecon gives."""

import os
import sys
import warnings

from ._stored import Public


class FitWarning(UserWarning, metaclass=Public):
    """The data do not fit the stated model, or a record could not be estimated.

    Examples
    --------
    >>> import warnings, fastdecon as fd
    >>> with warnings.catch_warnings():
    ...     warnings.simplefilter("ignore", fd.FitWarning)
    ...     result = fd.deconvolve(range(64), [1.0, 0.5])
    >>> any("ends do not meet" in text for text in result.warnings)
    True
    """


def warn(message: str) -> None:
    """Blame the first caller outside this package."""
    frame, level, home = sys._getframe(), 1, os.path.dirname(__file__) + os.sep
    while frame.f_back and frame.f_code.co_filename.startswith(home):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, FitWarning, stacklevel=level)
