"""Moving records between the user's arrays and the FFT buffers."""

import math

from ._arithmetic import power, scaled
from ._jit import Array, kernel

_SMALLEST_UNIT = 1e-300
_STRETCH = 4096  # longer sums lose too much in single precision
_SHORTEST_PADDED_RECORD = 64


@kernel
def _mean_and_size(y: Array) -> tuple[float, float]:
    """Size is a mean absolute deviation: squares would overflow at 1e154."""
    first, total, size = y[0], 0.0, 0.0
    for start in range(0, len(y), _STRETCH):
        stretch = y[start : start + _STRETCH]
        steps = sizes = y.dtype.type(0)
        for i in range(len(stretch)):
            steps += stretch[i] - first
            sizes += abs(stretch[i] - first)
        total, size = total + steps, size + sizes
    return first + total / len(y), size / len(y)


@kernel
def _unpadded_length(y: Array) -> int:
    """Trailing zeros are padding, and hold no noise, unless the record starts with zeros too."""
    length = len(y)
    if y[0] == 0 and y[1] == 0:
        return length
    while length > 0 and y[length - 1] == 0:
        length -= 1
    return length if length >= _SHORTEST_PADDED_RECORD else len(y)


@kernel
def _any_negative(y: Array) -> bool:
    negative = 0
    for i in range(len(y)):
        negative += y[i] < 0
    return negative > 0


@kernel
def _standardise(y: Array, mean: float, unit: float, out: Array) -> float:
    centre, factor = y.dtype.type(mean), 1.0 / unit
    squares = out.dtype.type(0)
    if 1e-30 < factor < 1e30:
        narrow = y.dtype.type(factor)
        for i in range(len(y)):
            value = out.dtype.type((y[i] - centre) * narrow)
            out[i] = value
            squares += value * value
    else:
        for i in range(len(y)):
            out[i] = (y[i] - centre) * factor
            squares += out[i] * out[i]
    return math.sqrt(squares / len(y))


@kernel
def load(
    y: Array,
    kernel_index: Array,
    gain: Array,
    given: Array,
    length: int,
    epsilon: float,
    counts: bool,
    samples: Array,
    channels: Array,
    records: Array,
) -> int:
    """Scale ``y`` (records, channels, n) into ``samples``; count the invalid records.

    Those are not finite or, among ``counts``, negative.
    ``given`` holds a row of sigmas and a row of alphas. An empty ``kernel_index`` means kernel 0.
    """
    invalid = 0
    for b in range(len(records)):
        record = records[b]
        record["active"] = b < len(y)
        if b >= len(y):
            continue
        index = kernel_index[b] if len(kernel_index) else 0
        record["kernel"] = index
        unit = total = 0.0
        for c in range(y.shape[1]):
            mean, size = _mean_and_size(y[b, c])
            channels[b, c]["mean"] = mean
            channels[b, c]["spread"] = size / gain[index, c] if size > _SMALLEST_UNIT else 0.0
            unit = max(unit, channels[b, c]["spread"])
            total += abs(mean) + size + unit
            if counts and _any_negative(y[b, c]):
                total = math.nan
        if not math.isfinite(total):
            record["active"] = 0
            invalid += 1
            continue
        record["unit"] = unit
        for c in range(y.shape[1]):
            channel = channels[b, c]
            varies = channel["spread"] > unit * epsilon
            channel["varies"], channel["usable"] = varies, varies or unit == 0
            channel["unit"] = unit * gain[index, c] if varies else 1.0
            spread = _standardise(y[b, c], channel["mean"], channel["unit"], samples[b, c])
            if not varies:
                samples[b, c][:] = 0
            offset = abs(channel["mean"]) / channel["unit"]
            channel["spread"] = spread if varies else 1.0
            channel["rounding"] = epsilon * (spread + offset) if varies else epsilon
            channel["live"] = _unpadded_length(y[b, c]) / length
            sigma = min(given[0, c] / channel["unit"], 1.0 / epsilon)
            channel["sigma"] = max(sigma, channel["rounding"])
            channel["alpha"] = given[1, c]
    return invalid


@kernel
def store(estimate: Array, length: int, records: Array, out: Array) -> int:
    """Write estimates in the user's units; count those that overflow. Inactive ones become NaN."""
    overflows = 0
    for b in range(len(out)):
        source, target = estimate[b], out[b]
        if not records[b]["active"]:
            target[:] = math.nan
            continue
        mean = out.dtype.type(records[b]["mean"])
        unit, inverse_length = out.dtype.type(records[b]["unit"]), out.dtype.type(1.0 / length)
        factor = unit * inverse_length
        check = zero = out.dtype.type(0)
        for i in range(len(target)):
            value = source[i] * factor + mean
            target[i] = value
            check += value * zero
        if check != 0:
            records[b]["active"] = 0
            target[:] = math.nan
            overflows += 1
    return overflows


@kernel
def all_finite(values: Array) -> bool:
    check = zero = values.dtype.type(0)
    for i in range(len(values)):
        check += values[i] * zero
    return check == 0


@kernel
def normalise(response: Array, stop: int, floor: float, gain: Array, peak: Array) -> None:
    """Divide each row by its largest gain, and zero what is only rounding error."""
    for row in range(len(response)):
        values, reach = response[row, :stop], 0.0
        for m in range(stop):
            reach = max(reach, abs(values[m].real), abs(values[m].imag))
        factor, largest = 1.0 / reach if reach > _SMALLEST_UNIT else 0.0, 0.0
        for m in range(stop):
            largest = max(largest, power(scaled(values[m], factor)))
        gain[row], peak[row] = reach * math.sqrt(largest), 0
        factor = 1.0 / gain[row] if largest else 0.0
        for m in range(stop):
            value = scaled(values[m], factor)
            values[m] = value if power(value) > floor * floor else 0
            if peak[row] == 0 and power(value) > 0.25:
                peak[row] = max(m, 1)
