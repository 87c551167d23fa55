"""A result's routes and sites as pandas DataFrames."""

from collections.abc import Sequence

import pandas as pd

from hybrid.core.tolerances import met_up_to
from hybrid.model.result import Result, Route, Site
from hybrid.model.widened import all_fields
from hybrid.report.facts.capacities import extra_time, has_capacities

# Ids stay objects, as pandas would turn whole numbers into floats beside a None. Other columns are floats.
COLUMN_TYPES = {
    "node": "object",
    "id": "object",
    "transfer_point": "object",
    "facility": "object",
    "feeds": "object",
    "role": "object",
    "existing": "bool",
    "full": "boolean",
    "nodes": "int64",
}


def routes_frame(result: Result) -> pd.DataFrame:
    """Return every attribute of the routes, and the two columns that routes.csv derives from them."""
    frame = _frame(result.routes, all_fields(Route))
    if has_capacities(result):
        frame["extra_time"] = [extra_time(route) for route in result.routes]
    if result.within is not None:
        frame["covered"] = frame["time"] <= met_up_to(result.within)
    return frame


def sites_frame(result: Result) -> pd.DataFrame:
    """Return every attribute of the open sites."""
    return _frame(result.sites, all_fields(Site))


def _frame(rows: Sequence[object], names: Sequence[str]) -> pd.DataFrame:
    columns = {}
    for name in names:
        values = [getattr(row, name) for row in rows]
        columns[name] = pd.Series(values, dtype=COLUMN_TYPES.get(name, "float64"))
    return pd.DataFrame(columns)
