"""The default estimator, a stage to a file; docs/method.md describes them.

The constants in capitals are fitted: `python -m asv_benches.accuracy.tune` rewrites them.
"""
