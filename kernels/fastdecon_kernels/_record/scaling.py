"""Moving records between the user's arrays and the FFT buffers.

NaN is found by comparing. The relaxed arithmetic lets LLVM fold ``x * 0`` and ``x - x`` away.
"""

import math

from fastdecon_kernels._maths.arithmetic import power, scaled
from fastdecon_kernels._runtime.jit import Array, kernel

_SMALLEST_UNIT = 1e-300
_FAILED = -1.0
_GLIMPSES = 12
_MISLED = 16.0
_STRETCH = 4096  # longer sums lose too much in single precision
_SHORTEST_PADDED_RECORD = 64


@kernel
def _centre_and_size(y: Array, stride: int) -> tuple[float, float]:
    """Size is a mean absolute deviation: squares would overflow at 1e154."""
    first, total, size, count = float(y[0]), 0.0, 0.0, (len(y) - 1) // stride + 1
    for i in range(count):
        step = y[i * stride] - first
        total, size = total + step, size + abs(step)
    return first + total / count, size / count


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
def _standardise(y: Array, centre: float, unit: float, out: Array) -> tuple[float, float]:
    """Write ``(y - centre) / unit``; return its mean and its mean square."""
    shift, factor, total, squares = y.dtype.type(centre), 1.0 / unit, 0.0, 0.0
    for start in range(0, len(y), _STRETCH):
        source, target = y[start : start + _STRETCH], out[start:]
        narrow, part, part_squares = y.dtype.type(factor), out.dtype.type(0), out.dtype.type(0)
        if 1e-30 < factor < 1e30:
            for i in range(len(source)):
                value = target[i] = out.dtype.type((source[i] - shift) * narrow)
                part, part_squares = part + value, part_squares + value * value
        else:
            for i in range(len(source)):
                value = target[i] = out.dtype.type((source[i] - shift) * factor)
                part, part_squares = part + value, part_squares + value * value
        total, squares = total + part, squares + part_squares
    return total / len(y), squares / len(y)


@kernel
def _scale(
    y: Array, stride: int, gain: Array, epsilon: float, samples: Array, channels: Array
) -> float:
    """Scale one record by what every ``stride``-th sample shows. Return its unit.

    It fails if the record is not finite or, with a stride, if those samples misled.
    """
    unit = 0.0
    for c in range(len(y)):
        centre, size = _centre_and_size(y[c], stride)
        channels[c]["centre"] = y.dtype.type(centre)
        channels[c]["spread"] = size / gain[c] if size > _SMALLEST_UNIT else 0.0
        unit = max(unit, channels[c]["spread"])
        if not abs(centre) + size + unit < math.inf:
            return _FAILED
    for c in range(len(y)):
        channel = channels[c]
        size = channel["spread"] / unit
        varies = channel["varies"] = size > epsilon
        channel["usable"] = varies or unit == 0
        channel["unit"] = unit * gain[c] if varies else 1.0
        mean, square = _standardise(y[c], channel["centre"], channel["unit"], samples[c])
        if stride > 1 and not (varies and square < (_MISLED * size) ** 2):
            return _FAILED
        if not square < math.inf:
            return _FAILED
        if not varies:
            samples[c][:] = 0
        spread = math.sqrt(max(square - mean * mean, epsilon * square))
        channel["mean"] = channel["centre"] + mean * channel["unit"]
        channel["spread"] = spread if varies else 1.0
        offset = abs(channel["mean"]) / channel["unit"]
        channel["rounding"] = epsilon * (spread + offset) if varies else epsilon
    return unit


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
        unit, stride = _FAILED, y.shape[2] // _GLIMPSES | 1
        while unit < 0 and stride:  # a glimpse saves a pass over the record
            unit = _scale(y[b], stride, gain[index], epsilon, samples[b], channels[b])
            stride = 1 if stride > 1 else 0
        for c in range(y.shape[1] if counts else 0):
            unit = _FAILED if _any_negative(y[b, c]) else unit
        if unit < 0:
            record["active"] = 0
            invalid += 1
            continue
        record["unit"] = unit
        for c in range(y.shape[1]):
            channel = channels[b, c]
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
        faults, infinity = 0, out.dtype.type(math.inf)
        for i in range(len(target)):
            value = source[i] * factor + mean
            target[i] = value
            faults |= not abs(value) < infinity
        if faults:
            records[b]["active"] = 0
            target[:] = math.nan
            overflows += 1
    return overflows


@kernel
def all_finite(values: Array) -> bool:
    faults = 0
    for i in range(len(values)):
        faults |= not abs(values[i]) < values.dtype.type(math.inf)
    return faults == 0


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
