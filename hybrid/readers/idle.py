"""Warns of the options that a reading could not use, or that another one overruled."""

from hybrid.readers.options import Reading


def warn_of_idle_options(reading: Reading) -> None:
    options = reading.options
    kind = reading.kind
    has_tables = any(options.get(name) is not None for name in ("demand", "sites"))
    applies = {
        "metric": kind == "points",
        "rounding": kind == "points",
        "transpose": kind == "matrix",
        "places": kind == "matrix" or reading.junctions is not None,
        "header_row": all(f"header of {table}" in reading.applied for table in reading.header_rows),
        "access_speed": reading.snapped,
        "snap_limit": reading.snapped,
        "drop_unmatched": has_tables,
        "unreachable": kind != "points" or options.get("fast_times") is not None,
        "zero_points": kind == "points" or reading.geographic is not None,
        "road_speeds": False,
        "scrap_limit": False,
        **dict.fromkeys(
            ("sheet", "unit", "keep", "crs", "to_minutes", "coordinate_unit", "sum_demand", "drop_missing"),
            False,
        ),
    }
    for name, applied in applies.items():
        value = options.get(name)
        is_given = (
            value is not None and value is not False and not (isinstance(value, str) and value == "none")
        )
        if is_given and not applied and name not in reading.applied:
            _warn(reading, f"--{name.replace('_', '-')}")
    # Straight lines are the same both ways, and a table between two sets of places has no way back.
    if options.get("directed") is True and kind == "points":
        _warn(reading, "--directed")
    if options.get("directed") is False and kind == "matrix" and "directed" not in reading.applied:
        _warn(reading, "--undirected")
    if all(
        options.get(name) is not None for name in ("candidates", "facility_candidates", "transfer_candidates")
    ):
        reading.warnings.append("--candidates changes nothing, as each level has candidates of its own")


def _warn(reading: Reading, flag: str) -> None:
    reading.warnings.append(f"{flag} does not apply to this input, and changes nothing")
