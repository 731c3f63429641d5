"""The first run after installing: say why it is slow, and share the compiling with another core."""

import contextlib
import subprocess
import sys
from collections.abc import Iterator
from functools import partial

from fastdecon._runtime.notice import say_compiling, when_compiling
from fastdecon._runtime.threads import thread_count

# A plan compiles its estimator first. This leaves all the rest on disk in the meantime.
_HELPER = "from fastdecon._cli.repertoire import use_shared_stages; use_shared_stages()"


def _begin(cleanup: contextlib.ExitStack) -> None:
    say_compiling()
    if thread_count(-1) > 1:
        quiet = subprocess.DEVNULL
        with contextlib.suppress(OSError):
            # -I keeps the user's folder off its path; -B leaves no half-written bytecode.
            helper = subprocess.Popen(
                [sys.executable, "-IB", "-c", _HELPER], stdin=quiet, stdout=quiet, stderr=quiet
            )
            cleanup.enter_context(helper)
            cleanup.callback(helper.terminate)


@contextlib.contextmanager
def announced() -> Iterator[None]:
    with contextlib.ExitStack() as cleanup, when_compiling(partial(_begin, cleanup)):
        yield
