"""The one road that data takes: load, FFT, noise, an estimator, inverse FFT, store."""
