"""The default estimator, a stage to a file."""
