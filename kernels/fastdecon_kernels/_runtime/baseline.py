"""The common CPU that a wheel's machine code is built for."""

import functools
import platform

from llvmlite import binding

IS_X86_64 = platform.machine().lower() in ("x86_64", "amd64")
_X86_64_V3 = ("avx", "avx2", "bmi", "bmi2", "cx16", "f16c", "fma", "lzcnt", "movbe", "xsave")


@functools.cache
def host_has(*features: str) -> bool:
    """Whether this CPU has all of these, by LLVM's names."""
    try:
        return all(map(binding.get_host_cpu_features().get, features))
    except RuntimeError:
        return False


def baseline_cpu() -> str | None:
    """LLVM's name for it, or None if this machine cannot run its code."""
    if not IS_X86_64:
        return "generic"
    return "x86-64-v3" if host_has(*_X86_64_V3) else None


def baseline_target(target: tuple[str, str, str]) -> tuple[str, str, str] | None:
    """What may stand in for Numba's (system, CPU, features), unless the user has asked for less."""
    (system, cpu, features), baseline = target, baseline_cpu()
    is_limited = cpu == "generic" or "-avx2" in features.split(",")
    return None if baseline is None or is_limited else (system, baseline, "")
