"""A progress bar on standard error."""

import sys

_WIDTH, _LOGGED_PARTS = 40, 10


def show_progress(done: int, total: int, things: str) -> None:
    """It redraws itself on a terminal, and takes a line per tenth in a log."""
    live = sys.stderr.isatty()
    if live or _LOGGED_PARTS * done // total > _LOGGED_PARTS * (done - 1) // total:
        bar = ("#" * (_WIDTH * done // total)).ljust(_WIDTH, ".")
        end = "\r" if live and done < total else "\n"
        print(f"[{bar}] {done}/{total} {things}", end=end, file=sys.stderr, flush=True)


def clear_progress() -> None:
    """Make room for a line of text."""
    if sys.stderr.isatty():
        print("\x1b[K", end="", file=sys.stderr, flush=True)
