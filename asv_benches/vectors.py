"""Count each hot kernel's vector instructions on x86: python -m asv_benches.vectors"""

import importlib
import os
import re
import sys
import tempfile

_HOT = {
    "_runtime.packing": "repack",
    "_record.scaling": "load store all_finite",
    "_noise.finest": "fold_finest sigma_from_details",
    "_noise.windows": "cut_windows",
    "_noise.features": "find_quantisation describe_channels",
    "_noise.coherence": "compare_channels",
    "_noise.network": "apply_network",
    "_estimators.threshold": "invert_to_level set_thresholds",
    "_estimators.shrinking": "analyse shrink_bands synthesise",
    "_estimators.adaptive.prior": "fit_priors",
    "_estimators.adaptive.damping": "blend_with_wiener",
    "_estimators.adaptive.haar": "prepare_haar shrink_haar subtract_removed",
    "_estimators.adaptive.envelopes": "prepare_envelopes shrink_envelopes merge",
    "_estimators.adaptive.mixing": "compare_frames mix_frames",
}


def main() -> int:
    with tempfile.TemporaryDirectory() as os.environ[
        "NUMBA_CACHE_DIR"
    ]:  # cached code hides its assembly
        work = importlib.import_module("asv_benches.common").workload(4096, records=2)
        for case in ("threshold_sigma_estimated", "adaptive"):
            work.plan(case)(work.y, out=work.y[:, 0].copy())
    counts = {}
    for module, names in _HOT.items():
        for name in names.split():
            kernel = getattr(importlib.import_module(f"fastdecon_kernels.{module}"), name)
            kernel = kernel if kernel.signatures else kernel.twin  # which other kernels call
            assembly = kernel.inspect_asm(kernel.signatures[0])
            counts[name] = len(
                re.findall(r"v(?:add|sub|mul|div|fn?m|p?cmp)\w*\s.*[yz]mm", assembly)
            )
            print(f"{name:22}{counts[name]:5}")
    return int(not all(counts.values()))


if __name__ == "__main__":
    sys.exit(main())
