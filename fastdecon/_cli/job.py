"""From the command's options to the library's arguments."""

import argparse
import contextlib
import re
from collections.abc import Iterator
from typing import Any

from fastdecon._api.deconvolve import deconvolve
from fastdecon._api.kernel import Kernel
from fastdecon._checks import Array
from fastdecon._files import blurs
from fastdecon._files.blurs import Blur
from fastdecon._files.names import SECONDS
from fastdecon._files.reading import read_signals
from fastdecon._files.signals import Request, Signals, Step
from fastdecon._noise.choice import NAMES

from .run_options import settings

_SHARED = "shared"
_OWN_FLAGS = ("columns", "time_column", "skip_rows", "max_rows", "wrapped", "array", "axis")
_PASSED = (
    "sigma",
    "alpha",
    "boundary",
    "workers",
    "dtype",
    "on_invalid",
    "bounds",
    "align",
    "sparse",
)


def _request(options: argparse.Namespace, prefix: str = "") -> Request:
    own = {name: getattr(options, prefix + name) for name in _OWN_FLAGS}
    own["wrapped"] = own["wrapped"] and own["wrapped"] == "yes"
    shared = {name: getattr(options, name) for name in ("delimiter", "decimal", "encoding")}
    return Request(**own, **shared, is_kernel=bool(prefix))


@contextlib.contextmanager
def _with_prefix(prefix: str, flags: tuple[str, ...]) -> Iterator[None]:
    """Have a refusal name that file's own flags."""
    try:
        yield
    except ValueError as error:
        listed = "|".join(flag.replace("_", "-") for flag in flags)
        raise ValueError(re.sub(rf"--({listed})\b", rf"--{prefix}-\1", str(error))) from None


def noise_file(options: argparse.Namespace) -> str | None:
    return None if options.noise in (None, _SHARED, *NAMES) else options.noise


def read_data(path: str, options: argparse.Namespace) -> Signals:
    data = read_signals(path, _request(options)._replace(holes=options.on_invalid == "fill"))
    notes = tuple(f"{path}: {note}" for note in data.notes)
    return data._replace(notes=notes, step=Step(options.dt) if options.dt else data.step)


def _cycles_per_sample(hum: list[float], step: Step | None) -> list[float]:
    """Without a unit of time, only what is too high for cycles per sample goes by the step."""
    if step is None or (step.unit not in SECONDS and max(hum) < 0.5):
        return hum
    seconds = abs(step.size) * SECONDS.get(step.unit, 1.0)
    if max(hum) * seconds >= 0.5:
        raise ValueError(
            f"--hum {max(hum):g} is not under the Nyquist frequency, {0.5 / seconds:g} for a "
            f"step of {step}; give the frequency of its alias"
        )
    return [frequency * seconds for frequency in hum]


class Job:
    """What all data files share. Its own files are read once."""

    def __init__(self, options: argparse.Namespace) -> None:
        self.options, self._method = options, settings(options)
        self._check_flags()
        self._uncertainty: Array | None = None
        self._noise: Array | None = None
        request = _request(options, "kernel_")
        with _with_prefix("kernel", _OWN_FLAGS):
            if options.kernel:
                self._table = read_signals(options.kernel, request)
            elif options.response:
                self._read_response(
                    request._replace(time_column="none", wrapped=False, is_response=True)
                )
        if path := noise_file(options):
            with _with_prefix("noise", ("array",)):
                request = _request(options)._replace(array=options.noise_array)
                self._noise = read_signals(path, request).values

    def _check_flags(self) -> None:
        options = self.options
        for flag, given, needs in (
            ("--origin", options.origin is not None, "kernel"),
            ("--response-form", options.response_form, "response"),
            ("--uncertainty-columns", options.uncertainty_columns, "response"),
            ("--zeros or --gain", options.zeros or options.gain != 1, "poles"),
        ):
            if given and getattr(options, needs) is None:
                raise ValueError(f"{flag} goes with --{needs} alone")

    def _read_response(self, request: Request) -> None:
        path, picks = self.options.response, self.options.uncertainty_columns
        self._table = table = read_signals(path, request)
        if picks:
            doubts = read_signals(path, request._replace(columns=picks))
            self._uncertainty = doubts.values
            rest = [str(k) for k, name in enumerate(table.names, 1) if name not in doubts.names]
            self._table = read_signals(path, request._replace(columns=request.columns or rest))

    def blur(self, data: Signals) -> Blur:
        options = self.options
        if options.kernel:
            zero_ends = options.boundary == "zero"
            kernel, notes = blurs.from_taps(self._table, data, options.origin, zero_ends=zero_ends)
            return Blur(kernel, (*(f"{options.kernel}: {n}" for n in self._table.notes), *notes))
        if options.response:
            given = options.response_form, options.dt, self._uncertainty
            try:
                return blurs.from_response(self._table, data, *given)
            except ValueError as error:
                raise ValueError(f"{options.response}: {error}") from None
        from scipy.signal import lti

        step, system = blurs.needed_step(data), lti(options.zeros, options.poles, options.gain)
        return Blur(Kernel.from_system(system, dt=abs(step.size) * SECONDS.get(step.unit, 1.0)))

    def keywords(self, data: Signals, kernel: Kernel) -> dict[str, Any]:
        """For `deconvolve`. A shared noise takes a first pass over the data."""
        given = {name: getattr(self.options, name) for name in _PASSED}
        given["hum"] = self.options.hum and _cycles_per_sample(self.options.hum, data.step)
        noise = self.options.noise if self._noise is None else self._noise
        if self.options.noise == _SHARED:
            noise = deconvolve(data.values, kernel, **given).shared_noise()
        return given | {"method": self._method, "noise": noise}
