"""The close look at a channel whose noise may not be FARIMA: lines, glitches, swell, colour."""

from typing import NamedTuple

import numpy as np

from fastdecon._problem.block import Block
from fastdecon._runtime.steps import call
from fastdecon_kernels._noise import glitches, hum, runs, swell
from fastdecon_kernels._noise.colour import FARIMA, KNEED
from fastdecon_kernels._noise.lines import MOMENTS, Lines
from fastdecon_kernels._noise.profile import accumulate_profile
from fastdecon_kernels._noise.rounding import UNIFORM, add_rounding
from fastdecon_kernels._noise.suspects import DISTURBED, Dossier
from fastdecon_kernels._problem.state import GLITCHES, HUM, ROUNDED, UNEVEN
from fastdecon_kernels._runtime.arrays import Flags, Reals

from .bench import Bench
from .windows import WindowFit

_GLITCH_ROUNDS = 4  # large glitches hide small ones
_GLITCHES_FROM = 128  # samples; in fewer, a signal's own pulses are as narrow
_NOISE_MARGIN = 1.2  # on the noise's variance, where it is taken from the record's
_UNSTEADY = 0.05  # the least log of mean over steady power that a swell leaves
_IN_VIEW = 1.0  # the least precision of log(sigma²) at which the noise's course can be read
_OVER_ROUNDING = 2.0  # noise under that times the rounding's has no swell of its own
_DARKEST = 0.003  # of the mean variance
_STOPPED = 1e-3  # |G|² through which no signal comes
_MINOR = 0.05  # of the variance; more is discarded only where no signal comes through


class Marks(NamedTuple):
    """Both are (B, M, L), and count only for channels in which such noise was found."""

    swell: Reals
    doubted: Flags


class Examiner:
    def __init__(self, block: Block, fit: WindowFit, dossier: Dossier, marks: Marks) -> None:
        self._block, self._dossier, self._marks = block, dossier, marks
        self._bench, length = Bench(block, fit, dossier), block.model.length
        frequency = np.arange(block.model.frequencies).clip(1)
        self._integrator = -0.5 - 0.5j / np.tan(np.pi * frequency / length)
        self._baseband, self._variance = np.zeros(MOMENTS, complex), np.zeros(length)

    def examine(self, b: int) -> None:
        """Mend record b's suspect channels, and set their noise and the record's profile."""
        for c in np.flatnonzero(self._dossier.verdicts[b]["suspect"]).tolist():
            self._examine_channel(b, c)
        if (self._block.channels[b]["found"] & UNEVEN).any():
            self._set_profile(b)

    def _examine_channel(self, b: int, c: int) -> None:
        bench = self._bench
        bench.take(b, c)
        if bench.verdict["suspect"] != DISTURBED:
            bench.level_peaks()
            bench.weigh_steady_power()
            if not bench.took_signal_for_noise():
                self._adopt(0.0)
            return
        found = self._extract_lines(self._dossier.lines[b, c])
        passing = bench.weigh_all_power()
        if len(found):
            noise = _NOISE_MARGIN * float(bench.noise.mean())
            call(hum.judge_lines, found, bench.live, bench.tones, noise)
            energy = 0.5 * np.abs(found["amplitude"]) ** 2 * found["noise"]
            if not self._refutes_farima(energy, found["passed"]):
                found["noise"] &= found["passed"] < _STOPPED
        step = float(bench.verdict["step"])
        if not step and bench.took_signal_for_noise():
            self._keep_repairs(found)
            return
        readable = step or not bench.is_broadband()  # else any loud sample may be signal
        if readable and bench.knows_sharpest and not step and len(bench.live) >= _GLITCHES_FROM:
            passing = self._repair_glitches(self._marks.doubted[b, c], passing)
        uneven = readable and passing > _UNSTEADY and self._fit_swell(self._marks.swell[b, c], step)
        if not (uneven or step):
            bench.weigh_steady_power()
        self._adopt(step)
        self._keep_repairs(found)

    def _refutes_farima(self, variances: Reals, passed: Reals) -> bool:
        """Whether noise with these ``variances``, where |G|² is ``passed``, is surely no signal."""
        plausible = variances[passed > _STOPPED].sum()
        return bool(plausible < _MINOR * self._bench.channel["spread"] ** 2)

    def _adopt(self, step: float) -> None:
        bench = self._bench
        bench.adopt_farima()
        if not self._refutes_farima(bench.noise / len(bench.noise), np.abs(bench.response) ** 2):
            passed = np.abs(bench.response) ** 2 > _STOPPED
            farima = bench.channel["sigma"] ** 2 * np.exp(
                (bench.channel["alpha"] - 1) * bench.log_sine
            )
            bench.noise[passed] = np.minimum(bench.noise, farima)[passed]
        if step:
            bench.channel["found"] |= ROUNDED
            call(add_rounding, step, float(bench.verdict["repeats"]), bench.log_sine, bench.noise)
        if step or bench.verdict["kind"] == KNEED:
            bench.adopt_spectrum()

    def _extract_lines(self, room: Lines) -> Lines:
        """All lines are taken out for now, so that none passes for coloured noise."""
        bench, extract = self._bench, hum.extract_lines
        count = call(
            extract, bench.spectrum, bench.response, bench.length, bench.live, self._baseband, room
        )
        bench.verdict["lines"] = count
        if count:
            bench.transform()
        bench.level_peaks(changed=count > 0)
        return Lines(room[:count])

    def _keep_repairs(self, found: Lines) -> None:
        bench = self._bench
        if found["noise"].any():
            bench.channel["found"] |= HUM
        if not bench.channel["found"] & (HUM | GLITCHES):
            return
        for line in found[found["noise"] == 0]:
            call(hum.add_line, line, 1.0, bench.live)
        bench.transform()
        bench.put_back()

    def _repair_glitches(self, doubted: Flags, passing: float) -> float:
        bench, weigh = self._bench, glitches.weigh_surprise
        z, spike, edge, echo, taps = bench.series[:, : bench.length]
        surprise = glitches.Surprise(z, spike, edge, echo, taps, bench.scratch[0])
        doubted[:] = False
        for turn in range(_GLITCH_ROUNDS):
            height = call(
                weigh, bench.spectrum, bench.response, bench.total, self._integrator, bench.spectra
            )
            bench.to_series[glitches.SURPRISE_ROWS]()
            deviation, live = float(np.sqrt(bench.noise.mean())), bench.live
            blunt = 0 if turn else call(runs.blunt_width, taps)
            gross = blunt and call(runs.bridge_gross_runs, live, blunt, surprise.scratch, doubted)
            if not (
                gross or call(glitches.repair_glitches, surprise, height, deviation, live, doubted)
            ):
                break
            bench.channel["found"] |= GLITCHES
            bench.reread()
            passing = bench.weigh_all_power()
        return passing

    def _fit_swell(self, out: Reals, step: float) -> bool:
        bench, n, kind = self._bench, len(self._bench.live), self._bench.verdict["kind"]
        in_view = kind == KNEED or (kind == FARIMA and bench.belief["level_level"] > _IN_VIEW)
        if not in_view or bench.noise.mean() < _OVER_ROUNDING * UNIFORM * step**2:
            return False
        spectrum, noise, total = bench.spectrum, bench.noise, bench.total
        band = call(swell.split_noise, spectrum, bench.response, noise, total, bench.spectra)
        bench.to_series[2]()
        heard = swell.Listening(bench.series[0, :n], bench.series[1, :n], bench.scratch)
        out[n:] = 1
        follows = call(swell.fit_swell, heard, band, out[:n])
        bench.channel["found"] |= follows
        return follows > 0

    def _set_profile(self, b: int) -> None:
        """Each channel's swell, spread by its squared inverse filter, in its share of sigma⁻²."""
        block, bench, variance = self._block, self._bench, self._variance
        channels, length, width = block.channels[b], bench.length, len(bench.spectrum)
        shares = channels["usable"] / channels["sigma"] ** 2
        shares /= shares.sum()
        uneven = (channels["found"] & UNEVEN) > 0
        variance[:] = shares[~uneven].sum()
        for c in np.flatnonzero(uneven).tolist():
            response = block.model.blur.response[block.records[b]["kernel"], c, :width]
            call(swell.damped_inverse, response, bench.spectra[0])
            bench.to_series[1]()
            np.square(bench.series[0], out=bench.series[0])
            bench.series[1, :length] = self._marks.swell[b, c]
            bench.to_spectra()
            bench.spectra[1] *= shares[c] / (length * bench.spectra[0, 0].real)
            bench.spectra[0] *= bench.spectra[1]
            bench.to_series[1]()
            variance += bench.series[0, :length]
        call(accumulate_profile, variance, _DARKEST, block.profile[b])
        block.records[b]["uneven"] = 1
