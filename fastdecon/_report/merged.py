"""A warning for records with a kernel each that were given as the channels of one signal."""

import numpy as np

from .derived import fitted
from .outcome import Outcome

MANY_CHANNELS = 8
_MOST_VALUES = 2**22  # past which the look would cost much memory
_LEAST_SHARE = 0.05  # of a channel's variance, left unexplained
_LEAST_EXCESS = 4  # of that over the variance of white noise with the same roughness
RECORDS_REMEDY = "give y the shape (records, 1, n) and the kernel (records, 1, k)"


def _disagree(outcome: Outcome) -> bool:
    """Whether one signal leaves much of most channels unexplained, and smoothly so."""
    y = outcome.batch.records[0] * np.float64(1)
    with np.errstate(all="ignore"):
        left = y - fitted(outcome)[0]
        left, y = (np.nan_to_num(values, posinf=0, neginf=0) for values in (left, y))
        misfit, rough = left.var(axis=1), np.diff(left).var(axis=1) / 2
        odd = misfit > np.maximum(_LEAST_SHARE * y.var(axis=1), _LEAST_EXCESS * rough)
    return bool(odd.mean() >= 0.5)


def with_merge_warning(outcome: Outcome) -> Outcome:
    records = outcome.batch.records
    is_crowd = not outcome.batch.shape and records.shape[1] >= MANY_CHANNELS
    if not is_crowd or records.size > _MOST_VALUES or outcome.fields["invalid"][0]:
        return outcome
    if not _disagree(outcome):
        return outcome
    message = (
        f"the {records.shape[1]} channels do not show one signal, but were merged into one "
        f"estimate; if each is a record with a kernel of its own, {RECORDS_REMEDY}"
    )
    return outcome._replace(warnings=(message, *outcome.warnings))
