"""Each call in `calls.CALLS`: plans, `fit`, `deconvolve`, planning, open ends and batches."""

import warnings

import fastdecon as fd

from .calls import CALLS
from .common import Timed
from .ratios import RATIOS


class Calls(Timed):
    params, param_names = list(CALLS), ("call",)

    def setup(self, name: str) -> None:
        warnings.simplefilter("ignore", fd.FitWarning)
        self.call = CALLS[name].ready()
        self.call()

    def time_call(self, name: str) -> None:
        self.call()

    def track_error(self, name: str) -> float:
        return CALLS[name].error()

    track_error.unit = "RMSE"


class Ratios:
    timeout, params, param_names = 300, list(RATIOS), ("row",)

    def track_ratio(self, name: str) -> float:
        warnings.simplefilter("ignore", fd.FitWarning)
        return RATIOS[name]().ratio()

    track_ratio.unit = "ratio"
