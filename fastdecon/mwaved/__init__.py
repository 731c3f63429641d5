"""The computing functions of the R package mwaved, with its names, defaults and n x M layout.

They run on fastdecon's engine and give mwaved's numbers, but for its faults: see docs/mwaved.md.
Whole numbers may be floats, and ``None`` or R's ``NA`` means automatic.

>>> from fastdecon import mwaved
>>> G = mwaved.gammaBlur(1024, shape=[0.5, 0.75], scale=[0.25, 0.25])
>>> X = mwaved.blurSignal(mwaved.makeLIDAR(1024), G)
>>> Y = X + mwaved.multiNoise(1024, mwaved.sigmaSNR(X, [25, 25]), alpha=[1, 0.8], rng=0)
>>> fit = mwaved.multiWaveD(Y, G, alpha=[1, 0.8])
>>> fit.estimate.shape, fit.j1, fit.blurDetected
((1024,), 6, 'smooth')
"""

from fastdecon._stored import publish as _publish

from ._blurs import (
    blurSignal,
    boxcarBlur,
    detectBlur,
    directBlur,
    gammaBlur,
    resolutionMethod,
)
from ._coefficients import WaveletCoef, multiProj, waveletThresh
from ._estimates import (
    multiCoef,
    multiEstimate,
    multiSigma,
    multiThresh,
    multiWaveD,
    theoreticalEta,
)
from ._fit import MWaveD
from ._simulation import (
    makeBlocks,
    makeBumps,
    makeCusp,
    makeDoppler,
    makeHeaviSine,
    makeLIDAR,
    multiNoise,
    sigmaSNR,
)

__all__ = [
    "MWaveD",
    "WaveletCoef",
    "blurSignal",
    "boxcarBlur",
    "detectBlur",
    "directBlur",
    "gammaBlur",
    "makeBlocks",
    "makeBumps",
    "makeCusp",
    "makeDoppler",
    "makeHeaviSine",
    "makeLIDAR",
    "multiCoef",
    "multiEstimate",
    "multiNoise",
    "multiProj",
    "multiSigma",
    "multiThresh",
    "multiWaveD",
    "resolutionMethod",
    "sigmaSNR",
    "theoreticalEta",
    "waveletThresh",
]

_publish(globals())
