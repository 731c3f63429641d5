"""The default estimator's error, as a ratio to its yardsticks. Lower is better."""

import fastdecon as fd

from .accuracy import damage, high_passes, report
from .accuracy.cases import geometric_mean, wide_suite
from .accuracy.signals import HELD_OUT
from .common import QUICK


class Accuracy:
    timeout = 600

    def track_over_the_papers_best_row(self) -> float:
        return geometric_mean(report.paper_ratios("adaptive", 1 if QUICK else 16).values())

    def track_over_the_oracle_wiener_filter(self) -> float:
        return geometric_mean(
            case.error(fd.deconvolve(case.records, case.kernel).estimate) / case.wiener_error()
            for case in wide_suite(HELD_OUT, (256,) if QUICK else (256, 4096))
        )

    track_over_the_papers_best_row.unit = track_over_the_oracle_wiener_filter.unit = "ratio"


class Damage:
    params, param_names, timeout = list(damage.TRIALS), ("trial",), 600

    def track_over_the_intact_record(self, trial: str) -> float:
        ratios = damage.ratios(damage.TRIALS[trial], HELD_OUT, (256,) if QUICK else (1024,))
        return geometric_mean(ratios.values())

    track_over_the_intact_record.unit = "ratio"


class NoDc:
    params, param_names = (list(high_passes.SENSORS), ["periodic", "open"]), ("sensor", "boundary")
    timeout = 600

    def track_error_over_the_signal(self, sensor: str, boundary: str) -> float:
        families = dict(list(HELD_OUT.items())[: 1 if QUICK else None])
        return geometric_mean(high_passes.errors(sensor, boundary, families))

    track_error_over_the_signal.unit = "ratio"
