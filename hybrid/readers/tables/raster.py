"""The cells of a GeoTIFF that hold demand, by way of rasterio, read a window at a time.

GDAL may use only its GeoTIFF driver, and reads through a function of ours that knows only the one file. So
neither the user's path nor the files beside it mean anything to GDAL.
"""

import re
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import IO, Any, NamedTuple

import numpy as np

from hybrid.core.arrays import Floats, Ints
from hybrid.errors import InputError, listed
from hybrid.readers.checks import MOST_BLOCK_BYTES, MOST_PLACES, MOST_RASTER_CELLS, require_at_most
from hybrid.readers.names import folded
from hybrid.readers.options import Reading
from hybrid.readers.tables.systems import geo_library, require_self_contained

TIFF_MARKS = (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+")
PRIVATE_NAME = "raster.tif"
GDAL_SETTINGS = {
    "GDAL_DISABLE_READDIR_ON_OPEN": "EMPTY_DIR",
    "GDAL_PAM_ENABLED": "NO",
    "GDAL_GEOREF_SOURCES": "INTERNAL",
    "GDAL_CACHEMAX": 64 << 20,
}
MOST_BANDS = 1000
WINDOW_CELLS = 1 << 22
MOST_DEMAND = 1e30  # Values such as 3.4e38 stand for no data, even where the file does not say so.
COARSER = "cut out the region, or add its cells up to larger ones, as with gdalwarp -r sum"


class Raster(NamedTuple):
    """A GeoTIFF that is not yet read."""

    source: str
    stream: Callable[[], IO[bytes]]
    """Opens the file's bytes."""
    band: str | None
    """The number or the name that follows # in the path."""


class Cells(NamedTuple):
    """The cells with a value above 0, row by row."""

    rows: Ints
    columns: Ints
    values: Floats


class Grid(NamedTuple):
    cells: Cells
    shape: tuple[int, int]
    transform: Floats
    """Two rows (a, b, c), which give x and y as a × column + b × row + c."""
    system: str | None
    """As WKT, if the file has one."""


def read_grid(raster: Raster, reading: Reading) -> Grid:
    source = raster.source
    with _dataset(raster) as dataset:
        _require_usable(dataset, source)
        band = _band(dataset, raster)
        _require_fit(dataset, band, source)
        system = dataset.crs.to_wkt() if dataset.crs else None
        cells = _cells(dataset, band, source, reading)
        return Grid(cells, dataset.shape, np.reshape(dataset.transform[:6], (2, 3)), system)


@contextmanager
def _dataset(raster: Raster) -> Iterator[Any]:
    rasterio = geo_library("rasterio", raster.source)

    def only_the_file(path: str, mode: str = "rb") -> IO[bytes]:
        if path != PRIVATE_NAME:
            raise FileNotFoundError(path)
        return raster.stream()

    try:
        with rasterio.Env(**GDAL_SETTINGS), warnings.catch_warnings():
            warnings.simplefilter("ignore")
            with rasterio.open(PRIVATE_NAME, driver="GTiff", opener=only_the_file) as dataset:
                yield dataset
    except (InputError, MemoryError):
        raise
    except Exception as error:
        cause = re.sub(rf"\S*{PRIVATE_NAME}[:,]?\s*", "", str(error.__cause__ or error))
        raise InputError(
            f"{raster.source} cannot be read as a GeoTIFF; it may be cut short or damaged ({cause})"
        ) from None


def _require_usable(dataset: Any, source: str) -> None:
    require_at_most(source, dataset.count, MOST_BANDS, "bands")
    # GDAL would open the file of overviews that these tags name, as soon as it is asked for a mask.
    if dataset.tags(ns="OVERVIEWS"):
        raise InputError(f"{source} refers to another file for its overviews; save it again without them")
    if dataset.crs:
        require_self_contained(dataset.crs.to_wkt(), source)
    transform = dataset.transform
    if transform.is_identity or transform.is_degenerate or not np.isfinite(transform[:6]).all():
        raise InputError(
            f"{source} has no georeference, so nothing says where its cells lie; save it as a GeoTIFF with "
            "one (world files and control points are not read)"
        )


def _band(dataset: Any, raster: Raster) -> int:
    """The band that the user picked, or else the only one that is no mask of transparency."""
    bands = sorted(set(dataset.indexes).difference(_alpha_bands(dataset)))
    names = {band: name or "" for band, name in enumerate(dataset.descriptions, 1)}
    choices = listed(f"{band} {name}".strip() for band, name in names.items())
    if raster.band is None:
        if len(bands) != 1:
            raise InputError(
                f"{raster.source} has the bands {choices}; name the one with the demand, as in "
                f"{raster.source}#1"
            )
        return int(bands[0])
    wanted = folded(raster.band)
    found = [band for band in names if wanted == str(band)]
    found += [band for band, name in names.items() if wanted == folded(name)]
    if not found:
        raise InputError(f"{raster.source} has no band {raster.band!r}, only {choices}")
    return int(found[0])


def _alpha_bands(dataset: Any) -> list[int]:
    return [band for band, meaning in enumerate(dataset.colorinterp, 1) if meaning.name == "alpha"]


def _require_fit(dataset: Any, band: int, source: str) -> None:
    kind = dataset.dtypes[band - 1]
    if "complex" in kind:
        raise InputError(f"{source} holds complex numbers, which cannot be demand")
    if dataset.width * dataset.height > MOST_RASTER_CELLS:
        raise InputError(
            f"{source}: {dataset.width:,} × {dataset.height:,} cells is more than the limit of "
            f"{MOST_RASTER_CELLS:,}; {COARSER}"
        )
    height, width = dataset.block_shapes[band - 1]
    interleaved = dataset.count if dataset.profile.get("interleave") == "pixel" else 1
    if (size := height * width * interleaved * np.dtype(kind).itemsize) > MOST_BLOCK_BYTES:
        raise InputError(
            f"{source} is stored in blocks of {size:,} bytes, over the limit of {MOST_BLOCK_BYTES:,}; save "
            "it in tiles, as with gdal_translate -co TILED=YES"
        )


def _windows(dataset: Any, band: int) -> Iterator[tuple[tuple[int, int], tuple[int, int]]]:
    """Ranges of rows and columns. Each is made of whole blocks, so that no block is unpacked twice."""
    block_height, block_width = dataset.block_shapes[band - 1]
    width = min(dataset.width, block_width * max(1, WINDOW_CELLS // (block_height * block_width)))
    height = block_height * max(1, WINDOW_CELLS // (block_height * width))
    for top in range(0, dataset.height, height):
        for left in range(0, dataset.width, width):
            yield (top, min(top + height, dataset.height)), (left, min(left + width, dataset.width))


def _cells(dataset: Any, band: int, source: str, reading: Reading) -> Cells:
    parts = []
    count = 0
    codes = _missing_codes(dataset, band, reading)
    for window in _windows(dataset, band):
        stored = dataset.read(band, window=window)
        has_demand = _has_value(dataset, band, window, stored, codes)
        count += int(np.count_nonzero(has_demand))
        if count > MOST_PLACES:
            raise InputError(
                f"{source} has more than the limit of {MOST_PLACES:,} cells with demand; {COARSER}"
            )
        rows, columns = np.nonzero(has_demand)
        kept = stored[has_demand]
        values = kept.astype(float) * dataset.scales[band - 1] + dataset.offsets[band - 1]
        parts.append(Cells(rows + window[0][0], columns + window[1][0], values))
        _require_demand(parts[-1], kept, source, reading)
    if not count:
        raise InputError(f"{source} has no cell with a value above 0")
    rows, columns, values = map(np.concatenate, zip(*parts, strict=True))
    order = np.argsort(rows * dataset.width + columns, kind="stable")
    return Cells(rows[order], columns[order], values[order])


def _missing_codes(dataset: Any, band: int, reading: Reading) -> list[float]:
    """The stored values that mean no data: the file's own, and those of --drop-missing."""
    reading.applied.add("drop_missing")
    number = re.compile(r"[-+]?(inf|(\d+\.?\d*|\.\d+)(e[-+]?\d+)?)", re.I)
    codes = [float(code) for code in reading.missing_codes if number.fullmatch(code)]
    own = dataset.nodatavals[band - 1]
    return codes if own is None else [*codes, own]


def _has_value(dataset: Any, band: int, window: Any, stored: np.ndarray, codes: list[float]) -> np.ndarray:
    """Whether each cell of a window has data, and that is not 0."""
    scale = dataset.scales[band - 1]
    offset = dataset.offsets[band - 1]
    found = stored != 0 if scale and not offset else stored.astype(float) * scale + offset != 0
    found &= ~np.isnan(stored)
    for code in codes:
        found &= stored != code
    if found.any():
        found &= dataset.read_masks(band, window=window) > 0
        # GDAL takes an alpha band for the mask only in some layouts.
        for alpha in _alpha_bands(dataset):
            if alpha != band:
                found &= dataset.read(alpha, window=window) > 0
    return found


def _require_demand(cells: Cells, stored: np.ndarray, source: str, reading: Reading) -> None:
    """`stored` has the cells' values as the file holds them, before any scale."""
    if len(wrong := np.flatnonzero(~((cells.values > 0) & (cells.values <= MOST_DEMAND)))):
        first = wrong[0]
        raise InputError(
            f"{source}, row {cells.rows[first]}, column {cells.columns[first]}: {cells.values[first]:g} is "
            f"{'negative' if cells.values[first] < 0 else 'too large'}, so it cannot be demand; if it "
            f"stands for no data, give --drop-missing={stored[first]!s}"
        )
    if stored.dtype.kind != "f" and (stored == (most := np.iinfo(stored.dtype).max)).any():
        reading.warn(
            (source, "largest value"),
            f"{source}: some cells hold {most}, the most that they can, which counts as demand; "
            f"if it stands for no data, give --drop-missing {most}",
        )
