"""Count each hot kernel's vector instructions on x86: python -m asv_benches.vectors"""

import importlib
import os
import re
import sys
import tempfile

# The packing kernels are missing: LLVM keeps their mirrored, in-place loop scalar.
_HOT = {
    "_records": "load store all_finite",
    "_finest_noise": "fold_finest sigma_from_details",
    "_threshold": "invert_to_level set_thresholds",
    "_bands": "analyse shrink_bands synthesise",
    "_band_noise": "cut_windows fit_band_noise",
    "_cross_noise": "refine_noise",
    "_damping": "fit_priors blend_with_wiener",
    "_haar": "prepare_haar shrink_haar subtract_removed",
    "_envelopes": "prepare_envelopes shrink_envelopes merge",
    "_mixing": "compare_frames mix_frames",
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
            assembly = kernel.inspect_asm(kernel.signatures[0])
            counts[name] = len(
                re.findall(r"v(?:add|sub|mul|div|fn?m|p?cmp)\w*\s.*[yz]mm", assembly)
            )
            print(f"{name:22}{counts[name]:5}")
    return int(not all(counts.values()))


if __name__ == "__main__":
    sys.exit(main())
