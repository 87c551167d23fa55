"""Sites that tables bring by their coordinates, gathered into one set with distinct ids."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from hybrid.core.arrays import Flags, Floats
from hybrid.errors import InputError, listed
from hybrid.model.network import Id, Network
from hybrid.readers import checks
from hybrid.readers.ids import picked, positions, spelt_as
from hybrid.readers.networks import snapping
from hybrid.readers.networks.leaving_out import misplaced
from hybrid.readers.networks.listings import Listing
from hybrid.readers.networks.roads import road_times
from hybrid.readers.options import Reading
from hybrid.readers.roles import places
from hybrid.readers.roles.coordinates import MIXED

SAME_PLACE_KM = 0.05  # Two lists may round one place's degrees differently.
SAME_PLACE_SHARE = 1e-5  # The same on a plane, as a share of the sites' extent.


class SitePool:
    """The sites so far: the input's own if they are kept, and then those of each table that is added."""

    def __init__(self, network: Network, reading: Reading, keeps_input: bool) -> None:
        self.network = network
        self.reading = reading
        self.keeps_input = keeps_input
        self.ids: Sequence[Id] = network.site_ids if keeps_input else ()
        drawn = network.site_coordinates
        self.points = drawn if keeps_input and drawn is not None else np.full((len(self.ids), 2), np.nan)
        self.joins: list[snapping.Snapped] = []  # How each added table's new sites join the roads.
        self.is_changed = False

    def has_sites_of(self, listing: Listing) -> bool:
        """Whether a table with coordinates only picks among these sites, going by its ids and places."""
        from hybrid.model.points import nearest_points, straight_distances

        assert listing.columns is not None and listing.located is not None
        trial = listing.columns.trial()
        usual_ids = trial.matches("id")
        found = positions(places.candidate_ids(trial, self.ids), self.ids)
        if found.min() < 0:
            return False
        points, geographic = listing.located
        if geographic != self.network.geographic or not self._lie_apart(points, found).any():
            return True
        if given := self.reading.options.get("places"):
            self.reading.applied.add("places")
            return given == "same"
        usable = np.isfinite(points + self.points[found]).all(axis=1)
        drawn = self.points[np.isfinite(self.points).all(axis=1)]
        least = nearest_points(points[usable], drawn, geographic)[1]
        own = straight_distances(points[usable], self.points[found[usable]], geographic)
        by_id = np.mean(own <= 1.01 * least) > 0.5 and trial.chosen["id"] in (usual_ids or [0])
        choices = ["--places same takes those sites", "--places separate makes its places sites of their own"]
        listing.columns.warn(
            f"it has the ids of known sites, but other coordinates, and was joined by "
            f"{'id' if by_id else 'its coordinates'}; {', and '.join(choices if by_id else choices[::-1])}"
        )
        return bool(by_id)

    def _lie_apart(self, points: Floats, sites: np.ndarray) -> Flags:
        """Whether each point is known to lie elsewhere than its site."""
        from hybrid.model.points import straight_distances

        distances = straight_distances(points, self.points[sites], self.network.geographic)
        if self.network.geographic:
            return distances > SAME_PLACE_KM
        return (
            distances
            > SAME_PLACE_SHARE * (np.nanmax(self.points, axis=0) - np.nanmin(self.points, axis=0)).max()
        )

    def add(self, listing: Listing) -> None:
        """A row with a known site's id and place is that site. Sets the listing's ids to the final ones."""
        assert listing.located is not None
        points, geographic = listing.located
        if geographic != self.network.geographic and self.reading.kind == "points":
            raise InputError(f"{listing.source} and the demand points {MIXED}")
        checks.require_at_most(listing.source, len(self.ids) + len(points), checks.MOST_PLACES, "sites")
        new = self._rename(listing)
        if listing.columns is not None:
            new &= ~misplaced(listing.ids, listing.located, listing.columns)
        if self.reading.kind == "roads" and new.any():
            new[new] = self._join_roads(listing, new)
        if not self.ids and new.all():
            self.ids = listing.ids
        else:
            self.ids = tuple(map(str, (*self.ids, *picked(listing.ids, new))))
        self.points = np.concatenate([self.points, points[new]])
        self.is_changed = self.is_changed or bool(new.any())

    def _rename(self, listing: Listing) -> Flags:
        """Puts the table's name before its ids if other places have some. Returns which rows are new."""
        assert listing.located is not None
        new = np.ones(len(listing.ids), bool)
        if not self.ids:
            return new
        ids = spelt_as(listing.ids, self.ids)
        namesakes = positions(ids, self.ids)
        shared = namesakes >= 0
        if shared.any():
            new[shared] = self._lie_apart(listing.located[0][shared], namesakes[shared])
        if (clashes := shared & new).any():
            prefix = f"{listing.name}:"
            while any(str(site).startswith(prefix) for site in self.ids):
                prefix = f"{prefix[:-1]}+:"
            told = self.reading.notes if isinstance(listing.ids, range) else self.reading.warnings
            told.append(
                f"{listing.source}: other sites have the ids {listed(picked(ids, clashes), 3)} too, so its "
                f"own became {prefix + ids[int(clashes.argmax())]!r} and so on"
            )
            ids = tuple(prefix + name if is_new else name for name, is_new in zip(ids, new, strict=True))
        listing.ids = ids
        return new

    def _join_roads(self, listing: Listing, new: Flags) -> Flags:
        """Which of the new sites are near enough."""
        assert listing.located is not None
        ids = picked(listing.ids, new)
        points = listing.located[0][new]
        found = snapping.snapped(
            self.network, ids, (points, listing.located[1]), listing.source, self.reading
        )
        if not found.near.all():
            far = listed(picked(ids, ~found.near))
            self.reading.warnings.append(f"{listing.source}: left out {far}, as too far from the roads")
        near = found.near
        self.joins.append(snapping.Snapped(found.junction[near], found.times[near], near[near]))
        return near

    def joined(self) -> Network:
        """The network with these sites."""
        if not self.is_changed:
            return self.network
        if self.reading.kind == "roads":
            return self._on_roads()
        if (moved := self.network.times.with_sites_at(self.points)) is None:
            raise InputError(f"the sites and the demand points {MIXED}")
        network = replace(self.network, site_ids=self.ids, site_coordinates=self.points.copy())
        return replace(network, times=moved[0], site_times=moved[1])

    def _on_roads(self) -> Network:
        kept = len(self.network.site_ids) if self.keeps_input else 0
        found = snapping.Snapped(*map(np.concatenate, zip(*self.joins, strict=True)))
        network = snapping.with_snapped_sites(self.network, self.ids[kept:], self.points[kept:], found)
        if not self.keeps_input:
            return network
        junctions = road_times(self.network)
        added = road_times(network)
        sites = np.append(junctions.sites, added.sites)
        site_times = replace(added, origins=np.append(junctions.origins, added.origins), sites=sites)
        times = replace(network.times, sites=sites)  # type: ignore[type-var]
        return replace(
            network, site_ids=self.ids, site_coordinates=self.points, times=times, site_times=site_times
        )
