"""A vector's compiled operations against their plain forms."""

import numpy as np

from hybrid.core.jit import kernel
from hybrid.core.sweeps import vectors


@kernel
def every_operation(given, results):
    one = vectors.load(given, 0)
    other = vectors.load(given, 1)
    vectors.store(results, 0, (one + other) * (2.0 - one) / (other * 3.0 + 0.25) - 1.0 / (0.3 + one))
    vectors.store(results, 1, vectors.if_below(one, other, one, 7.0))
    vectors.store(results, 2, vectors.lesser(one, other) - vectors.greater(other, 0.0))
    vectors.store(results, 3, vectors.square_root(vectors.absolute(one)))
    vectors.store(results, 4, vectors.rounded_down(one) + 100.0 * vectors.rounded_up(other))
    vectors.store(results, 5, vectors.spread(vectors.least(one)))
    vectors.store(results, 6, vectors.spread(vectors.most(one)))
    vectors.store(results, 7, vectors.lesser(vectors.load(given, 2), other))


def test_compiled_vectors_give_the_same_digits_as_plain_python():
    given = np.random.default_rng(0).integers(-8, 9, (3, vectors.LANES)) / 2
    given[2, ::2] = np.inf
    compiled, plain = np.empty((2, 8, vectors.LANES))
    for lane in range(vectors.LANES):
        given[0, lane] *= -1.5  # Each lane in turn may become the least or the most.
        every_operation(given, compiled)
        every_operation.plain(given, plain)
        assert np.array_equal(compiled, plain)
        assert (compiled[5, 0], compiled[6, 0]) == (given[0].min(), given[0].max())


def test_an_array_of_vectors_starts_at_a_cache_line():
    arrays = [vectors.empty(rows) for rows in range(1, 20)]
    assert all(array.ctypes.data % vectors.CACHE_LINE_BYTES == 0 for array in arrays)
