"""`transferloc demo`: a whole plan on real data that ships with the package."""

from argparse import ArgumentParser, Namespace
from dataclasses import replace
from importlib.resources import as_file, files

from hybrid.cli import options
from hybrid.cli.output import add_map_options
from hybrid.cli.progress import tell
from hybrid.cli.solve import solve_and_report
from hybrid.report.names import RESULT_FILES

FOLDER = "transferloc-demo"
CREDIT = "Cities and populations from GeoNames (geonames.org), licensed CC BY 4.0."
HOSPITALS, HELIPADS = ("Tokyo", "Osaka", "Fukuoka"), 10
AMBULANCE_KMH, HELICOPTER_KMH = 60, 240


def add_arguments(parser: ArgumentParser) -> None:
    parser.epilog = f"The files go to the folder {FOLDER} unless --out names another. {CREDIT}"
    options.add_output_options(parser, RESULT_FILES)
    add_map_options(parser)
    parser.set_defaults(out=FOLDER)


def run(args: Namespace) -> int:
    from hybrid.model.problem import Problem
    from hybrid.readers.read import read

    tell(
        f"Suppose that patients travel in straight lines to a hospital ({', '.join(HOSPITALS)}),\n"
        f"by ambulance at {AMBULANCE_KMH} km/h and then by helicopter at {HELICOPTER_KMH} km/h. "
        f"Where should {HELIPADS} helipads go?\n"
    )
    with as_file(files("hybrid") / "data" / "japan_cities.csv") as path:
        network = read(path, speed=AMBULANCE_KMH)
    network = replace(network, name="Cities of Japan (GeoNames, CC BY 4.0)", notes=(*network.notes, CREDIT))
    problem = Problem(network, p=HELIPADS, facilities=HOSPITALS, alpha=AMBULANCE_KMH / HELICOPTER_KMH)
    return solve_and_report(problem, {}, args)
