"""Every size at which a solve takes another route. Tests shrink them, to reach each route on tiny input."""

from dataclasses import dataclass


@dataclass
class Sizes:
    """Pairs are of a node and a site, and entries those of cost lists, unless a comment says otherwise."""

    # Travel times.
    matrix_pairs: int = 1500 * 1500  # Up to here points and roads become a matrix, of 18 MB.
    block_pairs: int = 2_000_000  # In one temporary block.
    cached_pairs: int = 200_000  # A block of this size stays in the processor's cache.
    group_points: int = 96  # Neighbouring points that share one search for their sites.
    road_labels: int = 60_000_000  # Up to here roads may be searched from each site, not each node.
    road_components: int = 1000  # Beyond this, feasibility looks only at the dead ends among them.
    feasibility_nodes: int = 300  # Added to the feasibility model in each round.
    explaining_pairs: int = 2_000_000  # Up to here, infeasibility is explained by the plan that serves most.

    # Cost lists. An entry takes 24 bytes, and growing holds two copies for a moment.
    shortest_list: int = 12
    level_cost_lengths: int = 4  # How many times longer the first lists are for coverage.
    first_entries: int = 40_000_000
    most_entries: int = 60_000_000
    table_entries: int = 4_000_000  # In a temporary table, which takes a fraction of a second to fill.
    first_pairs_below: int = 4000  # A node's first room, where all its sites below a limit are wanted.
    search_sample_entries: int = 25_000_000  # For the heuristics, where lists of every site would not fit.
    pricing_sample_entries: int = 10_000_000  # Likewise for the bound.
    rough_plan_pairs: int = 1_000_000  # For each site to choose. Beyond this, a first plan uses a sample.

    # Minisum proofs.
    quick_tree_entries: int = 300_000  # Up to here a few branchings come before anything costly.
    quick_tree_nodes: int = 30
    tree_entries: int = 12_000_000  # With more left after fixing, only the plan is improved.
    best_first_bytes: int = 500_000_000  # Beyond this a tree goes depth first,
    tree_bytes: int = 2_000_000_000  # and beyond this it gives up.
    decomposed_sites: int = 50  # From this many sites to choose, a proof first splits them into regions,
    allocation_pairs: int = 100_000_000  # unless that count times the candidates is beyond this.
    mip_after_nodes: int = 300  # Branching is the faster on most cores, so HiGHS gets those that resist it.
    mip_entries: int = 25_000  # Beyond this HiGHS rarely gets past its first LP.
    branching_ms: int = 500  # Even where every plan could be tried sooner, branching gets this long first.

    # Minisum with two levels.
    threaded_nodes: int = 50  # Below this the work is mostly Python, which threads cannot share.
    stored_pairs: int = 8000 * 8000  # Up to here the times of both legs are stored, in about 16 bytes a pair.
    relocation_pairs: int = 2_500_000  # Beyond this each facility move looks at a sample of the sites.
    relocation_entries: int = 4_000_000  # Likewise for the transfer points that follow the move.
    split_bound_pairs: int = 400 * 400  # Beyond this a stronger bound may take seconds, so it comes first.
    dense_pairs: int = 5000 * 5000  # Up to here a last facility's candidates are each screened on all pairs.
    first_leg_entries: int = 25_000_000  # About 50 bytes each.
    first_region_pairs: int = 2_500_000  # Of a region of facilities and a node or transfer point, at first
    region_pairs: int = 120_000_000  # and at most. Each takes about 12 bytes.
    branch_pairs: int = 2_000_000  # Of a node and a facility that the root has left, for branching to start.

    # Capacities. A cell is a node with a route through the open sites, and an entry one in its route list.
    routing_cells: int = 60_000_000  # Beyond this a plan cannot be routed. Each takes about 40 bytes.
    first_routing_cells: int = 1_000_000  # Up to here a first plan is routed whatever the time limit.
    routed_pairs: int = 4000 * 4000  # Up to here the times of both legs are stored.
    move_cells: int = 1_000_000  # Of a node and a candidate, in one round of the search's estimates.
    assignment_choices: int = 6  # The routes that the repair of an assignment tries for each node.
    listed_routes: int = 600_000_000  # With more routes to look through, the bound is the uncapacitated one.
    route_list_entries: int = 12_000_000  # Beyond this each node lists only its cheapest routes.
    working_set_entries: int = 100_000  # Beyond this the prices move on a few of the sites.
    bidding_nodes: int = 150  # Of whole nodes. Up to here a facility that exists has a knapsack, not a toll.
    whole_items: int = 40  # A knapsack with more in doubt may take a part of its small items,
    knapsack_nodes: int = 300  # and one that needs more branching a part of any.
    cuts_delay_ms: int = 1000  # Most trees end sooner than rounds of cuts would, so those wait this long.
    route_model_entries: int = 15_000  # Up to here HiGHS gets what the bound leaves,
    route_model_delay_ms: int = 1500  # once branching has had this long.
    shortfall_entries: int = 1_000_000  # Up to here HiGHS decides whether any plan fits.
    packed_nodes: int = 20  # Up to here every packing of whole nodes is tried before that.

    # Certificates.
    certificate_bytes: int = (
        400_000_000  # Recording ends here, which leaves a last step room under the limit.
    )
    recorded_screen_pairs: int = 1200 * 1200  # Beyond this, a leaf for each facility is too slow to check.
    checked_first_legs: int = 100_000_000  # Of a node and a site, which take the checker about 60 bytes each.
    checked_stack_bytes: int = 4_000_000_000

    # Minimax.
    cover_sample_sites: int = 2000  # Beyond this the heuristics see a sample of the far sites.
    cover_entries: int = 30_000_000
    cover_pairs: int = 4000 * 4000  # Also of a facility and a transfer point.
    cover_words: int = 60_000_000  # Of 64 bits, in the routes' sets of nodes.
    route_entries: int = 60_000_000  # Of a route and a node that it covers. Each takes about 30 bytes.
    cover_batch: int = 64  # Facilities whose routes are listed between looks at the clock.
    working_set_facilities: int = 950  # Beyond this, FTPLP's bound comes first, by column generation.
    sat_entries: int = 300_000
    tie_break_pairs: int = 4_000_000  # Beyond this only a sample of the sites may come in.


SIZES = Sizes()
