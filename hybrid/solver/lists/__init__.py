"""Each node's cheapest sites, without a full matrix."""
