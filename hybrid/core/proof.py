"""Records a proof as a tree of steps, and writes it as a certificate. docs/certificates.md has the format.

Each node's steps are packed as they are recorded. Gzip members may be joined, so the file is ready at once,
and its size is always known. `proof_steps` writes the steps themselves.
"""

import gzip
import json
import math
from collections.abc import Iterable
from typing import NamedTuple

from hybrid.core.proof_steps import leaf_step
from hybrid.core.sizes import SIZES

FORMAT_VERSION = 1
CHILD_BYTES = 50  # A child adds about this much to the file even if it stays a leaf.


class Proof:
    """Threads may record in a proof while it is written, as a node gets its steps and children at once."""

    def __init__(self) -> None:
        self.size = 0
        self.root = ProofNode(self)

    @property
    def is_full(self) -> bool:
        return self.size > SIZES.certificate_bytes

    def content(self, nodes: Iterable[object], sites: Iterable[object], radius: float | None = None) -> bytes:
        """Return the file, for demand nodes and sites with these ids. It lists the tree depth first."""
        parts = [header(nodes, sites, radius, has_tree=True)]
        leaf = _packed(leaf_step())
        waiting = [self.root]
        while waiting:
            content = waiting.pop().content
            parts.append(content.packed_steps)
            if not content.children:
                parts.append(leaf)
            waiting += reversed(content.children)
        return b"".join(parts)


class _Content(NamedTuple):
    packed_steps: bytes
    children: list["ProofNode"]


class ProofNode:
    """Until something is recorded in a node, it is a leaf with the bound of its parent."""

    def __init__(self, proof: Proof) -> None:
        self.proof = proof
        self.bound = -math.inf
        self.content = _Content(b"", [])

    def record(self, steps: Iterable[str], children: int = 0) -> list["ProofNode"]:
        """Set the node's steps, and return its children.

        With two children the last step is a branching, and the first child is the side that opens.
        """
        content = _Content(_packed("".join(steps)), [ProofNode(self.proof) for _ in range(children)])
        self.content = content
        self.proof.size += len(content.packed_steps) + CHILD_BYTES * children
        return content.children

    def attempt(self) -> "ProofNode":
        """Return a node for the same plans, which counts only once it is kept."""
        return ProofNode(self.proof)

    def keep(self, attempt: "ProofNode", bound: float) -> None:
        """Let an attempt stand for this node, if its bound is the best so far."""
        if bound >= self.bound:
            self.content = _Content(b"", [attempt])
            self.bound = bound


def header(nodes: Iterable[object], sites: Iterable[object], radius: float | None, has_tree: bool) -> bytes:
    """Return a certificate's first line, packed."""
    fields = {
        "format_version": FORMAT_VERSION,
        "radius": radius,
        "tree": has_tree,
        "nodes": [str(node) for node in nodes],
        "sites": [str(site) for site in sites],
    }
    return _packed(json.dumps(fields) + "\n")


def _packed(text: str) -> bytes:
    return gzip.compress(text.encode(), compresslevel=3, mtime=0)
