"""Saying, once, that a silence is the compiler's."""

import contextlib
import functools
import sys
from collections.abc import Callable, Iterator

from numba.core import event


@functools.cache
def say_compiling() -> None:
    with contextlib.suppress(OSError, ValueError):
        print("fastdecon: compiling kernels; this takes a while, but only once", file=sys.stderr)


def say_on_a_terminal() -> None:
    with contextlib.suppress(AttributeError, ValueError):  # no stream, or a closed one
        if sys.stderr.isatty():
            say_compiling()


class _Listener(event.Listener):
    def __init__(self, react: Callable[[], object]) -> None:
        self._react = functools.cache(react)

    def on_start(self, _: event.Event) -> None:
        self._react()

    def on_end(self, _: event.Event) -> None:
        pass


@contextlib.contextmanager
def when_compiling(react: Callable[[], object]) -> Iterator[None]:
    """Call ``react`` once if anything is compiled, not merely loaded."""
    with event.install_listener("numba:compile", _Listener(react)):
        yield
