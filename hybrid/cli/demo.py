"""`transferloc demo`: a whole plan on real data that ships with the package."""

from dataclasses import replace
from importlib.resources import as_file, files

from hybrid.cli.given import Given
from hybrid.cli.guard import guard, in_folder
from hybrid.cli.progress import tell
from hybrid.cli.solve import solve_and_report
from hybrid.model.problem import Problem
from hybrid.readers.read import read
from hybrid.report.files.names import RESULT_FILES

FOLDER = "transferloc-demo"
CREDIT = "Cities and populations from GeoNames (geonames.org), licensed CC BY 4.0."
PEOPLE_PER_CASE = 10_000
HELIPAD_CASES = 150
CASES = f"demand is one case a year for each {PEOPLE_PER_CASE:,} people; that and the capacities are invented"
HOSPITALS = {  # The cases that each can take in a year.
    "Sapporo": 500,
    "Sendai": 900,
    "Tokyo": 1800,
    "Nagoya": 1000,
    "Osaka": 1200,
    "Hiroshima": 700,
    "Fukuoka": 900,
    "Naha": 100,
}
HELIPADS = 24
AMBULANCE_KMH = 60
HELICOPTER_KMH = 240
HANDOVER_MINUTES = 15
STANDARD_MINUTES = 90
LONGEST_MINUTES = 180


def run(given: Given) -> int:
    given = given._replace(settings={"out": FOLDER} | given.settings)
    guard(given, in_folder(given.settings, RESULT_FILES))
    tell(
        f"Suppose that {len(HOSPITALS)} hospitals take Japan's gravest cases. An ambulance drives over land "
        f"at {AMBULANCE_KMH} km/h,\nall the way or to a helipad. There the handover takes {HANDOVER_MINUTES} "
        f"minutes, and a helicopter flies on at {HELICOPTER_KMH} km/h.\nPatients should arrive within "
        f"{STANDARD_MINUTES} minutes, and none may take over {LONGEST_MINUTES}.\nA hospital takes "
        f"{min(HOSPITALS.values()):,} to {max(HOSPITALS.values()):,} cases a year, and a helipad "
        f"{HELIPAD_CASES}. All these figures are invented.\nWhere should {HELIPADS} helipads go?\n"
    )
    data = files("hybrid") / "data"
    with as_file(data / "japan_drives.csv") as drives, as_file(data / "japan_cities.csv") as cities:
        network = read(drives, demand=cities, unit="km", speed=AMBULANCE_KMH, fast_speed=HELICOPTER_KMH)
    network = replace(
        network,
        name="Cities of Japan (GeoNames, CC BY 4.0)",
        weights=(network.weights / PEOPLE_PER_CASE).round(),
        notes=(*network.notes, CASES, CREDIT),
    )
    problem = Problem(
        network,
        p=HELIPADS,
        facilities=list(HOSPITALS),
        transfer_delay=HANDOVER_MINUTES,
        within=STANDARD_MINUTES,
        max_time=LONGEST_MINUTES,
        facility_capacity=HOSPITALS,
        transfer_capacity=HELIPAD_CASES,
        split=True,
    )
    return solve_and_report(problem, {}, given)
