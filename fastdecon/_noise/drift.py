"""A digitiser's drift, which is sought only behind kernels that pass no DC."""

import numpy as np

from fastdecon._problem.block import Block
from fastdecon._problem.model import Model
from fastdecon._runtime.buffers import rows
from fastdecon._runtime.steps import bind
from fastdecon_kernels._noise.drift import (
    TERMS,
    Watch,
    allow_for_drift,
    remove_drift,
    taper_records,
)

from .model import Stages

_SHORTEST = 64  # samples; fewer have too few octaves to judge by


def watch_for(model: Model) -> Watch | None:
    """The tables for finding drift, or None if every kernel may have passed it."""
    blocked = model.blocks_dc()
    if model.n < _SHORTEST or not blocked.any():
        return None
    model.follow(lambda: np.copyto(blocked, model.blocks_dc()))
    place = (np.arange(model.n) + 0.5) / model.n
    trends = np.linalg.qr(np.vander(2 * place - 1, TERMS, increasing=True))[0]
    return Watch(blocked, np.sin(np.pi * place) ** 2, np.ascontiguousarray(trends.T))


def with_drift(stages: Stages, block: Block, watch: Watch | None) -> Stages:
    """The search has an FFT of its own: untapered, a record's ends would pass for drift."""
    if watch is None:
        return stages
    model = block.model
    tapered = block.real(model.channels, model.length)
    spectra = block.complex(model.channels, model.frequencies)
    seen = block.observed._replace(spectra=spectra)
    search = [
        bind(taper_records, block.samples, watch.taper, model.length, tapered),
        block.transforms.forward(rows(tapered), rows(spectra), model.length),
        bind(remove_drift, seen, watch, block.samples, block.state),
    ]
    allow = bind(allow_for_drift, block.observed, model.n)
    refine = [*stages.refine, allow] if stages.refine else []
    return Stages([*stages.screen, *search], [*stages.measure, allow], refine)
