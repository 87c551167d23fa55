"""The column names that are recognised for each role."""

import re
import unicodedata

# Each role has tiers of patterns for a name's `key`. A column of an earlier tier beats later ones.
_END = "(id|node|name|code|zone|point|index|nodeid)?"
_TIME = "(time|duration|minutes|seconds|hours)(in)?(s|secs?|seconds|mins?|minutes|h|hours)?"
_PATTERNS = {
    "id": (
        "id|identifier",
        "(point|node|site|place|location|zone|demand|customer|city|facility|geo|area)(id|code)|code|コード",
        "name|label|node|site|place|location|zone|city|town|village|municipality|customer|point|facility"
        "|(site|place|location|city|town|facility|node)name|lsoa.*|tract|名称|名前|地点名?|市区?町村名?|施設名|都市名?",
        r"geoid\d+|fips",
    ),
    "lat": ("lat|latitude|緯度|latitud|breitengrad|breite", "lat(itude)?(dd|deg|degrees|wgs84)|intptlat"),
    "lon": (
        "lon|long|lng|longitude|経度|longitud|längengrad",
        "(lon|long|lng|longitude)(dd|deg|degrees|wgs84)|intptlong?",
    ),
    "x": ("x", "xcoord(inate)?|(coord|point|pos|utm)x|easting|x座標|xk?m"),
    "y": ("y", "ycoord(inate)?|(coord|point|pos|utm)y|northing|y座標|yk?m"),
    "latlon": (),
    "lonlat": (),
    "geometry": (),
    "weight": (
        r"w|weights?|demand|(total)?pop(ulation)?\d*|people|persons|residents|inhabitants|einwohner"
        "|人口|総人口|需要|需要量|重み",
    ),
    "origin": (f"(origin|orig|from|source|src|start|tail|input){_END}|u|o|i|node1|出発地|起点|始点",),
    "destination": (f"(destination|dest|to|target|dst|end|head){_END}|v|j|node2|到着地|目的地|終点",),
    "time": (
        f"(total|travel|drive|driving)?{_TIME}|t|mins?|所要時間|時間|移動時間",
        # A Shapefile cuts travel_time to ten characters.
        f"(total(travel|drive|driving)|freeflow){_TIME}|traveltim",
        "(total|travel|road|network)?(cost|distance|dist|length|km|kilomet(er|re)s|miles)(in)?"
        "(k?m|mi|miles|(kilo)?met(er|re)s)?|距離",
    ),
    "reverse_time": (),
    "speed": (),
    "road_class": (),
    "oneway": ("oneway", "directed", "dirflag"),
    "twoway": ("twoway|bidirectional|bothways",),
    "direction": (),
    "candidate": ("(is)?candidate(site)?|候補地?",),
    "facility_candidate": ("(is)?facilitycandidate|candidatefacility",),
    "transfer_candidate": ("(is)?transfer(point)?candidate|candidatetransfer(point)?",),
    "existing": ("(is)?existing|既存",),
    "existing_facility": ("(is)?existingfacility",),
    "existing_transfer_point": ("(is)?existingtransfer(point)?",),
}
TIERS = {role: [re.compile(pattern) for pattern in tiers] for role, tiers in _PATTERNS.items()}
LINK_ROLES = (
    "origin",
    "destination",
    "time",
    "reverse_time",
    "oneway",
    "twoway",
    "direction",
    "speed",
    "road_class",
)
_UNITS = {
    "km": "km|kilomet(er|re)s",
    "m": "m|met(er|re)s",
    "mi": "mi|miles",
    "ft": "ft|feet",
    "min": "mins?|minutes|分",
    "s": "s|secs?|seconds|秒",
    "h": "h|hours",
}


def folded(name: str) -> str:
    return " ".join(unicodedata.normalize("NFKC", name).casefold().split())


def key(name: str) -> str:
    """The key of "Travel_Time (min)" is "traveltime"."""
    return re.sub(r"[(\[].*[)\]]|[\W_]", "", folded(name))


def words(name: str) -> list[str]:
    """The words of "totalTime_am2" are "total", "time", "am" and "2"."""
    return re.findall(r"[^\W\d_]+|\d+", folded(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name)))


def mentions(name: str, pattern: str) -> bool:
    """Whether one of the name's words matches."""
    return any(re.fullmatch(pattern, word) for word in words(name))


def has_role(name: str, *roles: str) -> bool:
    wanted = key(name)
    return any(tier.fullmatch(wanted) for role in roles or TIERS for tier in TIERS[role])


def is_distance(name: str) -> bool:
    return bool(TIERS["time"][-1].fullmatch(key(name)))


def is_label(name: str) -> bool:
    """Whether a heading marks ids or row numbers, and not quantities. "siteID" does, "Madrid" does not."""
    usual = r"|unnamed\d*|index|no|row|key|year|zip|(object|osm|geo|uu|[fgou])?id|geoid\d+|fips|.*(code|name)"
    marked = re.search(r"([\W_](id|ID)|[a-z\d]ID|Id)$|^(id|ID|Id)[\W_]", name)
    return bool(re.fullmatch(usual, key(name)) or marked)


def is_corner(name: str) -> bool:
    """Whether a matrix's first heading says that ids are below it, as "zone" and "from/to" do."""
    return bool(is_label(name) or has_role(name, "id", "origin") or {"/", "\\"} & set(name))


def unit_of(name: str) -> str:
    """The unit that ends a name such as "length_km" or "Time (min)", or ""."""
    last = words(name)[-1:]
    return next((unit for unit, pattern in _UNITS.items() if last and re.fullmatch(pattern, last[0])), "")
