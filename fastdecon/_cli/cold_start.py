"""The first run after installing: say why it is slow, and share the compiling with another core."""

import contextlib
import subprocess
import sys
from collections.abc import Iterator

from numba.core import event

from fastdecon._runtime.threads import thread_count

# A plan compiles its estimator first. This leaves all the rest on disk in the meantime.
_HELPER = "from fastdecon._cli.repertoire import use_shared_stages; use_shared_stages()"


class _Listener(event.Listener):
    def __init__(self, cleanup: contextlib.ExitStack) -> None:
        self._cleanup: contextlib.ExitStack | None = cleanup

    def on_start(self, _: event.Event) -> None:
        cleanup, self._cleanup = self._cleanup, None
        if cleanup is None:
            return
        print("fastdecon: compiling kernels; this takes a while, but only once", file=sys.stderr)
        if thread_count(-1) > 1:
            quiet = subprocess.DEVNULL
            with contextlib.suppress(OSError):
                # -I keeps the user's folder off its path; -B leaves no half-written bytecode.
                helper = subprocess.Popen(
                    [sys.executable, "-IB", "-c", _HELPER], stdin=quiet, stdout=quiet, stderr=quiet
                )
                cleanup.enter_context(helper)
                cleanup.callback(helper.terminate)

    def on_end(self, _: event.Event) -> None:
        pass


@contextlib.contextmanager
def announced() -> Iterator[None]:
    with (
        contextlib.ExitStack() as cleanup,
        event.install_listener("numba:compile", _Listener(cleanup)),
    ):
        yield
