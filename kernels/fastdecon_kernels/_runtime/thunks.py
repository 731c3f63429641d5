"""Calling a kernel's machine code with arguments that were stored beforehand.

A kernel's arguments are flattened to 64-bit words, as Numba passes them. A thunk is a few
instructions that load such words and call the function whose address stands before them. So every
kernel becomes ``int32_t thunk(int64_t *words)``, and the second word receives its result.
"""

import functools
import struct
from typing import Any

import numpy as np
from llvmlite import binding

from .arrays import Integers

_TYPES = {"q": "i64", "d": "double", "?": "i8"}  # `struct`'s letters, and LLVM's names


def flatten(arguments: tuple[Any, ...]) -> tuple[list[Any], str]:
    """The words' values, and a letter for each one's kind."""
    values: list[Any] = []
    letters = ""
    for argument in arguments:
        if isinstance(argument, np.ndarray):  # it has no owner and no parent
            part = [0, 0, argument.size, argument.itemsize, argument.ctypes.data]
            part += argument.shape + argument.strides
            kinds = "q" * len(part)
        elif isinstance(argument, tuple):
            part, kinds = flatten(argument)
        else:
            part = [0 if argument is None else argument]
            kinds = (
                "?" if isinstance(argument, bool) else "d" if isinstance(argument, float) else "q"
            )
        values += part
        letters += kinds
    return values, letters


def words_for(function: int, values: list[Any], letters: str) -> Integers:
    return np.frombuffer(
        bytearray(struct.pack("qq" + letters.replace("?", "q"), function, 0, *values)), np.int64
    )


def matches(parameters: list[str], letters: str) -> bool:
    """Whether a function with these LLVM ``parameters`` takes such words; a pointer is one."""
    found = ["i64" if name == "ptr" or name.endswith("*") else name for name in parameters]
    return found == ["i64", "i64", *map(_TYPES.get, letters)]


@functools.cache
def _engine() -> Any:
    machine = binding.Target.from_triple(binding.get_process_triple()).create_target_machine(
        opt=1, jit=True
    )
    return binding.create_mcjit_compiler(binding.parse_assembly(""), machine)


@functools.cache
def thunk(letters: str) -> int:
    """The address of the thunk for such words. Hold the compiler's lock."""
    name, kinds = "thunk_" + letters.replace("?", "b"), [_TYPES[letter] for letter in letters]
    lines = ["%exception = alloca i64", "%result = getelementptr i64, i64* %words, i64 1"]
    for i, kind in enumerate(kinds):
        lines.append(f"%at{i} = getelementptr i64, i64* %words, i64 {i + 2}")
        lines.append(f"%word{i} = load i64, i64* %at{i}")
        lines.append(f"%value{i} = {'trunc' if kind == 'i8' else 'bitcast'} i64 %word{i} to {kind}")
    values = "".join(f", {kind} %value{i}" for i, kind in enumerate(kinds))
    lines += [
        "%address = load i64, i64* %words",
        f"%function = inttoptr i64 %address to i32 ({', '.join(['i64*', 'i64*', *kinds])})*",
        f"%status = call i32 %function(i64* %result, i64* %exception{values})",
        "ret i32 %status",
    ]
    body = "\n".join(lines)
    _engine().add_module(binding.parse_assembly(f"define i32 @{name}(i64* %words) {{\n{body}\n}}"))
    _engine().finalize_object()
    return _engine().get_function_address(name)
