"""The paper's simulation study: Tables 1 to 4, and other settings.

The published figures are from R. Kulik, T. Sapatinas and J. R. Wishart, "Multichannel
deconvolution with long range dependence: upper bounds on the Lp-risk", Applied and Computational
Harmonic Analysis 38 (2015), doi:10.1016/j.acha.2014.04.004.

>>> from fastdecon import study
>>> cells = study.run(signals=["bumps"], nus=[0.3], alphas=[1], channels=[2], replicates=16)
>>> [(cell.method, round(cell.risk, 2), cell.published_risk) for cell in cells][0]
('zeta_sqrt_alpha', 0.27, 0.27)
"""

from fastdecon._stored import publish as _publish

from ._cells import Cell, format_table, write_csv
from ._figures import draw_figures
from ._simulation import METHODS, run

__all__ = ["METHODS", "Cell", "draw_figures", "format_table", "run", "write_csv"]

_publish(globals())
