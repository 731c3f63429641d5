"""One channel's delay and gain against another's, from their coherence.

Each band has its maximum-likelihood weight (Knapp and Carter 1976), from the coherence that
the last estimate left there. So bands where a calibration or a noise spoils it count little.
"""

from typing import NamedTuple

import numpy as np

from fastdecon._problem.block import Block
from fastdecon_kernels._maths.arithmetic import TINY
from fastdecon_kernels._runtime.arrays import Complexes, Integers, Reals

_NARROWEST, _CHANCE = 8, 3.0  # frequencies in a band; and how many of them chance explains
_FEWEST_FREE = _NARROWEST - _CHANCE
_ROUNDS, _NEWTON_STEPS = 4, 4
_INCOHERENT = 1e-4  # the least share of a band's power that counts as such
_LINE = 8.0  # times its band's mean, to which one frequency's power is held: it may be hum
_REVERSED = 1.1  # by which a negative gain must fit better
_PROVEN = 15.0  # Σ count · coherence


class Lag(NamedTuple):
    delay: float = 0.0  # in samples; positive is later
    gain: float = 1.0


def _bands(edges: Integers) -> Integers:
    """Where each begins, among the frequencies from 1."""
    starts = [0]
    for edge in edges[:-1].tolist():
        if min(edge - 1 - starts[-1], edges[-1] - edge) >= _NARROWEST:
            starts.append(edge - 1)
    return np.array(starts)


def _peak(cross: Complexes, angles: Reals, length: int, reach: int) -> tuple[float, float]:
    """The d within ``reach`` at which |Re Σ cross · exp(i angle d)| peaks, and its sign there."""
    lags = np.arange(-2 * reach, 2 * reach + 1)
    values = np.fft.irfft(np.append(0, cross), 2 * length)[lags]
    sign = -1.0 if -values.min() > _REVERSED * values.max() else 1.0
    delay = lags[np.argmax(sign * values)] / 2
    for _ in range(_NEWTON_STEPS):
        turned = sign * cross * np.exp(1j * angles * delay)
        curvature = max(turned.real @ angles**2, TINY)
        delay -= min(max(turned.imag @ angles / curvature, -0.25), 0.25)
    return float(delay), sign


def find_lag(own: Complexes, other: Complexes, starts: Integers, length: int, reach: int) -> Lag:
    """Fit own = gain · exp(-i angle delay) · other, at the frequencies from 1."""
    widths = np.diff(starts, append=len(own))
    angles = 2 * np.pi * np.arange(1, len(own) + 1) / length

    def summed(values: np.ndarray) -> np.ndarray:
        return np.add.reduceat(values, starts)

    # Where a calibration ends, a band has few frequencies left, which chance makes coherent.
    counts = np.maximum(summed((own * other != 0).astype(int)), _CHANCE)
    for _ in range(2):
        both = np.abs(own) ** 2 + np.abs(other) ** 2 + TINY
        most = _LINE * np.repeat(summed(both) / counts, widths)
        held = np.sqrt(np.minimum(most, both) / both)
        own, other = own * held, other * held
    cross = own * other.conj()
    mine, theirs = summed(np.abs(own) ** 2) + TINY, summed(np.abs(other) ** 2) + TINY
    size = np.sqrt(mine) * np.sqrt(theirs)
    weights = np.sqrt(counts / size)
    for _ in range(_ROUNDS):
        delay, sign = _peak(cross * np.repeat(weights, widths), angles, length, reach)
        seen = np.abs(summed(cross * np.exp(1j * angles * delay)) / size) ** 2
        coherence = np.maximum(seen * counts - _CHANCE, 0) / np.maximum(
            counts - _CHANCE, _FEWEST_FREE
        )
        trust = counts * coherence / (1 - coherence + _INCOHERENT)
        weights = trust / size
    if not counts @ coherence > min(_PROVEN, counts.sum() / 2):
        return Lag()
    # Noise adds to each channel's power, so only very coherent bands say what the gain is.
    trust = trust**2 / counts
    return Lag(delay, sign * float(np.exp(trust @ np.log(mine / theirs) / (2 * trust.sum()))))


def find_lags(block: Block, b: int) -> list[Lag]:
    """Each channel of record b against channel 0. Each is blurred by the other's kernel first."""
    model = block.model
    stop, starts = (model.length + 1) // 2, _bands(model.edges)
    spectra = block.spectra[b, :, 1:stop]
    response = model.blur.response[block.records[b]["kernel"], :, 1:stop]
    reach = model.n // (4 if model.is_open else 2)
    lags, varies = [Lag()], block.channels[b]["varies"]
    for c in range(1, model.channels):
        size = np.hypot(np.abs(response[0]), np.abs(response[c])) + TINY
        own, other = spectra[c] * (response[0] / size), spectra[0] * (response[c] / size)
        heard = varies[0] and varies[c]
        lags.append(find_lag(own, other, starts, model.length, reach) if heard else Lag())
    return lags
