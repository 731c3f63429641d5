"""The quick look that every record gets: is there any sign that its noise is not FARIMA?"""

import math
from typing import NamedTuple, NewType

import numpy as np

from fastdecon_kernels._problem.state import Observed, State, sensed
from fastdecon_kernels._runtime.arrays import Reals, Table
from fastdecon_kernels._runtime.jit import kernel

from .belief import Beliefs
from .colour import FARIMA, ColourPrior, choose_colour, doubt_farima
from .lines import FEWEST_CYCLES, Lines, next_line
from .rounding import rounding_step
from .walk import Readings, SignalWalk

Verdicts = NewType("Verdicts", Table)
VERDICT = np.dtype(
    [
        ("step", "f8"),  # of coarse rounding, or 0
        ("repeats", "f8"),  # the share of samples that equal the one before, if there is a step
        ("suspect", "i8"),  # whether it needs a close look
        ("kind", "i8"),  # the account of its spectrum, as `choose_colour` says
        ("lead", "f8"),  # of that account over the next, in log odds
        ("lines", "i8"),  # how many there are
        ("hidden", "f8"),  # the doubt about log(sigma²), if the signal hides the noise; else 0
    ]
)

_CLOSE = 1.0  # log odds within which the verdict of the flat knees alone is not final
_UNSTEADY = 1.4  # log(mean / steady power) · √count; Gaussian noise gives ±0.35
_IN_VIEW = 0.5  # the most doubt about log(sigma²) that a floor in plain view leaves
_MILD = -4.0  # the least log |G|² of a kernel whose inverse does no harm
_FADED = -14.0  # a log |G|² through which no signal hides anything
_TOP_WINDOWS, _STEADY = 3, 0.25  # and the most log(mean / steady power) in them
_HEDGE = 2.5  # standard deviations


class Dossier(NamedTuple):
    """What is known about the noise of a block's channels."""

    readings: Readings  # (B, M, W)
    beliefs: Beliefs  # (B, M)
    verdicts: Verdicts  # (B, M)
    lines: Lines  # (B, M, MOST_LINES)


@kernel
def find_rounding(samples: Reals, length: int, state: State, verdicts: Verdicts) -> None:
    """Begin ``verdicts`` (B, M) with the `rounding_step` of ``samples`` (B, M, L), less padding."""
    for b in range(len(state.records)):
        for c in range(samples.shape[1]):
            verdict, channel = verdicts[b, c], state.channels[b, c]
            verdict["step"] = verdict["repeats"] = verdict["hidden"] = verdict["lead"] = 0.0
            verdict["suspect"], verdict["kind"], verdict["lines"] = 0, FARIMA, 0
            if state.records[b]["active"] and channel["varies"]:
                live = samples[b, c, : round(channel["live"] * length)]
                verdict["step"], verdict["repeats"] = rounding_step(live)


@kernel
def find_suspects(
    observed: Observed, dossier: Dossier, walk: SignalWalk, prior: ColourPrior, rows: Reals
) -> int:
    """Mark and count the channels with coarse steps, a line, a doubtful colour or loud moments."""
    stop, suspects = observed.length // 2 + 1, 0
    for b in range(len(observed.records)):
        if not observed.records[b]["active"]:
            continue
        spectra, response, _, channels = sensed(observed, b)
        for c in range(len(channels)):
            if not (channels[c]["usable"] and channels[c]["varies"]):
                continue
            verdict, readings = dossier.verdicts[b, c], dossier.readings[b, c]
            verdict["lead"] = -doubt_farima(readings, dossier.beliefs[b, c], walk, prior, rows)
            top = readings[len(readings) - 1]
            verdict["suspect"] = (
                verdict["step"] > 0
                or verdict["lead"] < _CLOSE
                or top["loud"] > 0
                or (top["total"] - top["power"]) * math.sqrt(top["count"]) > _UNSTEADY
                or next_line(spectra[c, :stop], response[c], FEWEST_CYCLES, True) > 0
            )
            suspects += verdict["suspect"]
    return suspects


@kernel
def weigh_accounts(
    dossier: Dossier, state: State, walk: SignalWalk, prior: ColourPrior, rows: Reals
) -> None:
    """Give each verdict the kind and lead of `choose_colour`, unless FARIMA is past doubt."""
    for b in range(len(state.records)):
        for c in range(state.channels.shape[1]):
            verdict, readings = dossier.verdicts[b, c], dossier.readings[b, c]
            belief, verdict["kind"] = dossier.beliefs[b, c], FARIMA
            if state.records[b]["active"] and doubt_farima(readings, belief, walk, prior, rows) > 0:
                verdict["kind"], verdict["lead"] = choose_colour(
                    readings, belief, walk, prior, rows
                )


@kernel
def hedge_hidden_noise(dossier: Dossier, state: State) -> None:
    """Where a steady signal hides a lone channel's noise, note the doubt d about log(sigma²).

    Behind a mild kernel, too low a sigma costs next to nothing and too high a one much, so
    log(sigma²) is then lowered by _HEDGE (d - _IN_VIEW).
    """
    for b in range(len(state.records)):
        channel, verdict = state.channels[b, 0], dossier.verdicts[b, 0]
        if not (state.records[b]["active"] and channel["varies"]) or channel["found"]:
            continue
        readings, passing, faintest = dossier.readings[b, 0], 0.0, math.inf
        for k in range(len(readings)):
            faintest = min(faintest, readings[k]["passed"])
            if k >= len(readings) - _TOP_WINDOWS:
                passing += (readings[k]["total"] - readings[k]["power"]) / _TOP_WINDOWS
        doubt = 1.0 / math.sqrt(dossier.beliefs[b, 0]["level_level"])
        heard = readings[len(readings) - 1]["passed"] > _FADED
        if verdict["kind"] == FARIMA and doubt > _IN_VIEW and passing < _STEADY and heard:
            verdict["hidden"] = doubt
            if faintest > _MILD:
                lowered = channel["sigma"] * math.exp(-0.5 * _HEDGE * (doubt - _IN_VIEW))
                channel["sigma"] = max(lowered, channel["rounding"])
