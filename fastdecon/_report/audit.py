"""Checks of a finished block against its model. Only `Plan.fit` pays for them."""

import numpy as np

from fastdecon._checks import Array
from fastdecon._noise.farima import SpectralFit
from fastdecon._problem.block import Block
from fastdecon._runtime.steps import bind
from fastdecon_kernels._noise.posterior import ALPHA, ALPHA_ALPHA, LEVEL, LEVEL_ALPHA, LEVEL_LEVEL
from fastdecon_kernels._report import diagnostics as _diagnostics

_SIGNIFICANT = 25.0  # five standard errors, squared
_WRONG_LEVEL = np.log(3.0)
_WRONG_ALPHA = 0.3
_SHARP = 10.0  # the precision of log(sigma²) when a noise floor is in plain view


class Audit:
    def __init__(self, block: Block) -> None:
        model, blur = block.model, block.model.blur
        self._block = block
        self.excess = np.ones(block.channels.shape)
        self.amplified = np.zeros(block.size, bool)
        estimate = (block.spectrum, model.length)
        self._steps = [
            bind(
                _diagnostics.residual_excess,
                *block.data,
                blur.floor,
                *estimate,
                model.edges,
                *block.state,
                self.excess,
            ),
            bind(
                _diagnostics.find_amplified,
                blur.response,
                blur.peak,
                block.spectrum,
                model.edges,
                block.records,
                np.zeros(model.frequencies),
                self.amplified,
            ),
        ]
        self._beliefs: Array | None = None
        stated = model.sigma is not None or model.alpha is not None
        if stated and model.recorded_tilt is None and not model.poisson:
            fit = SpectralFit(model, sigma_known=False, alpha_known=False)
            self._beliefs = fit.new_beliefs(block)
            self._steps += fit.own_steps(block, self._beliefs, fresh=False)

    def run(self) -> None:
        for step in self._steps:
            step()

    def disputed_noise(self) -> Array:
        """The scaled sigma and the alpha that the data show where they refute the given ones.

        Elsewhere both are 0.
        """
        channels, beliefs = self._block.channels, self._beliefs
        if beliefs is None:
            return np.zeros((*channels.shape, 2))
        sigma = np.exp(0.5 * beliefs[..., LEVEL])
        off_level = beliefs[..., LEVEL] - 2 * np.log(np.maximum(channels["sigma"], 1e-300))
        off_alpha = beliefs[..., ALPHA] - channels["alpha"]
        surprise = beliefs[..., LEVEL_LEVEL] * off_level**2 + off_alpha * (
            2 * beliefs[..., LEVEL_ALPHA] * off_level + beliefs[..., ALPHA_ALPHA] * off_alpha
        )
        large = (np.abs(off_level) > _WRONG_LEVEL) | (np.abs(off_alpha) > _WRONG_ALPHA)
        refuted = large & (surprise > 2 * _SIGNIFICANT) & (channels["usable"] > 0)
        # Where the signal hides the noise, the data bound it only from above.
        refuted &= (off_level < 0) | (beliefs[..., LEVEL_LEVEL] > _SHARP)
        refuted &= np.maximum(sigma, channels["sigma"]) > 1e3 * channels["rounding"]
        return np.stack([sigma, beliefs[..., ALPHA]], axis=-1) * refuted[..., None]
