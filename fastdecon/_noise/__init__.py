"""Noise models, one to a file, behind the interface in `model`. `choice` picks one."""

from .whittle import estimate_noise

__all__ = ["estimate_noise"]  # where pickles of format 1 look for it
