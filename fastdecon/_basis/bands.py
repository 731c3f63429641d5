"""Tables of Meyer filters, and where each band lives in a block's buffers."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from fastdecon._checks import Array, is_power_of_two
from fastdecon._problem.model import top_level
from fastdecon._runtime.buffers import complex_type, padded
from fastdecon._runtime.steps import call
from fastdecon._runtime.transforms import packs_well, twiddles
from fastdecon_kernels._basis.bank import BAND, Bands, Bank
from fastdecon_kernels._basis.meyer import meyer_scaling, meyer_wavelet


class Filter(NamedTuple):
    level: int
    start: int
    values: Array


def scaling_filter(level: int, degree: int, length: int) -> Filter:
    """Above the finest level the space holds everything."""
    if level > top_level(length):
        return Filter(level, 0, np.ones(length // 2 + 1))
    values = np.empty((2 << level) // 3 + 1)
    call(meyer_scaling, level, degree, values)
    return Filter(level, 0, values)


def wavelet_filter(level: int, degree: int, length: int) -> Filter:
    """The wavelet's modulus."""
    finest = level == top_level(length)
    start, stop = (2**level + 2) // 3, length // 2 + 1 if finest else (4 << level) // 3 + 1
    values = np.empty(stop - start)
    call(meyer_wavelet, level, degree, start, finest, values)
    return Filter(level, start, values)


def with_phase(modulus: Filter) -> Filter:
    turns = np.arange(modulus.start, modulus.start + len(modulus.values)) / 2**modulus.level
    return modulus._replace(values=modulus.values * np.exp(-1j * np.pi * turns))


def peer_wavelet_filter(level: int, degree: int, length: int) -> Filter:
    """The wavelet as the R packages have it: their finest one is -1 from 7/16 of the length on."""
    modulus = wavelet_filter(level, degree, length)
    if level < top_level(length) or not is_power_of_two(length):
        return with_phase(modulus)
    call(meyer_wavelet, level, degree, modulus.start, False, modulus.values)
    wavelet = with_phase(modulus)
    wavelet.values[7 * length // 16 - wavelet.start :] = -1
    return wavelet


def meyer_filters(
    levels: range,
    degree: int,
    length: int,
    wavelet: Callable[[int, int, int], Filter] = wavelet_filter,
) -> list[Filter]:
    """The scaling filter of the first level, then each level's wavelet."""
    first = scaling_filter(levels.start, degree, length)
    return [first] + [wavelet(level, degree, length) for level in levels]


def envelope_shifts(most: int, level: int) -> int:
    """Two for each coefficient, up to ``most`` in all; then one, as fine levels cost the most."""
    return 2 << level if 2 << level <= most else 1 << level


def build_bank(filters: Sequence[Filter], grid: Callable[[int], int], dtype: np.dtype) -> Bank:
    """``grid`` gives the number of shifts for a level."""
    entries, offset, spectra, samples = [], 0, 0, 0
    turns = np.zeros((2, 0), complex_type(dtype))
    for level, start, values in filters:
        size, first_turn = grid(level), -1
        if packs_well(size):
            first_turn, turns = turns.shape[1], np.hstack([turns, twiddles(size, turns.dtype)])
        entries.append(
            (level, start, start + len(values), offset, size, first_turn, spectra, samples)
        )
        offset += len(values)
        spectra += padded(size // 2 + 1)
        samples += padded(size)
    table = np.concatenate([values for _, _, values in filters], dtype=dtype)
    return Bank(Bands(np.array(entries, BAND)), table, turns, spectra, samples)
