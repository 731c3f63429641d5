"""The quick look that every record gets: is there any sign that its noise is not FARIMA?"""

import math
from typing import NamedTuple, NewType

import numpy as np

from fastdecon_kernels._problem.state import ROUNDED, UNEVEN, Observed, State, sensed
from fastdecon_kernels._runtime.arrays import Reals, Row, Table
from fastdecon_kernels._runtime.jit import kernel

from .belief import Beliefs
from .colour import (
    BROAD,
    FARIMA,
    FEWEST_STEADY,
    IN_VIEW,
    ColourPrior,
    choose_colour,
    doubt_farima,
    has_close_rival,
)
from .lines import FEWEST_CYCLES, Lines, next_line
from .rounding import rounding_step
from .walk import Readings, SignalWalk

Verdicts = NewType("Verdicts", Table)
VERDICT = np.dtype(
    [
        ("step", "f8"),  # of coarse rounding, or 0
        ("repeats", "f8"),  # the share of samples that equal the one before, if there is a step
        ("suspect", "i8"),  # 1 if its spectrum needs a close look, DISTURBED if its samples do
        ("kind", "i8"),  # the account of its spectrum, as `choose_colour` says
        ("lead", "f8"),  # of that account over the next, in log odds
        ("lines", "i8"),  # how many there are
        ("hidden", "i8"),  # whether the signal may hide the noise, with much at stake
        ("contested", "i8"),  # whether a very different account is about as likely
    ]
)
DISTURBED = 2

_CLOSE = 1.0  # log odds within which the verdict of the flat knees alone is not final
_UNSTEADY = 1.6  # log(mean / steady power) · √count; Gaussian noise gives ±0.35
_IF_FEW = 8.0
_MILD = -4.0  # the least log |G|² of a kernel whose inverse does no harm
_TOP_WINDOWS, _STEADY = 3, 0.25  # and the most log(mean / steady power) in them
_AT_STAKE = 0.03  # of the variance, that hidden noise may hold before it is worth a word
_FLAT, _ALL_NOISE = -1.2, 0.8  # the least log |G|² of a kernel that is no blur; a share of variance
_NEARLY_FLAT, _MUCH_NOISE = -2.5, 0.1  # the same two, in a short record
_RIVALRY, _CONTESTED = 1.5, 4.0  # log odds within which a rival account counts, and is sought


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
            verdict["step"] = verdict["repeats"] = verdict["lead"] = 0.0
            verdict["hidden"] = verdict["contested"] = 0
            verdict["suspect"], verdict["kind"], verdict["lines"] = 0, FARIMA, 0
            if state.records[b]["active"] and channel["varies"]:
                live = samples[b, c, : round(channel["live"] * length)]
                verdict["step"], verdict["repeats"] = rounding_step(live)


@kernel
def _unsteadiness(reading: Row) -> float:
    """log(mean / steady power) · √count, less what chance adds if the count is small."""
    count = reading["count"]
    return (reading["total"] - reading["power"]) * math.sqrt(count) - _IF_FEW / count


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
            belief = dossier.beliefs[b, c]
            verdict["lead"] = -doubt_farima(readings, belief, walk, prior, rows)
            if verdict["lead"] < _CLOSE:
                verdict["kind"], verdict["lead"] = choose_colour(
                    readings, belief, walk, prior, rows
                )
            top, lower = readings[len(readings) - 1], readings[max(len(readings) - 2, 0)]
            disturbed = (
                verdict["step"] > 0
                or top["loud"] > 0
                or max(_unsteadiness(top), _unsteadiness(lower)) > _UNSTEADY
                or next_line(spectra[c, :stop], response[c], FEWEST_CYCLES, True) > 0
            )
            verdict["suspect"] = DISTURBED if disturbed else verdict["kind"] != FARIMA
            suspects += verdict["suspect"] > 0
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
def hedge_hidden_noise(dossier: Dossier, hedge: float, state: State) -> None:
    """Where a steady signal may hide a lone channel's noise, say so if much is at stake.

    Behind a mild kernel, too low a sigma costs next to nothing and too high a one much. So
    log(sigma²) is lowered by hedge · (d - IN_VIEW), where d is the doubt about it.
    """
    for b in range(len(state.records)):
        channel, verdict = state.channels[b, 0], dossier.verdicts[b, 0]
        verdict["hidden"] = verdict["kind"] == BROAD
        if not (state.records[b]["active"] and channel["varies"]):
            continue
        readings, passing, faintest = dossier.readings[b, 0], 0.0, math.inf
        for k in range(len(readings)):
            faintest = min(faintest, readings[k]["passed"])
            if k >= len(readings) - _TOP_WINDOWS:
                passing += (readings[k]["total"] - readings[k]["power"]) / _TOP_WINDOWS
        share = (channel["sigma"] / channel["spread"]) ** 2
        if readings[len(readings) - 1]["count"] < FEWEST_STEADY:  # too short for doubt to tell
            verdict["hidden"] = faintest > _NEARLY_FLAT and share > _MUCH_NOISE
            continue
        if verdict["kind"] != FARIMA or channel["found"]:
            continue
        verdict["hidden"] = faintest > _FLAT and share > _ALL_NOISE
        doubt = 1.0 / math.sqrt(dossier.beliefs[b, 0]["level_level"])
        if doubt > IN_VIEW and passing < _STEADY and faintest > _MILD:
            verdict["hidden"] |= share > _AT_STAKE * math.exp(faintest)
            lowered = channel["sigma"] * math.exp(-0.5 * hedge * (doubt - IN_VIEW))
            channel["sigma"] = max(lowered, channel["rounding"])


@kernel
def find_contested(
    dossier: Dossier, state: State, walk: SignalWalk, prior: ColourPrior, rows: Reals
) -> None:
    """Mark the lone channels (B, 1) for which `has_close_rival` holds."""
    for b in range(len(state.records)):
        verdict, channel = dossier.verdicts[b, 0], state.channels[b, 0]
        close = verdict["lead"] < _CONTESTED and not channel["found"] & (UNEVEN | ROUNDED)
        if close and state.records[b]["active"] and channel["varies"] and not verdict["hidden"]:
            readings, belief = dossier.readings[b, 0], dossier.beliefs[b, 0]
            verdict["contested"] = has_close_rival(readings, belief, walk, prior, rows, _RIVALRY)
