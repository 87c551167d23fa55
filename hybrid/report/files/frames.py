"""A result's routes and sites as pandas DataFrames."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from hybrid.core.tolerances import met_up_to
from hybrid.model.result import Result, Route, Site
from hybrid.model.route_table import ids_at
from hybrid.model.widened import all_fields
from hybrid.report.facts.capacities import extra_times, has_capacities
from hybrid.report.facts.routes import route_table

# Ids stay objects, as pandas would turn whole numbers into floats beside a None. Other columns are floats.
COLUMN_TYPES = {
    "node": "object",
    "id": "object",
    "transfer_point": "object",
    "facility": "object",
    "feeds": "object",
    "role": "object",
    "place": "object",
    "existing": "bool",
    "full": "boolean",
    "nodes": "int64",
}


def routes_frame(result: Result) -> pd.DataFrame:
    """Return every attribute of the routes, and the two columns that routes.csv derives from them."""
    routes = route_table(result)
    columns = {name: getattr(routes, name) for name in all_fields(Route)}
    columns["node"] = ids_at(routes.node_ids, routes.node)
    columns["transfer_point"] = ids_at(routes.site_ids, routes.transfer_point)
    columns["facility"] = ids_at(routes.site_ids, routes.facility)
    frame = _frame(columns)
    if has_capacities(result):
        frame["extra_time"] = extra_times(routes)
    if result.within is not None:
        frame["covered"] = frame["time"] <= met_up_to(result.within)
    return frame


def sites_frame(result: Result) -> pd.DataFrame:
    """Return every attribute of the open sites."""
    sites = result.sites
    return _frame({name: [getattr(site, name) for site in sites] for name in all_fields(Site)})


def _frame(columns: Mapping[str, Any]) -> pd.DataFrame:
    typed = {name: pd.Series(own, dtype=COLUMN_TYPES.get(name, "float64")) for name, own in columns.items()}
    return pd.DataFrame(typed, copy=True)
