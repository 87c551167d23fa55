import gzip
import io

import numpy as np
import pytest

from hybrid import InputError, read
from hybrid.readers.tables import raster
from tests.extracts import KM, degrees, extract, node, way

rasterio = pytest.importorskip("rasterio")
pytestmark = pytest.mark.filterwarnings("ignore::rasterio.errors.NotGeoreferencedWarning")
# Cells of 1 km. The centre of row 0 and column 0 lies 1 km north of node 1.
KM_CELLS = rasterio.Affine(KM, 0, degrees(0.5)[0], 0, -KM, 1.5 * KM)


@pytest.fixture
def tiff(tmp_path):
    """Writes a GeoTIFF. `change` may alter the open file."""

    def write(values, dtype="float32", change=lambda file: None, **profile):
        bands = np.array(values, dtype, ndmin=3)
        count, height, width = bands.shape
        profile = {"crs": "EPSG:4326", "transform": KM_CELLS} | profile
        path = tmp_path / "people.tif"
        with rasterio.open(path, "w", "GTiff", width, height, count, dtype=dtype, **profile) as file:
            change(file)
            file.write(bands)
        return path

    return write


def demand_of(source, **options):
    network = read(source, **options)
    return dict(zip(network.demand_ids, network.weights.tolist(), strict=True))


def test_cells_walk_to_the_roads(tiff, parsed):
    pytest.importorskip("osmium")
    network = parsed(extract(node(1), node(2), way(1, [1, 2])), demand=tiff([[3, 0], [0, 5]]))
    assert (network.demand_ids, network.weights.tolist()) == (("r0c0", "r1c1"), [3, 5])
    assert network.times.block() == pytest.approx(np.array([[12, 13], [1, 0]]), abs=1e-3)
    assert network.demand_grid == pytest.approx((KM, KM))


def test_cells_fly_straight_to_plain_sites(tiff, parsed):
    sites = "id,lon,lat\nA,{},{}\n".format(*degrees(1))
    path = tiff([[3, 0], [0, 5]])
    for network in (parsed(sites, demand=path, speed=30), read(path, sites=io.StringIO(sites), speed=30)):
        assert (network.site_ids, network.weights.tolist()) == (("A",), [3, 5])
        assert network.times.block().ravel() == pytest.approx([2, 2])


def test_a_table_of_times_or_roads_without_coordinates_take_no_raster(tiff, parsed):
    with pytest.raises(InputError, match="beside roads or points"):
        parsed("id,A,B\nA,0,1\nB,1,0\n", demand=tiff([[1]]))
    with pytest.raises(InputError, match="--nodes FILE"):
        parsed("u,v,minutes\nA,B,1\n", demand=tiff([[1]]))
    with pytest.raises(InputError, match="can be the demand but not sites"):
        parsed("id,lon,lat\nA,10,0\n", sites=tiff([[1]]))


def test_any_system_becomes_degrees(tiff, parsed):
    path = tiff([[1]], crs="EPSG:32632", transform=rasterio.Affine(100, 0, 499_950, 0, -100, 50))
    network = read(path)
    assert network.demand_coordinates[0] == pytest.approx([9, 0], abs=1e-9)
    assert network.demand_grid == pytest.approx((KM / 10, KM / 10), rel=0.01)
    assert parsed("id,x,y\nA,500300,400\n", demand=path).times.block()[0, 0] == pytest.approx(500)


def test_a_missing_system_can_be_given(tiff, parsed):
    path = tiff([[1]], crs=None)
    with pytest.raises(InputError, match="--crs EPSG:4326"):
        parsed("id,lon,lat\nA,10,0\n", demand=path)
    assert parsed("id,lon,lat\nA,10,0\n", demand=path, crs=4326).times.block()[0, 0] == pytest.approx(2**0.5)


def test_cells_without_data_have_no_demand(tiff):
    def mask(file):
        file.write_mask(np.array([[255, 255, 255, 0]], "uint8"))

    def make_alpha(file):
        file.colorinterp = rasterio.enums.ColorInterp.gray, rasterio.enums.ColorInterp.alpha

    assert demand_of(tiff([[2, -9, np.nan, 7]], nodata=-9, change=mask)) == {"r0c0": 2}
    assert demand_of(tiff([[2, 255]], "uint8", nodata=255)) == {"r0c0": 2}
    assert demand_of(tiff([[2, -3.4e38]], nodata=-3.4e38)) == {"r0c0": 2}
    assert demand_of(tiff([[[2, 7]], [[255, 0]]], change=make_alpha)) == {"r0c0": 2}
    assert "--drop-missing 255" in read(tiff([[2, 255]], "uint8")).warnings[0]


def test_the_scale_and_offset_apply_after_no_data(tiff):
    def scale(file):
        file.scales = [0.5]
        file.offsets = [1]

    assert demand_of(tiff([[0, -2, 6, -9]], "int16", scale, nodata=-9)) == {"r0c0": 1, "r0c2": 4}


@pytest.mark.parametrize("code", [-9999, -3.4028235e38, 3.4028235e38, np.inf])
def test_an_undeclared_code_is_refused_with_the_remedy(tiff, following, code):
    with pytest.raises(InputError, match=r"people\.tif, row 1, column 0: .* cannot be demand"):
        read(tiff([[2], [code]]))
    assert following("people.tif").demand_ids == ("r0c0",)


def test_one_of_several_bands_must_be_named(tiff):
    path = tiff([[[1]], [[2]]], change=lambda file: file.set_band_description(2, "Women"))
    assert demand_of(f"{path}#2") == demand_of(f"{path}#women") == {"r0c0": 2}
    with pytest.raises(InputError, match=r"as in people\.tif#1"):
        read(path)
    with pytest.raises(InputError, match="no band '3'"):
        read(f"{path}#3")


def test_windows_and_packing_change_nothing(tiff, monkeypatch):
    values = np.random.default_rng(0).integers(0, 3, (40, 50))
    expected = [(f"r{row}c{column}", value) for (row, column), value in np.ndenumerate(values) if value]
    monkeypatch.setattr(raster, "WINDOW_CELLS", 600)
    path = tiff(values, tiled=True, blockxsize=16, blockysize=16, bigtiff="yes", compress="deflate")
    assert list(demand_of(path).items()) == expected
    assert list(demand_of(io.BytesIO(gzip.compress(path.read_bytes()))).items()) == expected


@pytest.mark.parametrize("limit", ["MOST_PLACES", "MOST_RASTER_CELLS", "MOST_BLOCK_BYTES", "MOST_BANDS"])
def test_an_oversized_raster_is_refused(tiff, monkeypatch, limit):
    monkeypatch.setattr(raster, limit, 3)
    with pytest.raises(InputError, match="limit of 3"):
        read(tiff(np.ones((4, 2, 2))), sheet="1")


def test_a_damaged_or_empty_raster_is_refused(tiff, saved, capfd):
    with pytest.raises(InputError, match="no cell with a value above 0"):
        read(tiff([[0, 0]]))
    data = tiff(np.ones((50, 50))).read_bytes()
    for size in (6, 100, len(data) - 100):
        with pytest.raises(InputError, match=r"cut\.tif cannot be read as a GeoTIFF"):
            read(saved(data[:size], "cut.tif"))
    assert not capfd.readouterr().err


def test_no_other_file_is_read(tiff, saved):
    path = tiff([[1, 2]])
    band = '<PAMRasterBand band="1"><NoDataValue>2</NoDataValue></PAMRasterBand>'
    saved(f"<PAMDataset>{band}</PAMDataset>", "people.tif.aux.xml")
    assert demand_of(path) == {"r0c0": 1, "r0c1": 2}
    band = f"<VRTRasterBand><SimpleSource><SourceFilename>{path}</SourceFilename></SimpleSource>"
    virtual = f'<VRTDataset rasterXSize="2" rasterYSize="1">{band}</VRTRasterBand></VRTDataset>'
    with pytest.raises(InputError, match="is no GeoTIFF"):
        read(saved(virtual, "virtual.tif"))
    with pytest.raises(InputError, match="refers to another file"):
        read(tiff([[1]], change=lambda file: file.update_tags(ns="OVERVIEWS", OVERVIEW_FILE="other.tif")))
    path = tiff([[1]], crs=None, transform=None)
    saved("1\n0\n0\n-1\n10\n5\n", "people.tfw")
    with pytest.raises(InputError, match="no georeference"):
        read(path)
