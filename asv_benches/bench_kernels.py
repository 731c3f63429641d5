"""The public kernels, every other kernel in its place on the road, and the transform."""

import time
from collections import Counter
from functools import partial

import numpy as np

import fastdecon_kernels as kernels
from fastdecon import meyer

from .common import Timed, lengths, sweep, workload
from .inside import has_road, runner_for


class Public(Timed):
    params, param_names = lengths(8, 12, 16, 22), ("n",)

    def setup(self, n: int) -> None:
        rng = np.random.default_rng(0)
        self.x, self.out, self.weights = rng.standard_normal(n), np.empty(n), rng.random((3, n))
        self.spectra, self.inverse = (
            rng.standard_normal((3, 2 * n)).view(complex),
            np.empty(n, complex),
        )
        for name in dir(self):
            if name.startswith("time_"):
                getattr(self, name)(n)

    def time_meyer_tables(self, n: int) -> None:
        level = n.bit_length() - 2
        kernels.meyer_scaling(level, 3, self.out)
        kernels.meyer_wavelet(level, 3, kernels.support(level)[0], False, self.out)

    def time_inversion(self, n: int) -> None:
        kernels.invert_channels(self.spectra, self.spectra, self.weights, self.inverse, self.out)

    def time_level_variance(self, n: int) -> None:
        kernels.level_variance(self.x, self.weights[0], 3)

    def time_shrinkage(self, n: int) -> None:
        for rule in (kernels.hard, kernels.soft, kernels.garrote):
            rule(self.x, 1.0, self.out)

    def time_mad(self, n: int) -> None:
        kernels.mad(self.x, self.out)

    def time_transform_forward(self, n: int) -> None:
        meyer.forward(self.x)

    def time_transform_inverse(self, n: int) -> None:
        meyer.inverse(self.x)


def _clock(step: partial, spent: Counter[str]) -> None:
    start = time.perf_counter()
    step()
    spent[step.func.__name__] += time.perf_counter() - start


class Stages:
    """The time that each kernel takes on the way to the estimate's spectrum, at n = 4096."""

    _KERNELS = {
        "threshold_sigma_estimated": "fold_finest sigma_from_details find_stops invert_to_level "
        "set_thresholds _shrink_levels synthesise estimate_means",
        "linear": "project_records",
        "waved": "filter_finest waved_thresholds",
        "adaptive": "execute cut_windows fit_band_noise fill_tilts find_dead refine_noise "
        "fit_priors prepare_haar shrink_haar subtract_removed prepare_envelopes "
        "shrink_envelopes merge compare_frames mix_frames blend_with_wiener",
    }
    params = sweep(*" ".join(_KERNELS.values()).split())
    param_names = ("kernel",)

    def setup_cache(self) -> dict[str, float]:
        work, times = workload(4096), {}
        for case, names in self._KERNELS.items() if has_road() else ():
            (runner, run), rounds = runner_for(work.plan(case), work.y), []
            steps = runner.to_spectrum
            for _ in range(100):
                rounds.append(spent := Counter())
                runner.to_spectrum = tuple(partial(_clock, step, spent) for step in steps)
                run()
            for key in spent:  # machine code has a hash after its name
                for name in {key, key.rpartition("_")[0]} & set(names.split()):
                    times[name] = 1e6 * min(one[key] for one in rounds)
        return times

    def setup(self, times: dict[str, float], name: str) -> None:
        if not times:
            raise NotImplementedError  # how asv skips

    def track_time(self, times: dict[str, float], name: str) -> float:
        return times[name]

    track_time.unit = "µs"
