"""Random numbers for kernels, by the generator xorshift64*. Its state is an array of one number."""

import numpy as np

from hybrid.core.jit import kernel

MULTIPLIER = 0x2545F4914F6CDD1D  # This constant and the three shifts define the generator.
SPARE_BITS = 11  # A float holds only 53 of the 64 bits.
LEAST_DRAW = 2.0**-53  # Every draw is a multiple of this.


def new_seed(rng: np.random.Generator) -> np.ndarray:
    """Return a state that is drawn from `rng`. It is odd, because a state of 0 would stay 0."""
    return np.array([rng.bit_generator.random_raw() | 1], np.uint64)


@kernel
def uniform(seed: np.ndarray) -> float:
    """Advance a state, and return a draw from [0, 1)."""
    state = seed[0]
    state ^= state >> np.uint64(12)
    state ^= state << np.uint64(25)
    state ^= state >> np.uint64(27)
    seed[0] = state
    bits = (state * np.uint64(MULTIPLIER)) >> np.uint64(SPARE_BITS)
    return bits * LEAST_DRAW
