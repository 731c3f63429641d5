"""One channel's record on its own, in time and in frequency, for a close look."""

import numpy as np

from fastdecon._problem.block import Block
from fastdecon._runtime.buffers import zeros
from fastdecon._runtime.steps import call, chain
from fastdecon._runtime.transforms import Transforms
from fastdecon_kernels._noise import spectrum, windows
from fastdecon_kernels._noise.belief import BELIEF
from fastdecon_kernels._noise.broad import is_broadband
from fastdecon_kernels._noise.colour import FARIMA
from fastdecon_kernels._noise.dips import is_refuted
from fastdecon_kernels._noise.glitches import SURPRISE_ROWS
from fastdecon_kernels._noise.peaks import Tones, level_peaks
from fastdecon_kernels._noise.suspects import Dossier
from fastdecon_kernels._noise.walk import CANDIDATES, Readings
from fastdecon_kernels._problem.state import Records
from fastdecon_kernels._record.open_ends import Gap, bridge
from fastdecon_kernels._runtime.arrays import Complexes, Reals, Row

from .colour import account_for, prior_for
from .windows import WindowFit

_LEAST_SCRATCH = 128


class Bench:
    """`take` copies a channel onto it, and `put_back` returns what was mended."""

    channel: Row
    verdict: Row
    response: Complexes  # (F,)
    knows_sharpest: bool  # whether the response tells how sharp a signal can come through
    tones: Tones  # as of the last reading
    live: Reals  # the samples that are not padding

    def __init__(self, block: Block, fit: WindowFit, dossier: Dossier) -> None:
        self._block, self._fit, self._dossier = block, fit, dossier
        self.length, width = length, _ = block.model.length, block.model.frequencies
        plan = Transforms(np.dtype(float), "estimate")
        self._samples, spectra = zeros(1, length, dtype=float), zeros(1, width, dtype=complex)
        self._forward, self.spectrum = (
            plan.forward(self._samples, spectra, length),
            spectra[0, :width],
        )
        self._bands, steps = fit.band_steps(block, plan, spectra)
        self._cut = chain(steps)
        self.spectra = zeros(SURPRISE_ROWS, width, dtype=complex)
        self.series = zeros(SURPRISE_ROWS, length, dtype=float)
        self.to_series = {
            rows: plan.backward(self.spectra[:rows], self.series[:rows], length)
            for rows in (1, 2, SURPRISE_ROWS)
        }
        self.to_spectra = plan.forward(self.series[:2], self.spectra[:2], length)
        self.scratch = np.zeros((2, max(length + 1, _LEAST_SCRATCH)))
        self.noise, self.total = np.zeros((2, width))  # power at each frequency
        self.belief: Row = np.zeros(1, BELIEF)[0]
        self._totals = Readings(dossier.readings[0, 0].copy())
        self._log_frequency = np.log(np.arange(width).clip(1.0))
        self.log_sine = block.model.log_frequency(paper=False)

    def take(self, b: int, c: int) -> None:
        block, width = self._block, len(self.spectrum)
        self._place, self._kernel = (b, c), int(block.records[b]["kernel"])
        self.channel, self.verdict = block.channels[b, c], self._dossier.verdicts[b, c]
        self.response = block.model.heard[self._kernel, c, :width]
        self.knows_sharpest = not block.model.cut_short[self._kernel, c]
        self.spectrum[:] = self.spectra[0, :width] = block.spectra[b, c, :width]
        self.to_series[1]()  # a long record's spectra have taken its samples' place
        np.multiply(self.series[0], 1 / self.length, out=self._samples[0])
        self.live = self._samples[0, : round(self.channel["live"] * self.length)]

    def transform(self) -> None:
        """Bring the spectrum up to date with the samples."""
        model, b = self._block.model, self._place[0]
        if model.is_open:
            gap = Gap(model.n, model.length)
            call(bridge, gap, Records(self._block.records[b : b + 1]), self._samples[None])
        self._forward()

    def reread(self) -> None:
        """And the windows too, less the spectrum's sharp peaks."""
        self.transform()
        self.level_peaks(changed=True)

    def level_peaks(self, *, changed: bool = False) -> None:
        """Read the windows again if there are sharp peaks, or the spectrum has ``changed``."""
        self.tones = call(level_peaks, self.spectrum, float(len(self.live)))
        if not (changed or self.tones.peaks):
            return
        self._cut()
        tables, readings = self._fit.windows, self._dossier.readings[self._place]
        passed = tables.passed[self._kernel * self._block.model.channels + self._place[1]]
        bands, energies = self._bands[0], self.scratch[0]
        call(windows.read_windows, bands, passed, tables, self.channel, energies, readings)

    def weigh_steady_power(self) -> None:
        """Fill ``noise``, ``total``, ``belief`` and the verdict, for noise of constant variance."""
        self._weigh(self._dossier.readings[self._place])

    def weigh_all_power(self) -> float:
        """The same for any noise. Return the log of mean over steady power that the top shows."""
        passing = call(windows.read_totals, self._dossier.readings[self._place], self._totals)
        self._weigh(self._totals)
        return passing

    def is_broadband(self) -> bool:
        readings, rows = self._dossier.readings[self._place], np.zeros(CANDIDATES)
        return call(is_broadband, readings, rows)

    def took_signal_for_noise(self) -> bool:
        """If so, the verdict goes back to FARIMA."""
        refuted = call(is_refuted, self.spectrum, self.response, self.noise, float(len(self.live)))
        if refuted:
            self.verdict["kind"], self.verdict["lead"] = FARIMA, np.inf
        return refuted

    def _weigh(self, readings: Readings) -> None:
        prior = prior_for(self._block.model.channels)
        self.verdict["kind"], self.verdict["lead"] = account_for(readings, self.belief, prior)
        noise, total, live = self.noise, self.total, float(len(self.live))
        call(spectrum.interpolate_windows, readings, self._log_frequency, noise, total)
        call(spectrum.add_detail, self.spectrum, live, self.scratch, noise, total)

    def adopt_farima(self) -> None:
        self._dossier.beliefs[self._place] = self.belief
        self.channel["sigma"] = max(np.exp(0.5 * self.belief["level"]), self.channel["rounding"])
        self.channel["alpha"] = self.belief["alpha"]

    def adopt_spectrum(self) -> None:
        tilt = self._block.tilt[self._place]
        call(spectrum.adopt_spectrum, self.noise, self.log_sine, self.channel, tilt)

    def put_back(self) -> None:
        block, channel = self._block, self.channel
        block.samples[self._place][: self.length] = self._samples[0, : self.length]
        block.spectra[self._place][: len(self.spectrum)] = self.spectrum
        channel["mean"] = channel["centre"] + self.spectrum[0].real / self.length * channel["unit"]
