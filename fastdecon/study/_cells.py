"""The study's results, beside the published ones."""

import csv
import dataclasses
import io
import itertools
import os
from collections.abc import Sequence
from functools import cache
from importlib import resources

from fastdecon._runtime.atomic import replacing
from fastdecon._stored import Public

TOLERANCE = 0.05


@dataclasses.dataclass(frozen=True)
class Cell(metaclass=Public):
    """One method in one setting. The published figures are None where the paper has none.

    Parameters
    ----------
    signal, nu, alpha, channels, snr_db, n
        The setting.
    method, p, replicates
        What was run, for which Lᵖ risk, and how often.
    risk, standard_error, mean_j1
        What came out.
    table, published_risk, published_j1
        The paper's table, and its figures.

    Examples
    --------
    >>> from fastdecon import study
    >>> cells = study.run(signals=["cusp"], nus=[0.5], alphas=[1], sizes=[64], replicates=2)
    >>> cells[0].signal, cells[0].n, cells[0].published_risk
    ('cusp', 64, None)
    """

    signal: str
    nu: float
    alpha: float
    channels: int
    snr_db: float
    n: int
    method: str
    p: float
    replicates: int
    risk: float  # the mean over replicates of the error's Lp norm; the RMSE for p = 2
    standard_error: float
    mean_j1: float
    table: int | None = None
    published_risk: float | None = None
    published_j1: float | None = None


@cache
def published() -> dict[tuple[str, float, float, int, str], tuple[int, float, float]]:
    """The table, RMSE and mean j1 for each (signal, nu, alpha, channels, method)."""
    text = resources.files(__package__).joinpath("published.csv").read_text("utf-8")
    return {
        (
            row["signal"].lower(),
            float(row["nu"]),
            float(row["alpha"]),
            int(row["channels"]),
            row["method"],
        ): (
            int(row["table"]),
            float(row["rmse"]),
            float(row["mean_j1"]),
        )
        for row in csv.DictReader(text.splitlines())
    }


def write_csv(cells: Sequence[Cell], path: str | os.PathLike[str]) -> None:
    """Write a row per cell and a column per field. The file appears whole or not at all.

    Parameters
    ----------
    cells
        As `run` returns them.
    path
        The file.

    Examples
    --------
    >>> from fastdecon import study
    >>> cells = study.run(signals=["cusp"], nus=[0.5], alphas=[1], sizes=[64], replicates=2)
    >>> study.write_csv(cells, "cells.csv")
    """
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(field.name for field in dataclasses.fields(Cell))
    writer.writerows(map(dataclasses.astuple, cells))
    with replacing(path) as stream:
        stream.write(text.getvalue().encode())


def _deviation(cell: Cell) -> float:
    return cell.risk / cell.published_risk - 1 if cell.published_risk else 0.0


def _entry(cell: Cell) -> str:
    paper = "" if cell.published_risk is None else f"[{cell.published_risk:.3f}]"
    mark = "*" if abs(_deviation(cell)) > TOLERANCE else ""
    return f"{cell.risk:.4f} {paper}{mark}".ljust(17)


def format_table(cells: Sequence[Cell]) -> str:
    """Each risk with the published one in brackets, and a star where they differ by over 5 %.

    Parameters
    ----------
    cells
        As `run` returns them.

    Examples
    --------
    >>> from fastdecon import study
    >>> cells = study.run(signals=["cusp"], nus=[0.5], alphas=[1], sizes=[64], replicates=2)
    >>> "cusp" in study.format_table(cells)
    True
    """
    lines = []
    for (n, snr, nu, signal), found in itertools.groupby(
        cells, lambda cell: (cell.n, cell.snr_db, cell.nu, cell.signal)
    ):
        group = list(found)
        counts = sorted({cell.channels for cell in group})
        lines += ["", f"{signal}, nu = {nu:g}, {snr:g} dB, n = {n}, L{group[0].p:g} risk"]
        lines.append(f"alpha  {'method':18}" + "".join(f"M = {count:<13}" for count in counts))
        for alpha, method in dict.fromkeys((cell.alpha, cell.method) for cell in group):
            row = (cell for cell in group if (cell.alpha, cell.method) == (alpha, method))
            entries = map(_entry, sorted(row, key=lambda cell: cell.channels))
            lines.append(f"{alpha:5g}  {method:18}{''.join(entries)}")
    deviations = [abs(_deviation(cell)) for cell in cells if cell.published_risk]
    if deviations:
        close = sum(deviation <= TOLERANCE for deviation in deviations)
        lines += [
            "",
            f"{close} of {len(deviations)} cells ({close / len(deviations):.1%}) are within 5 % of "
            f"the published figure in brackets; the farthest is {max(deviations):.1%} off.",
        ]
    return "\n".join(line.rstrip() for line in lines[1:])
