"""The wide accuracy suite, its rivals, and the tuner of the adaptive estimator."""
