"""Kernels bound to their buffers.

A step runs machine code with no check of its arguments, so only mypy can see one out of place.
"""

from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple, ParamSpec, TypeVar

from .fft import Step
from .machine_code import compiled

Arguments = ParamSpec("Arguments")
Outcome = TypeVar("Outcome")


def bind(
    kernel: Callable[Arguments, Outcome], *arguments: Arguments.args, **named: Arguments.kwargs
) -> Callable[[], Outcome]:
    if named:
        raise TypeError(f"machine code takes no keywords, such as {', '.join(named)}")
    return partial(compiled(kernel, *arguments), *arguments)


def call(
    kernel: Callable[Arguments, Outcome], *arguments: Arguments.args, **named: Arguments.kwargs
) -> Outcome:
    """Run a kernel once, compiling where a fork cannot interrupt."""
    return bind(kernel, *arguments, **named)()


def specialise(
    kernel: Callable[Arguments, Outcome], *examples: Arguments.args, **named: Arguments.kwargs
) -> Callable[Arguments, Outcome]:
    """The kernel's machine code, to be called with arguments of the same types as ``examples``."""
    return compiled(kernel, *examples)


def _run_all(steps: Sequence[Step]) -> None:
    for step in steps:
        step()


def flattened(steps: Sequence[Step]) -> tuple[Step, ...]:
    """The steps with their chains opened, which saves a call each."""
    nested = (s.args[0] if isinstance(s, partial) and s.func is _run_all else (s,) for s in steps)
    return tuple(step for part in nested for step in part)


def chain(steps: Sequence[Step]) -> Step:
    return steps[0] if len(steps) == 1 else partial(_run_all, flattened(steps))


class While(NamedTuple):
    """Among the steps of `repeat`: the loop ends here if ``test`` returns 0."""

    test: Callable[[], int]


def _loop(most: int, steps: Sequence[Step | While]) -> None:
    for _ in range(most):
        for step in steps:
            if not isinstance(step, While):
                step()
            elif not step.test():
                return


def repeat(most: int, *steps: Step | While) -> Step:
    return partial(_loop, most, steps)
