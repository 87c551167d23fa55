"""Every size at which a solve changes its method. Tests shrink them, to reach each method on tiny input."""

from dataclasses import dataclass


@dataclass
class Sizes:
    """Pairs are of a node and a site, and entries those of cost lists, unless a docstring says otherwise."""

    # Travel times.
    matrix_pairs: int = 1500 * 1500
    """Up to here points and roads become a matrix, of 18 MB."""
    block_pairs: int = 2_000_000
    """A temporary block of times has no more pairs than this."""
    cached_pairs: int = 200_000
    """A block of this size stays in the processor's cache."""
    group_points: int = 96
    """So many neighbouring points share one search for their sites."""
    road_labels: int = 60_000_000
    """Up to so many labels, roads may be searched from each site and not from each node."""
    road_components: int = 1000
    """Beyond so many components of roads, feasibility looks only at the dead ends among them."""
    feasibility_nodes: int = 300
    """Each round adds so many nodes to the feasibility model."""
    explaining_pairs: int = 2_000_000
    """Up to here, infeasibility is explained by the plan that serves most."""

    # Cost lists. An entry takes 24 bytes, and growing holds two copies for a moment.
    shortest_list: int = 12
    """A node's first list has room for this many entries more than its share."""
    flat_cost_lengths: int = 4
    """The first lists are so many times longer where a cost does not rise with the time, as in coverage."""
    first_entries: int = 40_000_000
    """The first lists have no more entries than this in all."""
    most_entries: int = 60_000_000
    """Lists stop growing here."""
    table_entries: int = 4_000_000
    """A temporary table has up to so many entries, which take a fraction of a second to fill."""

    # Wide problems.
    wide_entries: int = 20_000_000
    """A problem is wide if its first lists would have more entries than this, and would be long."""
    wide_length: int = 100
    """A list is long from this many entries."""
    patch_sites: int = 16
    """So many neighbouring sites are priced together at first."""
    vertex_shortcuts: int = 600
    """A road's vertex is eliminated only if that takes up to so many shortcuts."""
    spare_breadth: int = 20
    """Working sets and bundles are sized as if so many more sites were to be chosen."""
    first_bundles: int = 100
    """At first there are so many bundles of nodes for each site to choose."""
    most_bundles: int = 60_000
    """Beyond this, bundles are divided only once the bound has stalled."""
    ordered_nodes: int = 50_000
    """Beyond so many nodes, neighbours are put next to each other in memory."""
    swept_sites: int = 1000
    """Beyond `ordered_nodes`, points find the nearest of up to so many sites by sweeps."""
    wide_path_pairs: int = 4000 * 4000
    """Beyond this, FTPLP's path bound starts on working sets of both levels."""
    few_first_legs: int = 3_000_000
    """It does without them after all if the first prices pay for fewer first legs than this."""
    first_patches: int = 128
    """That bound first prices the facilities in up to so many patches."""
    sampled_facilities: int = 512
    """Each of its rounds estimates the profits of so many facilities."""
    sampled_transfer_points: int = 10_000
    """Each of its rounds prices so many transfer points."""
    coarse_sites: int = 1400
    """A coarse copy of a wide FTPLP has about so many sites, or more if many are to be chosen."""
    coarse_bundles: int = 2000
    """Likewise, it has about so many bundles of nodes."""
    copied_pairs: int = 6000 * 6000
    """It has no more pairs than this, of two sites or of a site and a bundle."""
    listed_remainder: int = 2_000_000
    """The sites that are not ruled out go to the usual proof once their lists have so few entries."""

    # Minisum proofs.
    quick_tree_entries: int = 300_000
    """Up to here a quick tree comes before anything costly."""
    quick_tree_nodes: int = 30
    """A quick tree expands so many of its nodes."""
    tree_entries: int = 12_000_000
    """With more entries left after fixing, only the plan is improved."""
    best_first_bytes: int = 500_000_000
    """Beyond this a tree goes depth first."""
    tree_bytes: int = 2_000_000_000
    """Beyond this a tree gives up."""
    decomposed_sites: int = 50
    """From this many sites to choose, a proof first decomposes the problem."""
    allocation_pairs: int = 100_000_000
    """A problem is not decomposed if its count of sites times its candidates is beyond this."""
    mip_after_nodes: int = 300
    """Branching is mostly the faster, so HiGHS gets only what resists so many nodes of a tree."""
    mip_entries: int = 25_000
    """Beyond this HiGHS rarely gets past its first LP."""
    branching_ms: int = 500
    """Even where every plan could be tried sooner, branching gets this long first."""

    # Minisum with two levels. A patch is a set of neighbouring facilities that are bounded together.
    threaded_nodes: int = 50
    """Below so many nodes the work is mostly Python, which threads cannot share."""
    stored_pairs: int = 8000 * 8000
    """Up to here the times of both legs are stored, in about 16 bytes a pair."""
    relocation_pairs: int = 2_500_000
    """Beyond this each facility move looks at a sample of the sites."""
    relocation_entries: int = 4_000_000
    """Beyond so many entries in the lists that follow a facility move, the search works on coarse copies."""
    split_bound_pairs: int = 400 * 400
    """Beyond this the path bound may take seconds, so the split bound comes first."""
    dense_pairs: int = 5000 * 5000
    """Up to here a last facility's candidates are each screened on all pairs."""
    first_leg_entries: int = 25_000_000
    """The path bound lists up to so many first legs, of about 50 bytes each."""
    first_patch_pairs: int = 2_500_000
    """The path bound starts with so many pairs of a patch and a node or transfer point."""
    patch_pairs: int = 120_000_000
    """Patches are split up to so many such pairs, of about 12 bytes each."""
    branch_pairs: int = 2_000_000
    """Branching starts only once the root has left no more pairs of a node and a facility than this."""

    # Capacities. A cell is a node with a route through the open sites, and an entry one in its route list.
    routing_cells: int = 60_000_000
    """Beyond this a plan cannot be routed. Each cell takes about 40 bytes."""
    first_routing_cells: int = 1_000_000
    """Up to here a first plan is routed whatever the time limit."""
    routed_pairs: int = 4000 * 4000
    """Up to here the times of both legs are stored."""
    move_cells: int = 1_000_000
    """One round of the search's estimates takes up to so many pairs of a node and a candidate."""
    assignment_choices: int = 6
    """The repair of an assignment tries so many routes for each node."""
    listed_routes: int = 600_000_000
    """With more routes to look through, the bound is the uncapacitated one."""
    route_list_entries: int = 12_000_000
    """Beyond this each node lists only its cheapest routes."""
    working_set_entries: int = 100_000
    """Beyond this the prices move on a few of the sites."""
    bidding_nodes: int = 150
    """Up to so many whole nodes, a facility that exists has a knapsack and not a toll."""
    whole_items: int = 40
    """A knapsack with more items in doubt may take a part of its small ones."""
    knapsack_nodes: int = 300
    """A knapsack that needs more branching than this may take a part of any item."""
    cuts_delay_ms: int = 1000
    """Most trees end sooner than rounds of cuts would, so those wait this long."""
    route_model_entries: int = 15_000
    """Up to here HiGHS gets what the bound leaves."""
    route_model_delay_ms: int = 1500
    """HiGHS waits until branching has had this long."""
    shortfall_entries: int = 1_000_000
    """Up to here HiGHS decides whether any plan fits."""
    packed_nodes: int = 20
    """Up to so many whole nodes, every packing of them is tried before HiGHS is asked."""

    # Certificates.
    certificate_bytes: int = 400_000_000
    """Recording ends here, which leaves a last step room under the file's limit."""
    recorded_screen_pairs: int = 1200 * 1200
    """Beyond this, a leaf for each facility is too slow to check."""
    checked_first_legs: int = 100_000_000
    """The checker takes up to so many first legs, of about 60 bytes each."""
    checked_stack_bytes: int = 4_000_000_000
    """The checker keeps no more than this for the branches that wait."""

    # Minimax.
    cover_sample_sites: int = 2000
    """Beyond this the heuristics see a sample of the far sites."""
    cover_entries: int = 30_000_000
    """A subset of the nodes stops growing here."""
    cover_pairs: int = 4000 * 4000
    """The covering methods keep dense tables of up to so many pairs, which may also be of two sites."""
    cover_words: int = 60_000_000
    """The routes' sets of nodes take up to so many words of 64 bits."""
    route_entries: int = 60_000_000
    """Up to so many pairs of a route and a node that it covers are listed, of about 30 bytes each."""
    cover_batch: int = 64
    """So many facilities have their routes listed between looks at the clock."""
    working_set_facilities: int = 950
    """Beyond this, FTPLP's bound comes first, by column generation."""
    sat_entries: int = 300_000
    """Up to so many pairs of a route and a node, CP-SAT gets a cover problem."""
    tie_break_pairs: int = 4_000_000
    """Beyond this only a sample of the sites may enter the plan in the tie-break."""


SIZES = Sizes()
