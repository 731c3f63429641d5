"""The public kernels, every other kernel in its place in a plan, and the transform."""

import numpy as np

import fastdecon_kernels as kernels
from fastdecon import meyer

from .common import Timed, lengths, sweep, workload
from .inside import has_executor, step_times


class Public(Timed):
    params, param_names = lengths(8, 12, 16, 22), ("n",)

    def setup(self, n: int) -> None:
        rng = np.random.default_rng(0)
        self.x, self.out, self.weights = rng.standard_normal(n), np.empty(n), rng.random((3, n))
        self.spectra = rng.standard_normal((3, 2 * n)).view(complex)
        self.inverse = np.empty(n, complex)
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


class Stages:
    """The time that each kernel takes within a call, at n = 4096."""

    _KERNELS = {
        "threshold_sigma_estimated": "fold_finest sigma_from_details find_stops invert_to_level "
        "set_thresholds shrink_bands synthesise estimate_means",
        "linear": "project_records",
        "waved": "filter_finest waved_thresholds",
        "adaptive": "fft cut_windows describe_channels compare_channels apply_network find_dead "
        "fit_priors prepare_haar shrink_haar subtract_removed prepare_envelopes "
        "shrink_envelopes merge compare_frames mix_frames blend_with_wiener",
    }
    params = sweep(*" ".join(_KERNELS.values()).split())
    param_names = ("kernel",)

    def setup_cache(self) -> dict[str, float]:
        work, times = workload(4096), {}
        for case, names in self._KERNELS.items() if has_executor() else ():
            found = step_times(work.plan(case), work.y)
            times |= {name: 1e6 * found[name] for name in names.split()}
        return times

    def setup(self, times: dict[str, float], name: str) -> None:
        if not times:
            raise NotImplementedError  # how asv skips

    def track_time(self, times: dict[str, float], name: str) -> float:
        return times[name]

    track_time.unit = "µs"
