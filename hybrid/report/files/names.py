"""The names of the files that each answer is saved in. The overwrite guard relies on these being all."""

RESULT, GEOJSON, REPORT = "result.json", "plan.geojson", "report.html"
TABLES, MAPS = ("routes.csv", "sites.csv"), ("map.png", "map.svg")
CERTIFICATE = "certificate.jsonl.gz"
PROJECT = "problem.toml"
RESULT_FILES = (RESULT, PROJECT, CERTIFICATE, *TABLES, GEOJSON, *MAPS, REPORT)

CHECK, BETTER_PLAN = "check.json", "better"
CHECK_FILES = (CHECK, *(f"{BETTER_PLAN}/{name}" for name in RESULT_FILES))

STUDY, JOURNAL = "study.json", "journal.jsonl"
STUDY_REPORTS = ("runs.csv", "summary.csv", STUDY, "gap.png", "time-to-target.png")
STUDY_FILES = (*STUDY_REPORTS, JOURNAL, PROJECT)

TRADEOFF, STEPS, FRONT = "tradeoff.json", ("steps.csv", "steps.png"), ("front.csv", "front.png")
TRADEOFF_FILES = (TRADEOFF, *STEPS, *FRONT)
