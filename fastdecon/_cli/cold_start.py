"""The first run after installing: say why it is slow, and share the compiling with another core."""

import contextlib
import subprocess
import sys
from collections.abc import Iterator
from typing import Any

import numpy as np
from numba.core import event

from .._engine.audit import Audit
from .._engine.block import Block
from .._engine.model import Blur, Model
from .._engine.noise import SpectralFit, dead_channel_step
from .._engine.pipeline import thread_count

# A plan compiles its estimator first and its noise fit last. This leaves the fit in Numba's cache.
_HELPER = """
from fastdecon._cli.cold_start import compile_noise_fit
compile_noise_fit()
"""


def compile_noise_fit() -> None:
    each = np.ones((1, 2))
    model = Model(
        64, Blur(64, np.ones((1, 2, 48), complex), each, each.astype(np.int64), each, each[0] < 0)
    )
    block, fit = Block(model, 1, None), SpectralFit(model, sigma_known=False, alpha_known=False)
    beliefs = fit.new_beliefs(block)
    fit.own_steps(block, beliefs)
    fit.adopt_step(block, beliefs)
    dead_channel_step(block)
    fit.cross_step(block, beliefs)
    Audit(block)


class _Listener(event.Listener):
    def __init__(self, cleanup: contextlib.ExitStack) -> None:
        self._cleanup: contextlib.ExitStack | None = cleanup

    def on_start(self, _: Any) -> None:
        cleanup, self._cleanup = self._cleanup, None
        if cleanup is None:
            return
        print("fastdecon: compiling kernels; this takes a while, but only once", file=sys.stderr)
        if thread_count(-1) > 1:
            quiet = subprocess.DEVNULL
            with contextlib.suppress(OSError):
                # -I keeps the user's folder off the helper's import path.
                helper = subprocess.Popen(
                    [sys.executable, "-I", "-c", _HELPER], stdin=quiet, stdout=quiet, stderr=quiet
                )
                cleanup.enter_context(helper)
                cleanup.callback(helper.terminate)

    def on_end(self, _: Any) -> None:
        pass


@contextlib.contextmanager
def announced() -> Iterator[None]:
    with (
        contextlib.ExitStack() as cleanup,
        event.install_listener("numba:compile", _Listener(cleanup)),
    ):
        yield
