"""What a heading suggests where it is no role's usual name: an amount, a limit, a code or a kind of place."""

import re
from collections import Counter
from collections.abc import Sequence
from enum import IntEnum

from hybrid.readers.names import folded, is_label, key, mentions, words

# Beside ids or times, these words leave little doubt that the numbers are the demand.
COUNTS = (
    "calls?|patients?|households|trips|orders|customers|visits|cases|incidents|students|pupils|parcels|users"
    "|employees|jobs|pop|population|demand|weight|people|persons|residents|inhabitants|quantity|qty"
)
AMOUNTS = (
    f"{COUNTS}|demands|weights|requirements?|required|needs?|needed|volume|units|forecast|count|tons|tonnes|tonnage"
    "|pallets|kg|loads?|shipments|deliveries|consumption"
    r"|\w*bedarf|nachfrage|menge|bevölkerung|demanda|demande|besoins?|quantité|cantidad"
    "|población|habitantes?|habitants|domanda|popolazione|população|vraag|popyt|спрос|потребность|需要量?|需求量?|수요"
)
# In a table of places, one of these words anywhere in a heading suggests a capacity or a cost.
LIMITS = (
    r"cap|[ck]apa[cz]i\w*|beds?|seats|slots|limit|max\w*|throughput|supply|容量|定員|病床数"
    r"|\w*[ck]ost\w*|price|rent|fee|capex|opex|費用"
)
DELAYS = "delays?|handover|handoff|turnaround|dwell"
# Beside a matrix the words must be exact, as Costa Mesa and Maxwell are places.
SITE_VALUES = (
    r"cap|[ck]apa[cz]i[tdé]\w*|beds|seats|slots|limit|throughput|supply|availab\w+|angebot|oferta|容量|定員"
    rf"|(fixed|opening)?costs?|\w*kosten|co[uû]ts?|costos?|rent|fee|charge|investment|capex|opex|費用|{DELAYS}"
)
# Towns have these names, so where such a column stands decides what it is.
TOWN_WORDS = "Beds|Cap|Charge|Cost|Fee|Rent|Supply"
# A village could have one of these names, so they only raise a doubt.
LOOSE_VALUES = "dem|sales|lease|stock|inventory|production|output|setup|size|budget|handling"
QUALIFIERS = (
    "order|destination|time|annuel(le)?|anual|mensual|máxima|maximale?|de|apertura|"
    "total|annual|yearly|monthly|weekly|daily|fixed|fixe|fijo|opening|setup|set|up|operating|variable|handling"
    r"|building|storage|production|max|maximum|expected|average|avg|low|high|per|of|in|no|number|year|month|week"
    r"|day|unit|units|tons|tonnes|pallets|kg|thousands?|millions?|usd|eur|gbp|(19|20)\d\d|[bcdfks]?[ij]"
)
DESCRIPTIVE = (
    r"area|aland|awater|shape|perimeter|elev\w*|alt|altitude|height|z|dem|density|income|age|rank|index|year"
    r"|zip|postcode|phone|households|hh|hu|units|lat\w*|lon\w*|lng|x|y|easting|northing|street"
)
CODE_WORDS = (
    r"\w*fips|(state|county|place|cousub)?fp|tractce|blkgrpce|\w*code|cd|id|naics|sic|zip|zcta|plz|insee|ags"
    r"|fid|sku|wikidata|phone|telephone|fax"
)
# As a heading's last word these mark a code, as in "station number", but not in "number of calls".
LAST_CODE_WORDS = (
    r"no|nr|num|number|\w+nummer|ref|class|fclass|type|category|cat|kind|level|tier|status|group|year"
    "|station|stn|battalion|precinct|beat|ward|district|division|sector|region|county|state|tract|zone"
)
# As a whole heading, these say when or what a row is about.
PERIODS_AND_GOODS = re.compile(
    r"month|week|day|quarter|period|product|item|artikel|year(built|opened|founded)"
)
SUMMARY_WORDS = (
    r"(min|max)(im\w+|time|dist\w*|cost)?|mean|average|avg|sum|total|median|nearest|closest|best|worst|least"
)
MARGIN = re.compile(r"all|(grand )?totals?|sum|mean|average|avg|median|min(imum)?|max(imum)?")


class Side(IntEnum):
    """What kind of place a word names. Of two kinds, the greater is the likelier to be the sites."""

    DEMAND = -1
    UNKNOWN = 0
    STORE = 1  # A store serves customers, but is as often the demand of a warehouse.
    SERVICE = 2
    SITE = 3


SIDE_WORDS = {
    Side.SITE: (
        "(warehouse|wh|depot|plant|site|dc|hub|supplier|candidate|cent(er|re)|mill|tower|base)s?|factor(y|ies)"
        "|facilit(y|ies)|lager|werk|standort|entrep[oô]t|usine|almac[eé]n|planta|倉庫|工場|施設"
    ),
    Side.SERVICE: "(hospital|clinic|station|school|provider)s?",
    Side.STORE: "(store|shop|outlet|retailer)s?|branch|pharmacy",
    Side.DEMAND: (
        "(customer|cust|client|cliente|consumer|market|demand|patient|incident|household|zone|tract|region)s?"
        "|kunden?|顧客"
    ),
}


def names_only(name: str, pattern: str) -> bool:
    """Whether a heading has such a word and only qualifies it, as "Annual plant capacity (t)" does."""
    own = words(re.sub(r"[(\[].*[)\]]", "", name))
    others = [word for word in own if not re.fullmatch(pattern, word)]
    if len(others) == len(own) or (own[-1] in others and side_of(own[-1])):
        return False  # The Supply Depot is a depot.
    return all(re.fullmatch(QUALIFIERS, word) or side_of(word) for word in others)


def names_values(name: str) -> bool:
    """Whether a heading beside a matrix is that of demands, costs or capacities, and not a place's."""
    return names_only(name, f"{AMOUNTS}|{SITE_VALUES}")


def hints_at_values(name: str) -> bool:
    """Whether a heading has a word for values and is not written as a place's name, as Supply Road is."""
    if names_only(name, LOOSE_VALUES):
        return True
    is_phrase = any(word.islower() for word in name.split()[1:])
    return is_phrase and mentions(name, f"{AMOUNTS}|{SITE_VALUES}|{LOOSE_VALUES}")


def names_codes(name: str) -> bool:
    """Whether the numbers under a heading tell things apart, and so measure nothing."""
    if is_label(name) or mentions(name, CODE_WORDS) or PERIODS_AND_GOODS.fullmatch(key(name)):
        return True
    own = [word for word in words(name) if not word.isdecimal()]
    if not own or not re.fullmatch(LAST_CODE_WORDS, own[-1]) or own == ["number"]:
        return False
    return not mentions(name, f"{AMOUNTS}|{LIMITS}|per")


def is_margin(name: str) -> bool:
    """Whether it is a name that pivot tables give to their last row and their last column."""
    return bool(MARGIN.fullmatch(folded(name)))


def side_of(name: str) -> Side:
    """Of several kinds the least counts, as a "customer site" is demand."""
    found = [side for side, pattern in SIDE_WORDS.items() if mentions(name, pattern)]
    return min(found, default=Side.UNKNOWN)


def suggests_reverse(node_side: Side, site_side: Side) -> bool:
    """Whether the kinds of place that were read as the demand and as the sites seem to be exchanged."""
    return node_side > site_side and (node_side, site_side) != (Side.STORE, Side.UNKNOWN)


def common_side(names: Sequence[str]) -> Side:
    """The kind of place that most of the names state, as "Plant 1" and "Plant 2" do."""
    sample = names[:20]
    side, count = Counter(map(side_of, sample)).most_common(1)[0] if sample else (Side.UNKNOWN, 0)
    return side if 2 * count > len(sample) else Side.UNKNOWN
