"""A solve's certificate: the recorded proof of a total, or the nodes that a worst time rests on."""

import numpy as np

from hybrid.core.proof import Proof, header
from hybrid.core.sizes import SIZES
from hybrid.solver.request import Request
from hybrid.solver.run import Run
from hybrid.solver.schedules.side_runs import ANY_GAP, Solve

MARGIN = 1e-10  # The certificate's radius is this much below the bound, so that rounding decides nothing.
LEAST_TREE_SECONDS = 2.0


def record_refutation(run: Run, solve: Solve) -> None:
    """Seek a tree for a minimax bound: a proof that the least number of hard nodes left uncovered is not 0.

    Without a tree the checker asks CP-SAT, which does well with one level and poorly with two. With one
    level, the tree therefore gets little longer than the solve took.
    """
    hard = run.hard_nodes
    seconds = run.remaining() / 2
    if not hard.radius or not seconds:
        return
    if run.instance.has_one_level:
        seconds = min(seconds, max(LEAST_TREE_SECONDS, run.seconds()))
    cover = run.instance.covering(hard.radius * (1 - MARGIN / 2))
    side = run.restated(cover.for_nodes(np.unique(hard.nodes)), seconds, ANY_GAP)
    with run.stage("certificate"):
        solve(side, Request("hybrid", initial=run.plan, certificate=True))
    if side.bound:
        run.keep_refutation(side.proof)


def certificate_of(run: Run) -> bytes:
    if run.proof is None:
        return _worst_time_certificate(run)
    if run.proof.is_full and not run.within(run.gap):
        megabytes = SIZES.certificate_bytes / 1e6
        run.warn(f"the proof ended early, as its certificate reached {megabytes:,.0f} MB")
    network = run.problem.network
    node_ids = (network.demand_ids[node] for node in run.instance.nodes.tolist())
    return run.proof.content(node_ids, network.site_ids)


def _worst_time_certificate(run: Run) -> bytes:
    network = run.problem.network
    hard = run.hard_nodes
    nodes = np.unique(run.instance.nodes[hard.nodes])
    node_ids = [network.demand_ids[node] for node in nodes.tolist()]
    radius = hard.radius * (1 - MARGIN)
    if not hard.radius:  # No time is negative, so a bound of 0 needs no steps.
        return Proof().content(node_ids, network.site_ids, radius)
    if run.refutation is None:
        return header(node_ids, network.site_ids, radius, has_tree=False)
    return run.refutation.content(node_ids, network.site_ids, radius)
