"""Arithmetic, medians, shrinkage rules and small solvers."""
