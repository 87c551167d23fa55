"""The fast leg as a straight line between the sites, at a speed of its own."""

from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from hybrid.core.arrays import Flags, Floats
from hybrid.errors import InputError, listed
from hybrid.model.network import Network
from hybrid.readers.ids import picked
from hybrid.readers.names import is_distance, mentions
from hybrid.readers.networks.leaving_out import open_to
from hybrid.readers.options import KILOMETRES_IN, MINUTES_IN, Reading

if TYPE_CHECKING:
    from hybrid.model.points import PointTimes

STRAIGHT = ("euclidean", "great-circle", "att")
USUAL_DETOURS = (0.9, 2.0)  # A way's length, over the straight line between its ends.


def with_flights(network: Network, speed: float, reading: Reading) -> Network:
    from hybrid.model.points import PartlyLocated, PointTimes  # scipy.spatial is slow to import.

    points, located = _site_points(network, reading)
    _require_minutes(network, reading)
    first = network.site_times
    ratio = (reading.options.get("speed") or np.nan) / speed
    if isinstance(first, PointTimes) and not network.geographic:
        flights = _beside(first, ratio)
    elif network.geographic:
        flights = PointTimes(points, points, "great-circle", scale=60 / speed)
    else:
        flights = PointTimes(points, points, scale=60 * KILOMETRES_IN[_plane_unit(network, reading)] / speed)
    alike = isinstance(first, PointTimes) and (first.metric, first.rounding) == (flights.metric, "none")
    reading.notes.append(f"the fast leg is a straight line at {speed:g} km/h")
    times = flights if located.all() else PartlyLocated(flights)
    network = replace(network, site_times=times, own_fast_leg=True, unit="min")
    return replace(network, fast_speed=float(speed), fast_proportion=ratio if alike else None)


def _beside(first: "PointTimes", proportion: float) -> "PointTimes":
    """Flights between the points of a plane, in the unit that --speed took for it."""
    metric = first.metric if first.metric in STRAIGHT else "euclidean"
    return replace(first, metric=metric, rounding="none", scale=first.scale * proportion)


def _site_points(network: Network, reading: Reading) -> tuple[Floats, Flags]:
    """Also which sites have any. Only those that can never open may lack them."""
    remedy = "--nodes FILE or --sites FILE" if reading.kind == "roads" else "--sites FILE"
    if (points := network.site_coordinates) is None:
        raise InputError(
            f"--fast-speed needs the sites' coordinates, and the input has none; give them with {remedy}"
        )
    located = np.isfinite(points.sum(axis=1))
    needed = np.zeros(len(points), bool)
    needed[open_to(network, network.facility_candidates, network.existing_facilities)] = True
    needed[open_to(network, network.transfer_candidates, network.existing_transfer_points)] = True
    if (missing := needed & ~located).any():
        raise InputError(
            "--fast-speed needs the coordinates of every site that may open, but has none for "
            f"{listed(picked(network.site_ids, missing))}; give them with {remedy}, or leave those out "
            "of --candidates"
        )
    return points, located


def _require_minutes(network: Network, reading: Reading) -> None:
    unit = network.unit
    start = "--fast-speed gives minutes, but the first leg is"
    if reading.kind == "points" and reading.options.get("speed") is None:
        raise InputError(f"{start} a distance between points; turn it into minutes with --speed KM/H")
    if unit == "min":
        return
    if unit in MINUTES_IN:
        name = {"s": "seconds", "h": "hours"}[unit]
        raise InputError(f"{start} in {name}; give --to-minutes, and then every other time in minutes too")
    if unit:
        raise InputError(f"{start} in {unit}; turn it into minutes with --speed KM/H")
    for source, name, role, _ in reading.columns:
        if role == "time" and is_distance(name) and not mentions(name, "cost"):
            raise InputError(
                f"{start} {name!r} of {source}; turn distances into minutes with --speed KM/H, or give "
                "--unit min if they are minutes"
            )
    reading.notes.append("the first leg names no unit, and --fast-speed took it as minutes (see --unit)")


def _plane_unit(network: Network, reading: Reading) -> str:
    """Of x and y that came beside roads or a table: the user's word, the headings', or the lengths' own."""
    reading.applied.add("coordinate_unit")
    if given := reading.options.get("coordinate_unit"):
        return given
    if len(reading.plane_units) > 1:
        units = listed(sorted(reading.plane_units))
        raise InputError(f"--fast-speed needs x and y in one unit, but the tables have {units}")
    if reading.plane_units:
        return min(reading.plane_units)
    if (unit := reading.length_unit) and USUAL_DETOURS[0] <= _detour(network, reading) <= USUAL_DETOURS[1]:
        reading.warnings.append(
            f"x and y name no unit: --fast-speed took them as {unit}, like the first leg's lengths, and "
            f"--coordinate-unit {unit} confirms that"
        )
        return unit
    raise InputError(
        "--fast-speed needs to know distances, but x and y have no unit; give it with --coordinate-unit km, "
        "m, mi or ft, or their system, as in --crs EPSG:27700, or --columns lon=x,lat=y if they are degrees"
    )


def _detour(network: Network, reading: Reading) -> float:
    """The usual ratio of the ways to one site and their straight lines, if both are in one unit."""
    points = network.site_coordinates
    times = network.site_times
    speed = reading.options.get("speed")
    if points is None or times is None or speed is None:
        return np.nan
    site = np.flatnonzero(np.isfinite(points).all(axis=1))[:1]
    lengths = times.block(None, site).ravel() * speed / 60
    ratios = lengths / KILOMETRES_IN[reading.length_unit] / np.hypot(*(points - points[site]).T)
    return float(np.median(known)) if len(known := ratios[np.isfinite(ratios)]) else np.nan
