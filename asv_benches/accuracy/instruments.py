"""The default call under the noise of real instruments, and how far its warnings can be trusted."""

import zlib
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

import fastdecon as fd

from .cases import BLURS, Case, geometric_mean, random_kernel
from .noises import Noise
from .signals import Family

LENGTHS = (1024, 2048, 4096, 8192)
FAILED = 3.0  # times the tuned Wiener filter's error


class Score(NamedTuple):
    name: str
    ratio: float  # of the error over the tuned Wiener filter's
    warned: bool


def score(case: Case, records: np.ndarray, name: str) -> Score:
    """The yardstick gets ``case.records``, and the default call ``records``."""
    result = fd.deconvolve(records, fd.Kernel(case.kernel))
    return Score(name, case.error(result.estimate) / case.wiener_error(), bool(result.warnings))


def noisy_scores(
    name: str,
    noise: Noise,
    signals: Mapping[str, Family],
    rounds: int,
    lengths: Sequence[int] = LENGTHS,
) -> Iterator[Score]:
    """Each signal, so many times: one record with a random length, blur and 15 to 40 dB."""
    for turn in range(rounds):
        for signal, family in signals.items():
            rng = np.random.default_rng(zlib.crc32(f"{name} {signal} {turn}".encode()))
            n, blur, snr = int(rng.choice(lengths)), rng.choice(BLURS), rng.uniform(15, 40)
            truth, kernel = family(np.arange(1, n + 1) / n, rng), random_kernel(blur, n, rng)
            clean = fd.simulate.blur(truth, kernel)
            size = clean.std() * 10 ** (-snr / 20)
            y, fair = noise(rng, clean, size)
            case = Case(signal, blur, snr, truth, kernel, fair[None], size)
            yield score(case, y[None], f"{name}: {signal}, {blur}, n = {n}, {snr:.0f} dB")


def print_table(
    noises: Mapping[str, Noise],
    signals: Mapping[str, Family],
    rounds: int,
    lengths: Sequence[int] = LENGTHS,
) -> None:
    print("| Noise | Mean | Worst | Above 1.5 |")
    rows = {
        name: list(noisy_scores(name, noise, signals, rounds, lengths))
        for name, noise in noises.items()
    }
    rows["all"] = [one for scores in rows.values() for one in scores]
    for name, scores in rows.items():
        ratios = np.array([one.ratio for one in scores])
        mean, above = geometric_mean(ratios), np.count_nonzero(ratios > 1.5)
        print(f"| {name} | {mean:.2f} | {ratios.max():.1f} | {above} of {len(ratios)} |")
    print_warning_rates(rows["all"])


def print_warning_rates(scores: list[Score]) -> None:
    failed = [one for one in scores if one.ratio > FAILED]
    sound = [one.warned for one in scores if one.ratio <= FAILED]
    print(f"warned of {sum(sound)} of {len(sound)} sound records ({np.mean(sound):.1%})")
    print(f"warned of {sum(one.warned for one in failed)} of {len(failed)} that failed:")
    for one in sorted(failed, key=lambda one: -one.ratio)[:30]:
        print(f"  {one.ratio:7.1f}  {one.name}{'  (warned)' * one.warned}")
