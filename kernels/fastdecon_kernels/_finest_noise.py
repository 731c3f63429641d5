"""Noise levels from the median of the finest level's coefficients."""

from ._jit import Array, kernel
from ._median import NORMAL_MAD, finite_median, mad_in_place


@kernel
def sigma_from_details(
    details: Array, size: int, factor: Array, centred: bool, channels: Array, records: Array
) -> None:
    """Set sigma to ``factor`` times the MAD of each row of ``details``, which it overwrites.

    The details have mean zero, so one median is enough, over the part that is not padding.
    ``centred`` takes the textbook MAD of everything instead.
    """
    width = channels.shape[1]
    for b in range(len(records)):
        if not records[b]["active"]:
            continue
        for c in range(width):
            channel, row = channels[b, c], details[b * width + c, :size]
            if centred:
                deviation = mad_in_place(row)
            else:
                live = row[: max(round(channel["live"] * size), 1)]
                for i in range(len(live)):
                    live[i] = abs(live[i])
                deviation = NORMAL_MAD * finite_median(live)
            channel["sigma"] = max(factor[c] * deviation, channel["rounding"])
