"""Compile and store every kernel, so that no later call has to."""

import argparse

from fastdecon_kernels._runtime.store import ledger

from . import repertoire


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.epilog = "The code is kept beside the package, or in NUMBA_CACHE_DIR if that is set."


def execute(options: argparse.Namespace) -> None:
    for call in repertoire.calls():
        call()
        if None in ledger.values():
            raise OSError(
                "the machine code could not be stored; free some space, or set NUMBA_CACHE_DIR "
                "to a folder that can be written"
            )
    for root in dict.fromkeys(ledger.values()):
        print(f"The machine code is in {root}")
