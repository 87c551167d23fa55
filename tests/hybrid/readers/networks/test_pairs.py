"""Travel times with one pair of places a row."""

import numpy as np
import pytest

from hybrid import InputError

INF = np.inf


def test_missing_pairs_are_unreachable_and_counted(parsed):
    network = parsed("origin,destination,time\na,s,1\na,t,\nb,t,4\n", format="pairs")
    assert network.times.block().tolist() == [[1, INF], [INF, 4]] and "2 of 4 pairs" in network.warnings[0]


def test_the_weights_of_pairs_show_where_the_demand_is(parsed):
    network = parsed("from,to,time,demand\ns,a,1,5\ns,b,2,7\nt,a,3,5\nt,b,4,7\n")
    assert network.demand_ids == ("a", "b") and network.weights.tolist() == [5, 7]
    assert network.times.block().tolist() == [[1, 3], [2, 4]] and network.warnings


def test_pairs_that_would_need_a_huge_table_are_refused(parsed):
    with pytest.raises(InputError, match=r"21,000 × 21,000.*over the limit"):
        parsed("from,to,time\n" + "".join(f"n{node},s{node},1\n" for node in range(21_000)))
