"""Telling of the damage that was noticed in records."""

import numpy as np

from fastdecon._problem.remark import Remark
from fastdecon_kernels._problem.state import CLIPPED_HIGH, CLIPPED_LOW, DROPPED
from fastdecon_kernels._runtime.arrays import Marks

_DROPPED = (
    "y drops to exactly 0{where} for {0:.0f} samples, from index {1:.0f} on; they were taken for "
    'a dropout and bridged. Pass noise="farima" if they are true'
)
_CLIPPED = (
    "y is clipped{where}: {0:.0f} samples, from index {1:.0f} on, pile up at its extreme; they "
    'were taken as bounds. Pass noise="farima" if they are true'
)


def damage_remarks(marks: Marks) -> list[Remark]:
    remarks = []
    for text, kinds in ((_DROPPED, [DROPPED]), (_CLIPPED, [CLIPPED_HIGH, CLIPPED_LOW])):
        found = np.isin(marks, kinds)
        counts = found.sum(axis=-1)
        remarks.append(Remark(text, counts > 0, (counts, found.argmax(axis=-1))))
    return remarks
