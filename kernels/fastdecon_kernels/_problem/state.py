"""What the kernels know about each record, channel and band of a block.

Kernels work on data scaled to order one: a channel's samples lose their centre and are divided
by the record's ``unit`` times the peak gain of the channel's kernel.
"""

import numpy as np

MOST_LEVELS = 32

CHANNEL = np.dtype(
    [
        ("mean", "f8"),  # in the user's units
        ("centre", "f8"),  # what was taken off the samples: close to the mean
        ("unit", "f8"),  # one scaled unit in the user's units
        ("spread", "f8"),  # standard deviation, scaled
        ("rounding", "f8"),  # the least noise that the number format allows, scaled
        ("live", "f8"),  # the share of the buffer that is not padding
        ("sigma", "f8"),  # scaled
        ("alpha", "f8"),
        ("stop", "i8"),  # the stopping time
        ("varies", "i8"),
        ("usable", "i8"),  # 0 for a constant or dead channel
    ]
)

RECORD = np.dtype(
    [
        ("active", "i8"),  # 0 for an empty slot or a record that is not finite
        ("kernel", "i8"),
        ("unit", "f8"),  # one scaled unit of the estimate in the user's units
        ("mean", "f8"),  # of the estimate, in the user's units
        ("mean_known", "i8"),
        ("level", "i8"),  # j1, or the linear estimator's j0
        ("best", "i8"),
        ("zeta", "f8"),
    ]
)

BAND = np.dtype(
    [
        ("level", "i8"),
        ("start", "i8"),  # the band's frequencies are start <= m < stop
        ("stop", "i8"),
        ("filter", "i8"),  # where its filter begins in the table of filters
        ("grid", "i8"),  # how many shifts it is evaluated at
        ("twiddles", "i8"),  # where they begin in their table, or -1 if its FFT is not packed
        ("spectrum", "i8"),  # where it begins in a row of band spectra
        ("samples", "i8"),  # where it begins in a row of band samples
    ]
)

# What the adaptive estimator knows about a record as a whole.
FIT = np.dtype(
    [
        ("freedom", "f8"),  # how many frequencies the Wiener filter passes
        ("softness", "f8"),  # -1 if it cuts off abruptly, 1 if it fades slowly
        ("complexity", "f8"),  # the cost of describing the signal as Gaussian
        ("residual", "f8"),  # the Wiener estimate's weighted residual
        ("haar_sparsity", "f8"),  # -1 for Gaussian coefficients, 1 for very sparse ones
        ("meyer_sparsity", "f8"),
        ("haar_cost", "f8"),  # the cost of describing the signal in that frame
        ("meyer_cost", "f8"),
        ("cells", "i8"),  # how many stretches the record's costs are kept for
    ]
)
