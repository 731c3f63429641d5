"""What a stage has to tell the user about some records of a block."""

from collections.abc import Callable, Sequence
from typing import NamedTuple, TypeAlias

from fastdecon_kernels._runtime.arrays import Flags, Reals


class Remark(NamedTuple):
    """``text`` is formatted with ``where``, and with ``figures`` where the first is largest."""

    text: str
    flags: Flags  # (B,) for records, or (B, M) for channels
    figures: Sequence[Reals] = ()  # each in the shape of the flags


# It looks at a finished block. Only `Plan.fit` pays for that.
Inspection: TypeAlias = Callable[[], list[Remark]]
