"""The matplotlib styles that the picture and its legend share."""

from typing import Any

from matplotlib import patheffects

from hybrid.report.facts.sites import FACILITY, TRANSFER_POINT, SiteRole
from hybrid.report.map.colours import COLOURS
from hybrid.report.map.scene import WORST_DIAMETER, Scene

FAST_DASHES = (0, (3.2, 1.4))
MARKERS = {FACILITY: ("s", COLOURS["facility"], 1.0), TRANSFER_POINT: ("^", COLOURS["transfer"], 1.1)}
WORST_RING: dict[str, Any] = {
    "marker": "o",
    "ms": WORST_DIAMETER,
    "mfc": "none",
    "mec": COLOURS["ink"],
    "mew": 1.3,
    "ls": "",
    "path_effects": [patheffects.withStroke(linewidth=3, foreground="white")],
}


def site_groups(scene: Scene) -> dict[tuple[SiteRole, bool], list[int]]:
    """Sites by role, and by whether they exist already and so are drawn hollow."""
    groups: dict[tuple[SiteRole, bool], list[int]] = {}
    for position, site in enumerate(scene.sites):
        groups.setdefault((site.role, site.existing), []).append(position)
    return groups


def site_style(role: SiteRole, hollow: bool, diameter: float) -> dict[str, Any]:
    marker, colour, scale = MARKERS[role]
    face, edge = ("white", colour) if hollow else (colour, "white")
    width = diameter * (0.16 if hollow else 0.1)
    return {"marker": marker, "ms": diameter * scale, "mfc": face, "mec": edge, "mew": width, "ls": ""}


def halo(diameter: float) -> dict[str, Any]:
    """Behind a site that is full."""
    colours = {"mfc": COLOURS["full"], "mec": COLOURS["ink"]}
    return {"marker": "o", "ms": diameter, "mew": 0.5, "ls": "", **colours}
