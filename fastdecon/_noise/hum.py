"""Removing the hum that the user named, and reporting any that was removed."""

import numpy as np

from fastdecon._problem.block import Block
from fastdecon._record.open_ends import refresh_steps
from fastdecon._runtime.steps import Step, While, bind, repeat
from fastdecon_kernels._noise.hum import BASEBAND, HumRemoval, remove_named_hum
from fastdecon_kernels._runtime.arrays import Reals

ROUNDS = 5  # of repairs; a loud line or glitch hides fainter ones, and spoils its own first fit


def hum_removal(block: Block) -> HumRemoval:
    return HumRemoval(block.samples, block.lines, np.zeros((2, BASEBAND), complex))


def named_hum_steps(block: Block) -> list[Step]:
    named = block.model.repairs.hum
    if not named:
        return []
    remove = bind(remove_named_hum, block.observed, np.array(named), hum_removal(block))
    return [repeat(ROUNDS, While(remove), *refresh_steps(block))]


def line_spectra(block: Block) -> Reals:
    """(B, M, F), over sigma². A line of variance v has v n / (2 (πd)²) at d cycles from itself."""
    model, channels = block.model, block.channels
    spectra = np.zeros((*channels.shape, model.frequencies if channels["lines"].any() else 1))
    for b, c in np.argwhere(channels["lines"]).tolist():
        for frequency, variance, _ in block.lines[b, c, : channels[b, c]["lines"]].tolist():
            distance = np.pi * model.n * np.abs(np.fft.rfftfreq(model.length) - frequency)
            spectra[b, c] += (
                variance * model.n / 2 / (channels[b, c]["sigma"] * distance.clip(1)) ** 2
            )
    return spectra
