"""The inputs and the commands that made the saved files. Each problem has one optimal plan."""

from pathlib import Path

import hybrid

HERE = Path(__file__).parent
SAVED = HERE / "saved"

COSTS = "--facility-cost build --transfer-cost pad"
CAPACITIES = "--facility-capacity beds --transfer-capacity 70 --load cases"
PLAN = "--plan-facilities Ash,Dale --plan-transfer-points Fen"
FLIGHTS = "--speed 60 --fast-speed 240 --transfer-delay handover"
STUDY = (
    f"study towns.csv -q 2 -p 1,any --alpha 0.5 --transfer-delay handover {COSTS} --budget 900,1500 "
    "--objective minisum,coverage --within 25 --max-time 70 --methods descent --seeds 2"
)
STUDY_WITH_CAPACITIES = (
    f"study towns.csv -q 2 -p 1 --alpha 0.5 {CAPACITIES} --split {COSTS} --value-of-time 2 "
    "--methods descent --seeds 2"
)
# By the folder that each writes.
COMMANDS = {
    "minisum": "solve towns.csv -q 2 -p 2 --alpha 0.5 --certificate",
    "minimax": "solve towns.csv -q 1 -p 2 --alpha 0.5 --objective minimax --certificate",
    "coverage": "solve towns.csv -q 1 -p 1 --alpha 0.5 --objective coverage --within 25 --certificate",
    "standards": f"solve places.csv --facilities Ash -p 2 {FLIGHTS} --within 30 --max-time 60 --certificate",
    "costs": f"solve towns.csv -q any -p any --alpha 0.5 {COSTS} --value-of-time 2 --certificate",
    "budget": f"solve towns.csv -q any -p any --alpha 0.5 {COSTS} --budget 900 --certificate",
    "cheapest": f"solve towns.csv -q any -p 0 {COSTS} --objective cost --max-time 30 --certificate",
    "capacities": f"solve towns.csv -q 2 -p 1 --alpha 0.5 {CAPACITIES}",
    "split": f"solve towns.csv -q 2 -p 1 --alpha 0.5 {CAPACITIES} --split",
    "check": f"check towns.csv --alpha 0.5 {CAPACITIES} {PLAN}",
    "budgets": f"tradeoff towns.csv -q any -p any --alpha 0.5 {COSTS} --budget-range 400,900,1500",
    "counts": f"tradeoff towns.csv -p 1 --q-range 2..3 --alpha 0.5 {CAPACITIES}",
    "export": "export towns.csv --facilities Ash -p any --transfer-cost pad --budget 90 --max-time 70",
    "study": STUDY,
    "study-capacities": STUDY_WITH_CAPACITIES,
}
TOWNS = """id,x,y,weight,cases,handover,build,pad,beds
Ash,0,0,40,35,2,500,40,130
Birch,12,5,25,20,1,350,35,90
"Cedar, Upper",20,21,90,60,3,620,55,120
Dale,33,56,17,30,0,300,20,150
007,48,14,60,45,4,410,45,inf
東京,-9,40,12,25,2,280,30,80
Fen,7,24,31,10,1,450,25,110
"""
PLACES = """name,lat,lon,population,handover
Ash,36.2,137.9,241,5
Birch,36.6,138.2,373,4
Cedar,35.5,137.8,101,8
Dale,36.4,138.3,157,6
Elm,36.0,138.1,49,3
"""


def write_inputs():
    """Into the current folder."""
    Path("towns.csv").write_text(TOWNS, encoding="utf-8")
    Path("places.csv").write_text(PLACES, encoding="utf-8")


def study_from_python(out):
    """Values by site in the forms that only Python has, as each goes into a label and a digest."""
    towns = hybrid.read("towns.csv", columns="weight=weight")
    flights = hybrid.read("places.csv", speed=60, fast_speed=240)
    by_id = dict.fromkeys(towns.site_ids, 7)
    cases = {
        "by id": hybrid.Problem(towns, p=1, facilities=["Ash"], transfer_cost=by_id),
        "in order": hybrid.Problem(towns, p=0, q=2, facility_capacity=range(150, 157), load=range(30, 37)),
        "flights": hybrid.Problem(flights, p=1, q=1, transfer_delay=[1, 2, 3, 4, 5]),
    }
    return hybrid.study(cases, methods="descent", seeds=1, out=out)
