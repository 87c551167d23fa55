"""The two tables: each node's route, and each site's load and catchment."""

from hybrid.arguments import PathLike
from hybrid.model.result import Result
from hybrid.report.facts.records import Record, route_records, site_record
from hybrid.report.files.writing import write_csv


def write_routes(result: Result, path: PathLike) -> None:
    _write(route_records(result), path)


def write_sites(result: Result, path: PathLike) -> None:
    _write([site_record(site) for site in result.sites], path)


def _write(records: list[Record], path: PathLike) -> None:
    write_csv(path, list(records[0]), (record.values() for record in records))
