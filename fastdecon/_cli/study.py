"""Rerun the paper's Tables 1 to 4, or other settings, and draw its figures."""

import argparse
import os
from typing import Any

from fastdecon import study
from fastdecon._files.output import check_target
from fastdecon._report.plots import new_figure

_LISTS: tuple[tuple[str, Any, str], ...] = (
    ("signals", str, "lidar doppler bumps blocks (the default), cusp, heavisine"),
    ("nus", float, "shapes of the Gamma kernel (default: 0.3 0.5)"),
    ("alphas", float, "default: 1 0.8 0.6 0.5 0.3 0.1"),
    ("channels", int, "default: 1 2 3"),
    ("snrs", float, "in dB (default: 20)"),
    ("sizes", int, "powers of two (default: 4096)"),
    ("methods", str, f"of {', '.join(study.METHODS)} (default: the first three)"),
)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("-o", "--output", default="study.csv", help="default: %(default)s")
    for name, kind, meaning in _LISTS:
        parser.add_argument(f"--{name}", type=kind, nargs="+", help=meaning)
    parser.add_argument("-p", type=float, default=2, help="of the Lp risk (default: 2)")
    parser.add_argument("--replicates", type=int, default=1024, help="default: %(default)s")
    parser.add_argument("--seed", type=int, default=0, help="of the noise (default: 0)")
    parser.add_argument("--workers", type=int, default=-1, help="threads (default: all cores)")
    parser.add_argument("--figures", metavar="FOLDER", help="draw the figures there, too")


def execute(options: argparse.Namespace) -> None:
    check_target(options.output, [".csv"])
    if options.figures:
        new_figure()  # fails now, not after the study, if Matplotlib is missing
        os.makedirs(options.figures, exist_ok=True)
    names = [name for name, _, _ in _LISTS] + ["p", "replicates", "seed", "workers"]
    given = {name: value for name in names if (value := getattr(options, name)) is not None}
    cells = study.run(progress=True, **given)
    study.write_csv(cells, options.output)
    print(study.format_table(cells))
    print(f"Wrote {options.output}")
    if options.figures:
        replicates = min(options.replicates, 64)
        for path in study.draw_figures(options.figures, replicates=replicates, seed=options.seed):
            print(f"Drew {path}")
