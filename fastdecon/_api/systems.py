"""Reading `scipy.signal`'s linear systems into plain arrays."""

import math
from collections.abc import Sequence
from typing import Any, TypeAlias

import numpy as np

from fastdecon._checks import Array, finite, number
from fastdecon._problem.system import System, evaluate

ScipySystem: TypeAlias = Any  # scipy has no types for its systems

_ON_AXIS = 1e-10  # a pole's damping, or its distance from the unit circle
_AT_ZERO = 1e-14  # of the largest pole
_CONJUGATE = 1e-6  # how closely the roots must pair up
_SAME_STEP = 1e-9


def _values(name: str, value: Array) -> Array:
    """Finite numbers, of which there may be none."""
    return finite(name, value, complex_allowed=True) if np.size(value) else np.asarray(value, float)


def _is_real(roots: Array) -> bool:
    """Whether the polynomial with these roots has real coefficients."""
    scaled = roots / (np.abs(roots).max(initial=0) or 1)
    return bool(np.all(np.abs(np.imag(np.poly(scaled))) <= _CONJUGATE * np.poly(-np.abs(scaled))))


def _check_stable(name: str, poles: Array, *, discrete: bool) -> None:
    size = np.abs(poles)
    excess = size - 1 if discrete else poles.real
    slack = _ON_AXIS if discrete else _ON_AXIS * size + _AT_ZERO * size.max(initial=0)
    if (excess > slack).any():
        side = "outside the unit circle" if discrete else "in the right half-plane"
        raise ValueError(
            f"{name} is unstable: its pole {poles[np.argmax(excess - slack)]:.6g} lies {side}; "
            "check the signs of its poles or coefficients"
        )
    if (excess >= -slack).any():
        axis = "unit circle" if discrete else "imaginary axis"
        raise ValueError(
            f"{name} has a pole on the {axis}, {poles[np.argmax(excess + slack)]:.6g}, where its "
            "response is infinite; damp that pole, or cancel it against its zero"
        )


def _state_space_numerator(whole: Array, poles: Array, *, discrete: bool) -> tuple[Array, Array]:
    """The gain and zeros of [[A, B], [C, D]]. Polynomials, as in `ss2tf`, lose a small gain."""
    from scipy import linalg

    whole, states = linalg.matrix_balance(whole, permute=False)[0], np.eye(len(poles))
    zeros = linalg.eigvals(whole, linalg.block_diag(states, 0))
    zeros = zeros[np.isfinite(zeros)]
    points = np.exp(1j * np.append(np.angle(poles), 1)) if discrete else 1j * np.abs(poles)
    points = np.append(points, 1)
    (a, b), (c, d) = (np.split(part, [-1], axis=1) for part in np.split(whole, [-1]))
    points = points[np.abs(points[:, None] - poles).min(axis=1, initial=1) > 0]
    values = np.array([(c @ np.linalg.solve(x * states - a, b) + d).item() for x in points])
    best = [np.argmax(np.abs(values))]
    return (values[best] / evaluate(np.ones(1), zeros, poles, points[best])).real, zeros


def _factors(name: str, system: ScipySystem, *, discrete: bool) -> tuple[Array, Array, Array]:
    """Its numerator, zeros and poles."""
    from scipy import signal

    if isinstance(system, signal.StateSpace):
        outputs, inputs = system.D.shape
    else:
        top = system.num if isinstance(system, signal.TransferFunction) else system.zeros
        outputs, inputs = len(np.atleast_2d(top)), 1
    if (inputs, outputs) != (1, 1):
        raise ValueError(
            f"{name} has {inputs} input(s) and {outputs} output(s), but must have one of each; "
            "for several channels, pass a list with a system for each"
        )
    if isinstance(system, signal.StateSpace):
        whole = finite(name, np.block([[system.A, system.B], [system.C, system.D]]))
        poles: Array = np.linalg.eigvals(whole[:-1, :-1])
        if not whole[:-1].any():  # how scipy writes a bare gain
            return whole[-1, -1:], np.zeros(0), np.zeros(0)
        _check_stable(name, poles, discrete=discrete)
        return *_state_space_numerator(whole, poles, discrete=discrete), poles
    if isinstance(system, signal.TransferFunction):
        below = finite(f"{name}'s denominator", system.den)
        numerator = finite(f"{name}'s numerator", system.num).ravel() / below[0]
        zeros, poles = np.zeros(0), np.roots(below)
    else:
        numerator = finite(f"{name}'s gain", np.real_if_close(system.gain)).ravel()
        zeros = _values(f"{name}'s zeros", system.zeros).ravel()
        poles = _values(f"{name}'s poles", system.poles).ravel()
        if not (_is_real(zeros) and _is_real(poles)):
            raise ValueError(f"{name} must be real: give each complex pole and zero its conjugate")
    _check_stable(name, poles, discrete=discrete)
    return numerator, zeros, poles


def _stacked(rows: Sequence[Array], fill: complex) -> Array:
    """Padded in front, where zeros leave a polynomial as it is."""
    width = max(map(len, rows))
    return np.array([np.append(np.full(width - len(row), fill), row) for row in rows])


def read_system(system: ScipySystem, dt: float | None) -> System:
    """One `lti` or `dlti`, or a sequence with one for each channel."""
    from scipy import signal

    step = None if dt is None else number("dt", dt)
    several = isinstance(system, list | tuple) or np.ndim(system) > 0
    if several and not len(system):
        raise ValueError("system is empty; pass one, or one for each channel")
    rows, steps, shared = [], [], step
    for index, one in enumerate(system if several else [system]):
        name = f"system {index}" if several else "system"
        if not isinstance(one, signal.lti | signal.dlti):
            raise TypeError(
                f"{name} must be a scipy.signal.lti or dlti, not {type(one).__name__}; wrap "
                "coefficients as lti(b, a) if they are analogue, or dlti(b, a) if digital"
            )
        discrete = isinstance(one, signal.dlti)
        if not discrete and step is None:
            raise ValueError(f"{name} is continuous, so pass dt=, the time between samples")
        if discrete and one.dt is not True and one.dt is not None:
            own = number(f"{name}'s dt", one.dt)
            shared = shared or own
            if not math.isclose(own, shared, rel_tol=_SAME_STEP):
                raise ValueError(
                    f"{name} has dt = {own:.10g}, but the samples are {shared:.10g} apart; "
                    "a discrete system must run at the record's rate"
                )
        rows.append(_factors(name, one, discrete=discrete))
        steps.append(0.0 if discrete else step)
    numerators, zeros, poles = zip(*rows, strict=True)
    missing = complex(math.nan)
    parts = _stacked(numerators, 0.0), _stacked(zeros, missing), _stacked(poles, missing)
    return System(*(part if several else part[0, ...] for part in (*parts, np.array(steps))))
