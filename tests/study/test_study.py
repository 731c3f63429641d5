import numpy as np
import pytest

from fastdecon import study
from fastdecon.study._cells import published

REDUCED = {"alphas": [1, 0.5], "channels": [1, 3], "replicates": 48}


def test_the_papers_rows_do_not_drift():
    cells = study.run(**REDUCED)
    ratios = np.array([cell.risk / cell.published_risk for cell in cells])
    assert len(cells) == 96
    assert np.abs(ratios - 1).max() < 0.09  # 48 replicates leave up to 3 % of noise
    assert np.mean(np.abs(ratios - 1) < 0.03) > 0.9
    assert np.log(ratios).mean() == pytest.approx(0, abs=0.005)
    assert max(abs(cell.mean_j1 - cell.published_j1) for cell in cells) < 0.25


@pytest.mark.parametrize(
    ("method", "expected"), [("adaptive", 0.56), ("threshold", 0.9), ("linear", 0.99)]
)
def test_the_native_estimators_do_not_drift(method, expected):
    ratios = [
        cell.risk
        / published()[cell.signal, cell.nu, cell.alpha, cell.channels, "zeta_sqrt_alpha"][1]
        for cell in study.run(methods=[method], **REDUCED)
    ]
    assert np.exp(np.log(ratios).mean()) == pytest.approx(expected, abs=0.012)


def test_workers_and_neighbouring_settings_change_nothing():
    options = {"signals": ["cusp"], "sizes": [256], "snrs": [10, 30], "replicates": 9, "p": 4}
    serial = study.run(workers=1, **options)
    assert study.run(workers=3, **options) == serial
    assert set(study.run(nus=[0.5], **options)) < set(serial)
    assert study.run(seed=1, **options) != serial
    assert all(cell.published_risk is None for cell in serial)
    assert all(
        a.risk > b.risk for a, b in zip(serial, study.run(**options | {"p": 1}), strict=True)
    )


@pytest.mark.parametrize(
    "options", [{"sizes": [100]}, {"p": 0.5}, {"signals": ["x"]}, {"alphas": [2]}]
)
def test_bad_settings(options):
    with pytest.raises(ValueError, match=next(iter(options))[:5]):
        study.run(**options)
