"""Simulating the training set, and descending the loss. JAX and Optax are imported late."""

import multiprocessing
from collections import defaultdict
from concurrent.futures import ProcessPoolExecutor
from functools import partial

import numpy as np

from fastdecon_kernels._noise.network import Weights

from .draws import Array
from .examples import random_batch
from .model import Targets, initial_weights, losses, targets

_ROWS, _RATE, _WARM_UP, _DECAY, _REPORTS = 192, 6e-3, 200, 0.02, 20


def _simulated(seed: int, index: int) -> Targets:
    return targets(random_batch(np.random.default_rng([seed, index])))


def simulate(seed: int, batches: int) -> list[Targets]:
    """One set for each number of bands. They do not depend on the number of processes."""
    groups = defaultdict(list)
    with ProcessPoolExecutor(mp_context=multiprocessing.get_context("spawn")) as pool:
        for batch in pool.map(partial(_simulated, seed), range(batches), chunksize=8):
            groups[batch.noise.shape[1]].append(batch)
    return [Targets(*map(np.concatenate, zip(*groups.pop(k), strict=True))) for k in sorted(groups)]


def train(sets: list[Targets], seed: int, steps: int) -> Weights:
    """By Muon and Adam, on features that are standardised; the first layer then takes that over."""
    import jax
    import jax.numpy as jnp
    import optax

    rng = np.random.default_rng(seed)
    sample = np.concatenate([one.inputs[::20].reshape(-1, one.inputs.shape[2]) for one in sets])
    centre, spread = sample.mean(axis=0), sample.std(axis=0) + 0.1

    def folded(weights: Weights) -> Weights:
        first = weights.first / spread[:, None]
        return weights._replace(first=first, biases=weights.biases.at[0].add(-centre @ first))

    def rate(step: int) -> Array:
        return _RATE * jnp.minimum(step / _WARM_UP, 1 - step / steps)

    axes = optax.contrib.MuonDimensionNumbers
    matrices = Weights(axes(0, 1), axes((1, 2), 3), axes(1, 2), None, None)
    optimiser = optax.chain(
        optax.clip_by_global_norm(1.0),
        optax.contrib.muon(
            rate, weight_decay=_DECAY, consistent_rms=0.2, muon_weight_dimension_numbers=matrices
        ),
    )

    # Apart, since the first is compiled anew for each number of bands.
    differentiate = jax.jit(jax.grad(lambda w, batch: losses(jnp, folded(w), batch), has_aux=True))

    @jax.jit
    def descend(weights: Weights, state: object, gradient: Weights) -> tuple[Weights, object]:
        updates, state = optimiser.update(gradient, state, weights)
        return optax.apply_updates(weights, updates), state

    weights = jax.tree.map(jnp.asarray, initial_weights(rng))
    state, seen = optimiser.init(weights), []
    sizes = np.array([len(one.weight) for one in sets])
    sizes[sizes < sizes.max() / 80] = 0  # each costs a compilation
    for step, which in enumerate(rng.choice(len(sets), steps, p=sizes / sizes.sum()), 1):
        rows = rng.integers(len(sets[which].weight), size=_ROWS)
        gradient, parts = differentiate(weights, Targets(*(a[rows] for a in sets[which])))
        weights, state = descend(weights, state, gradient)
        seen.append(parts)
        if step % max(steps // _REPORTS, 1) == 0:
            print(
                f"step {step}: error, tail, spectrum, peaks, verdicts",
                np.mean(seen, 0).round(4),
                flush=True,
            )
            seen.clear()
    return jax.tree.map(np.asarray, folded(weights))
