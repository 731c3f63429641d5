"""What is reported of a record that was estimated in blocks. Each record has ``parts`` rows."""

import numpy as np

from fastdecon._checks import Array
from fastdecon._problem.remark import Remark
from fastdecon_kernels._runtime.arrays import Integers, Table

_NOTABLE = 0.1  # of the blocks; a test that errs once in a hundred would else flag any long record
_TRAITS = 8


def _by_record(rows: Array, parts: int) -> Array:
    return rows.reshape(-1, parts, *rows.shape[1:])


def typical_rows(records: Table, parts: int) -> Integers:
    """Each record's block with the median level."""
    order = np.argsort(_by_record(records["level"], parts), axis=1, kind="stable")
    return order[:, parts // 2] + parts * np.arange(len(order))


def typical_channels(channels: Table, parts: int) -> Table:
    """Each channel's block with the median sigma, and the traits that a notable share has."""
    split = _by_record(channels, parts)
    order = np.argsort(split["sigma"] * split["unit"] * split["varies"], axis=1)
    typical = np.take_along_axis(split, order[:, parts // 2, None], axis=1)[:, 0]
    traits = 1 << np.arange(_TRAITS)
    common = ((split["found"][..., None] & traits) > 0).mean(axis=1) >= _NOTABLE
    typical["found"], typical["usable"] = common @ traits, split["usable"].max(axis=1)
    typical["alpha"] = np.median(split["alpha"], axis=1)
    return typical


def merged(remark: Remark, parts: int) -> Remark:
    """It holds for a record, with the worst figures, if it does for a notable share of blocks."""
    flags = _by_record(remark.flags, parts)
    figures = [_by_record(figure, parts) for figure in remark.figures]
    worst = np.argmax(flags * figures[0] if figures else flags, axis=1, keepdims=True)
    chosen = [np.take_along_axis(figure, worst, axis=1)[:, 0] for figure in figures]
    return Remark(remark.text, flags.mean(axis=1) >= _NOTABLE, chosen)
