"""tests/data/mwaved_cases.npz holds what mwaved 1.1.8 and waved 1.3 returned on synthetic input."""

import json
import re

import numpy as np
import pytest

import fastdecon as fd
import reference
from fastdecon import mwaved
from fastdecon._runtime.cache import PlanCache
from fastdecon.mwaved import _problem
from helpers import DATA, ROOT, assert_close

with np.load(DATA / "mwaved_cases.npz") as stored:
    CASES = {}
    for key in stored:
        name, field = key.split("/")
        CASES.setdefault(name, {})[field] = stored[key]
Y, G = CASES["case00"]["Y"], CASES["case00"]["G"]


@pytest.mark.parametrize("name", CASES)
def test_recorded_cases(name):
    case = CASES[name]
    arguments = json.loads(case["arguments"].item())
    fit = mwaved.multiWaveD(case["Y"], case["G"], **arguments)
    assert fit.blurDetected == case["blurDetected"].item()
    for field in ("estimate", "sigmaEst", "j1", "eta", "thresholds"):
        assert_close(np.ravel(getattr(fit, field)), case[field].ravel(), 1e-11)
    assert_close(mwaved.multiEstimate(case["Y"], case["G"], **arguments), fit.estimate, 1e-14)
    assert_close(mwaved.multiSigma(case["Y"], fit.degree), fit.sigmaEst)
    assert_close(fit.projections.sum(axis=1), fit.estimate)
    assert_close([reference.mad(column) for column in fit.noise.T], fit.sigmaEst)
    arguments.pop("shrinkType", None)
    imposed = arguments.pop("thresh", None)
    levels = len(fit.thresholds)
    limits = imposed or mwaved.multiThresh(case["Y"], case["G"], **arguments)
    assert_close(limits[:levels], fit.thresholds)
    coef = mwaved.multiCoef(case["Y"], case["G"], **arguments).coef
    assert_close(coef[: 2 ** (fit.j1 + 1)], fit.coef.coef[: 2 ** (fit.j1 + 1)])
    if np.ptp(fit.alpha) == 0:
        assert_close(fit.coef.coef, case["coef"], 1e-11)
        assert_close(fit.shrinkCoef.coef, case["shrinkCoef"], 1e-11)
        assert_close(fit.levelMax, case["levelMax"].ravel(), 1e-11)
    if "waved" in case:
        estimate = fd.deconvolve(case["Y"].T, case["G"].T, method="waved").estimate
        assert_close(estimate, case["waved"].ravel(), 1e-11)
    if not ({"resolution", "eta"} & set(arguments) or imposed):
        eta = mwaved.theoreticalEta(fit.alpha, fit.blurDetected, case["G"], fit.sigmaEst)
        assert eta == pytest.approx(fit.eta)


def test_waved_takes_the_best_channel():
    worse = mwaved.gammaBlur(256, 1.5, 0.25)
    y = np.c_[
        mwaved.blurSignal(mwaved.makeLIDAR(256), worse) + mwaved.multiNoise(256, 0.1, rng=0), Y
    ]
    result = fd.deconvolve(y.T, np.c_[worse, G].T, method="waved")
    assert result.best_channel == 1
    assert_close(result.estimate, CASES["case00"]["waved"].ravel())


@pytest.mark.parametrize("rule", ["hard", "soft", "garrote"])
def test_shrinking_hits_the_right_indices_and_percent_is_a_percentage(rule):
    fit = mwaved.multiWaveD(Y, G, shrinkType=rule)
    expected = fit.coef.coef.copy()
    for j, limit in enumerate(fit.thresholds, 3):
        expected[2**j : 2 << j] = reference.shrink(expected[2**j : 2 << j], limit, rule)
        assert fit.percent[j - 3] == 100 * np.mean(expected[2**j : 2 << j] == 0)
    assert_close(mwaved.waveletThresh(fit.coef, fit.thresholds, rule).coef, expected)
    assert f"{rule} shrinkage" in fit.summary()


def test_projection_inverts_the_coefficients():
    signal = mwaved.makeDoppler(128)
    beta = mwaved.multiCoef(signal)
    functions = reference.basis(128, 3)[:32]
    assert_close(mwaved.multiProj(beta, 4), functions @ signal @ functions)
    assert_close(mwaved.multiProj(vars(beta)), signal, 0.01)


def test_the_callers_sigma_and_thresholds_are_used():
    sigma = mwaved.multiSigma(Y)
    doubled = mwaved.multiEstimate(Y, G, sigma=2 * sigma, j1=5)
    assert_close(doubled, mwaved.multiEstimate(Y, G, j1=5, thresh=2 * mwaved.multiThresh(Y, G)))
    assert_close(
        mwaved.multiEstimate(Y, G, thresh=0.1, j1=4),
        mwaved.multiEstimate(Y, G, thresh=[0.1, 0.1], j1=4),
    )


@pytest.mark.parametrize("missing", [None, np.nan, True, -(2**31), []])
def test_arguments_as_r_sends_them(missing):
    fit = mwaved.multiWaveD(Y, G, 1.0, 3.0, missing, None, missing, missing, "hard", 3.0)
    assert_close(fit.estimate, mwaved.multiEstimate(Y, G))


def test_blurs_and_noise_have_mwaveds_layout():
    box = mwaved.boxcarBlur(16.0, [0.2, 0.3])
    assert_close(box[:, 0], np.isin(np.arange(16), [0, 1, 15]) / (0.2 * 16))
    blurs = (box, mwaved.directBlur(16, 2), mwaved.gammaBlur(16, [0.5, 1], [0.25, 0.25]))
    assert [mwaved.detectBlur(blur) for blur in blurs] == ["box.car", "direct", "smooth"]
    assert mwaved.resolutionMethod("box.car") == "block"
    assert_close(mwaved.sigmaSNR(np.full((16, 2), 3.0), [20, 40]), [0.3, 0.03])
    assert mwaved.multiNoise(9000, [1, 3], rng=0).std(axis=0) == pytest.approx([1, 3], rel=0.03)


def test_a_short_thresh_repeats_its_last_value():
    short, full, beta = [0.1, 0.01], [0.1, 0.01, 0.01, 0.01, 0.01], mwaved.multiCoef(Y, G)
    fits = [mwaved.multiWaveD(Y, G, j1=7, thresh=thresh) for thresh in (short, full)]
    assert_close(fits[0].estimate, fits[1].estimate)
    assert fits[0].thresholds.tolist() == full
    assert_close(mwaved.waveletThresh(beta, short).coef, fits[1].shrinkCoef.coef)


def test_zeros_give_zeros():
    assert not mwaved.multiWaveD(0 * Y, G).estimate.any()


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: mwaved.multiEstimate(Y[:200], G[:200]), "deconvolve"),
        (lambda: mwaved.multiEstimate(Y.T, G.T), "transpose"),
        (lambda: mwaved.multiEstimate(Y, G[:128]), "shape of Y"),
        (lambda: mwaved.multiEstimate(Y * np.nan, G), "Y must be finite"),
        (lambda: mwaved.multiEstimate(Y, G, j1=8), "j1"),
        (lambda: mwaved.multiEstimate(Y, G, shrinkType=None), "shrinkType"),
        (lambda: mwaved.multiProj(Y), "multiCoef"),
    ],
)
def test_errors(call, cause):
    with pytest.raises((ValueError, TypeError), match=cause):
        call()


ROW = re.compile(r"^\| `(mwaved\..*)` \| `(.*)` \| (\S+) \|$", re.MULTILINE)
PAGE = (ROOT / "docs" / "mwaved.md").read_text("utf-8")


@pytest.mark.parametrize(("theirs", "ours", "within"), ROW.findall(PAGE))
def test_the_manuals_native_calls_give_what_mwaveds_give(theirs, ours, within):
    exec("\n".join(re.findall(r"```python\n(.*?)```", PAGE, re.DOTALL)), names := {})
    expected, found = (np.asarray(eval(code, names)) for code in (theirs, ours))
    assert found.shape == expected.shape
    assert np.linalg.norm(found - expected) <= float(within) * np.linalg.norm(expected)


@pytest.mark.parametrize("options", [{}, {"resolution": "block"}, {"alpha": [0.5, 0.9]}])
def test_nothing_is_kept_of_the_last_blur(options, rng, monkeypatch):
    blurs = [
        *(size * mwaved.gammaBlur(256, [shape, 0.7], 0.25) for size, shape in [(1, 0.3), (9, 1.5)]),
        *(mwaved.boxcarBlur(256, [width, 0.13]) for width in (0.05, 0.21)),
        mwaved.directBlur(256, 2),
    ]
    noise = 0.03 * rng.standard_normal((256, 2))

    def fits():
        for G in blurs * 2:
            fit = mwaved.multiWaveD(
                mwaved.blurSignal(mwaved.makeLIDAR(256), G) + noise, G, **options
            )
            yield np.concatenate([fit.estimate, fit.coef.coef, fit.thresholds, fit.sigmaEst])

    shared = list(fits())
    monkeypatch.setattr(_problem.Planner, "_stand_ins", None)
    monkeypatch.setattr(_problem, "_problems", PlanCache())
    for found, expected in zip(shared, fits(), strict=True):
        assert_close(found, expected, 1e-12)
