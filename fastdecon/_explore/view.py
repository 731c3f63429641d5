"""What the page asks for, and what it gets."""

from collections.abc import Callable
from typing import NamedTuple, Protocol

from fastdecon._api.result import Result
from fastdecon._checks import Array
from fastdecon._files.signals import Signals


class Choice(NamedTuple):
    method: str
    noise: str
    boundary: str
    low: float | None
    high: float | None
    reading: str = ""  # further flags, for reading the files
    data: str | None = None  # the keys of dropped files
    kernel: str | None = None
    kernel_kind: str = "kernel"


class View(NamedTuple):
    data: Signals
    result: Result
    read: str
    remarks: list[str]
    python: str
    command: str
    error_of: Callable[[Array], Array]  # the standard error for a stretch of one record


class Session(Protocol):
    """Its methods raise `ValueError` with a message for the user."""

    first: Choice
    noises: list[str]

    def keep(self, name: str, contents: bytes) -> str: ...

    def view(self, choice: Choice) -> View: ...
