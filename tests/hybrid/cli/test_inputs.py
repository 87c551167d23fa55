"""The input flags and the keywords of `read` are the same options."""

import argparse

from hybrid.cli.inputs import add_input_options, read_network
from hybrid.readers.options import OPTION_NAMES


def arguments(*words):
    parser = argparse.ArgumentParser()
    add_input_options(parser)
    return parser.parse_args(words)


def test_every_keyword_is_a_flag_and_none_is_set_by_default():
    assert vars(arguments()) == dict.fromkeys(OPTION_NAMES)


def test_flags_reach_the_reader(tmp_path):
    (path := tmp_path / "roads.csv").write_text("a,b,km\nx,y,10\ny,x,20\n")
    flags = "--format edges --columns origin=a,destination=b --undirected --speed 30 --candidates y"
    network = read_network(path, arguments(*flags.split()))
    assert network.times.block().tolist() == [[0, 20], [20, 0]] and network.facility_candidates == ("y",)
