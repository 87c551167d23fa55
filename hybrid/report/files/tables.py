"""The two tables: each node's route, and each site's load and catchment."""

from hybrid.arguments import PathLike
from hybrid.report.facts.chosen import Facts
from hybrid.report.facts.records import route_columns, site_records
from hybrid.report.files.cells import batches, csv_rows
from hybrid.report.files.writing import write_csv, write_csv_lines


def write_routes(facts: Facts, path: PathLike) -> None:
    routes = facts.routes
    header = list(route_columns(facts, routes.only(slice(0))))
    lines = (csv_rows(route_columns(facts, routes.only(batch))) for batch in batches(len(routes)))
    write_csv_lines(path, header, lines)


def write_sites(facts: Facts, path: PathLike) -> None:
    records = site_records(facts)
    write_csv(path, list(records[0]), (record.values() for record in records))
