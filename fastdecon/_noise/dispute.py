"""What a record says against FARIMA noise that was given, or read off the top of its band."""

import numpy as np

from fastdecon._problem.block import Block
from fastdecon._problem.remark import Inspection, Remark
from fastdecon._runtime.steps import bind, chain
from fastdecon_kernels._noise.dispute import OBJECTION, Objections, find_objections

from .features import BandFeatures
from .network import network_step

_DISPUTE = (
    "the given noise model does not fit{where}: the data show sigma {0:.3g} and alpha {1:.2f}; "
    "check sigma= and alpha="
)
_COLOUR = (
    "the given noise model does not fit{where}: the noise is coloured, with up to {0:.3g} times "
    "that power; pass noise= with a recording"
)
_OUT_OF_REACH = (
    "sigma{where} was read off the top of the band, which the noise does not reach: lower down it "
    "has {0:.3g} times that power. Pass sigma=, or noise= with a recording, or use "
    'method="adaptive" with no noise stated'
)


def dispute(block: Block, *, sigma_given: bool, alpha_checked: bool) -> Inspection:
    """It learns the noise anew, whatever was stated. By then only the spectra are left."""
    features = BandFeatures(block.model, tapered=False)
    analysis = features.new_analysis(block)
    found = Objections(np.zeros(block.channels.shape, OBJECTION))
    learn = chain([*features.steps(block, analysis)[1], network_step(analysis)])
    compare = bind(find_objections, analysis, block.state, found)
    text = _COLOUR if sigma_given else _OUT_OF_REACH

    def inspect() -> list[Remark]:
        analysis.diagnostics["changed"] = block.records["active"][:, None]
        learn()
        if not compare():
            return []
        refuted = (found["refuted"] > 0) & alpha_checked
        return [
            Remark(text, found["louder"] > 0, (found["louder"],)),
            Remark(_DISPUTE, refuted, (found["sigma"], found["alpha"])),
        ]

    return inspect
