"""Shrinks the sizes at which the engines change route, so that a tiny case passes each of them."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import fields, replace

import numpy as np

from hybrid.core.sizes import SIZES, Sizes

WIDE = {
    "matrix_pairs": 1,
    "wide_entries": 0,
    "wide_length": 0,
    "wide_path_pairs": 0,
    "dense_pairs": 0,
    "few_first_legs": 0,
}
WIDE_PARTS = (
    "patch_sites",
    "vertex_shortcuts",
    "spare_breadth",
    "first_bundles",
    "most_bundles",
    "ordered_nodes",
    "first_patches",
    "sampled_facilities",
    "sampled_transfer_points",
    "coarse_sites",
    "coarse_bundles",
    "copied_pairs",
    "listed_remainder",
    "relocation_entries",
    "stored_pairs",
    "group_points",
    "swept_sites",
)


@contextmanager
def resized(**sizes: int) -> Iterator[None]:
    """Change some sizes for the whole process, until the block ends."""
    before = vars(SIZES).copy()
    vars(SIZES).update(vars(replace(SIZES, **sizes)))
    try:
        yield
    finally:
        vars(SIZES).update(before)


def small_sizes(rng: np.random.Generator) -> dict[str, int]:
    """Some or all of the sizes, so small that a case of a few sites falls on either side of each."""
    share = rng.choice([0.1, 0.3, 0.6, 1.0])
    sizes = {size.name: int(rng.choice([1, 2, 5, 30, 200])) for size in fields(Sizes) if rng.random() < share}
    return {"matrix_pairs": int(rng.choice([1, 1, 1000]))} | sizes


def wide_sizes(rng: np.random.Generator) -> dict[str, int]:
    """Sizes at which every problem is wide, and its patches, bundles and samples are of a few places."""
    return WIDE | {name: int(rng.choice([1, 2, 3, 5, 30])) for name in WIDE_PARTS if rng.random() < 0.75}
