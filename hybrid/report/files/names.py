"""The names of the files that each answer is saved in. The overwrite guard relies on these being all."""

RESULT = "result.json"
GEOJSON = "plan.geojson"
REPORT = "report.html"
TABLES = ("routes.csv", "sites.csv")
MAPS = ("map.png", "map.svg")
CERTIFICATE = "certificate.jsonl.gz"
PROJECT = "problem.toml"
RESULT_FILES = (RESULT, PROJECT, CERTIFICATE, *TABLES, GEOJSON, *MAPS, REPORT)

CHECK = "check.json"
BETTER_PLAN = "better"
CHECK_FILES = (CHECK, *(f"{BETTER_PLAN}/{name}" for name in RESULT_FILES))

STUDY = "study.json"
JOURNAL = "journal.jsonl"
STUDY_REPORTS = ("runs.csv", "summary.csv", STUDY, "gap.png", "time-to-target.png")
STUDY_FILES = (*STUDY_REPORTS, JOURNAL, PROJECT)

TRADEOFF = "tradeoff.json"
STEPS = ("steps.csv", "steps.png")
FRONT = ("front.csv", "front.png")
TRADEOFF_FILES = (TRADEOFF, *STEPS, *FRONT, PROJECT)
