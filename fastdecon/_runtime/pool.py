"""Buffers that threads take turns with."""

from collections.abc import Callable
from typing import Generic, TypeVar

Item = TypeVar("Item")


class Pool(Generic[Item]):
    """It needs no lock, so a fork cannot leave it stuck. What is not given back is just lost."""

    def __init__(self, build: Callable[[], Item]) -> None:
        self._build = build
        self._idle: list[Item] = []
        self.give_back = self._idle.append
        self.clear = self._idle.clear

    def take(self) -> Item:
        try:
            return self._idle.pop()
        except IndexError:
            pass
        return self._build()

    def stock(self, count: int) -> None:
        while len(self._idle) < count:
            self.give_back(self._build())
