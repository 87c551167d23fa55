"""OR-Library warehouse location files (J. E. Beasley).

They hold the numbers of sites and customers; each site's capacity and opening cost; and then each customer's
demand, followed by what serving all of that demand from each site costs.
"""

import re
from dataclasses import replace

import numpy as np

from hybrid.arguments import LARGEST
from hybrid.core.arrays import Floats, Ints
from hybrid.errors import InputError
from hybrid.model.network import Network
from hybrid.readers import checks
from hybrid.readers.networks.benchmarks import Tokens
from hybrid.readers.networks.matrix import matrix_network
from hybrid.readers.options import Reading
from hybrid.readers.roles.columns import Columns
from hybrid.readers.roles.site_tables import keep_table
from hybrid.readers.tables.table import Table, cell_text

COUNTS = re.compile(r"\s*(0*[1-9]\d{0,29})\s+(0*[1-9]\d{0,29})(?!\S)")
NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d+)?", re.I)
OPEN_CAPACITY = re.compile(r"(?<!\S)capacity(?!\S)", re.I)  # Some files leave its value to the reader.
HEADINGS = ("site", "capacity", "cost")
SAMPLE = 1_000_000  # Characters that decide the format.


def looks_like_warehouses(text: str) -> bool:
    """Two counts, lines of two values, and then other lines, which no table has. Damaged files count too."""
    if not (counts := COUNTS.match(text)):
        return False
    lines = [line for line in text[:SAMPLE].split("\n") if line.strip()]
    rows = [line.split() for line in lines]
    sites = int(counts[1])
    if len(rows) < 2 or len(rows[0]) != 2 or len(rows[1]) > 2:
        return False
    if len(rows[1]) == 2 and OPEN_CAPACITY.fullmatch(rows[1][0]) and NUMBER.fullmatch(rows[1][1]):
        return True
    if len(tabs := {line.count("\t") for line in lines}) == 1 and 0 not in tabs:
        return False  # A table whose blank cells make its lines look uneven.
    widths = [len(row) for row in rows if NUMBER.fullmatch(row[0])]
    if set(widths) == {2}:
        # Pairs of numbers, unless it was cut among the sites, whose costs are written like "7500.".
        return len(rows) <= sites + 1 and rows[1][-1].endswith(".")
    if len(widths) > sites + 1 and set(widths[: sites + 1]) == {2} and widths[sites + 1] != 2:
        return True
    return len(rows[1]) == 2 and widths.count(1) > 1 and max(widths) > 2


def read_warehouses(text: str, source: str, reading: Reading) -> Network:
    if not (counts := COUNTS.match(text)):
        raise InputError(
            f"{source}: a warehouse file starts with two whole numbers above 0: sites and customers"
        )
    if reading.options.get("transpose"):
        raise InputError(f"{source}: a warehouse file says which are the sites, so leave out --transpose")
    sites = int(counts[1])
    customers = int(counts[2])
    checks.require_matrix_fits(source, customers, sites)
    tokens = Tokens(source, OPEN_CAPACITY.sub("0", text).split("\n"))
    words = text.split()
    numbers = tokens.numbers()
    _require_layout(tokens, sites, customers)
    _require_whole_end(tokens, words, sites, text)
    first = 2 + 2 * sites
    costs = numbers[first:].reshape(customers, sites + 1)[:, 1:]
    costs[np.isin(costs, reading.stand_ins)] = np.inf
    _require_values(tokens, words, numbers, sites)
    reading.notes += [
        f"{source}: OR-Library warehouse format, with {sites:,} sites and {customers:,} customers",
        f"{source}: a customer's costs are for all of its demand, so they are its times and its weight is 1",
    ]
    separate = reading.options.get("places") != "same"
    network = matrix_network(source, costs.copy(), _ids(customers), _ids(sites), reading, separate=separate)
    ignored = _keep_sites(tokens, words[2:first:2], numbers[3:first:2], reading)
    ignored |= _keep_customers(tokens, np.arange(first, len(numbers), sites + 1), numbers, reading)
    cost, capacity, load = (None if name in ignored else name for name in ("cost", "capacity", "demand"))
    return replace(network, default_facility_cost=cost, default_capacity=capacity, default_load=load)


def _ids(count: int) -> tuple[str, ...]:
    return tuple(map(str, range(1, count + 1)))


def _meaning(index: int, sites: int) -> str:
    """What the file's word at `index` stands for."""
    if index < 2 + 2 * sites:
        return f"the {'opening cost' if index % 2 else 'capacity'} of site {index // 2}"
    customer, site = divmod(index - 2 - 2 * sites, sites + 1)
    if site:
        return f"the cost of serving customer {customer + 1} from site {site}"
    return f"the demand of customer {customer + 1}"


def _require_layout(tokens: Tokens, sites: int, customers: int) -> None:
    """Numbers may wrap anywhere. But where records have lines of their own, those show a lost number."""
    starts = np.unique(np.cumsum([0, *(len(line.split()) for line in tokens.lines)]))
    found = int(starts[-1])
    first = 2 + 2 * sites
    wanted = first + customers * (sites + 1)
    records = np.append(np.arange(2, first, 2), np.arange(first, wanted, sites + 1))
    records = records[records < found]
    astray = ~np.isin(records, starts)
    if lone_demands := np.isin([first, first + 1], starts).all():
        astray |= (records >= first) & ~np.isin(records + 1, starts)
    if astray.any() and np.isin([2, 4], starts).all() and (lone_demands or found != wanted):
        index = int(records[astray][0])
        raise InputError(
            f"{tokens.place(index)}: {_meaning(index, sites)} is out of step with the lines; a number is "
            "missing or extra before it, or the first line is wrong"
        )
    promise = f"the warehouse header's {sites:,} sites and {customers:,} customers need {wanted:,} numbers"
    if found < wanted:
        raise InputError(
            f"{tokens.place(found - 1)}: the file ends before {_meaning(found, sites)}; {promise}, but it "
            f"has {found:,}: it is truncated, or needs another --format"
        )
    if found > wanted:
        raise InputError(
            f"{tokens.place(wanted)}: the file goes on after its last customer; {promise}, but it has "
            f"{found:,}: the first line is wrong, or it needs another --format"
        )


def _require_whole_end(tokens: Tokens, words: list[str], sites: int, text: str) -> None:
    """A cut within the last number leaves the count right, but fewer decimals than the others all have."""
    *others, last = (len(word.partition(".")[2]) for word in words[-sites:])
    if not text[-1].isspace() and len(others) >= 5 and len(set(others)) == 1 and last < others[0]:
        raise InputError(
            f"{tokens.place(len(words) - 1)}: the file seems truncated within its last number, "
            f"{words[-1]!r}; if that is whole, end the line"
        )


def _require_values(tokens: Tokens, words: list[str], numbers: Floats, sites: int) -> None:
    """Only a cost of serving may be infinite, which forbids that pair."""
    first = 2 + 2 * sites
    wrong = ~((numbers >= 0) & (numbers <= LARGEST))
    wrong[first:].reshape(-1, sites + 1)[:, 1:] &= numbers[first:].reshape(-1, sites + 1)[:, 1:] != np.inf
    for index in np.flatnonzero(numbers == 0).tolist():
        wrong[index] = words[index].isalpha() and (index >= first or index % 2)
    if wrong.any():
        index = int(wrong.argmax())
        raise InputError(
            f"{tokens.place(index)}: {_meaning(index, sites)} is {words[index][:40]!r}; it must be a finite "
            "number of at least 0"
        )


def _keep_sites(tokens: Tokens, capacities: list[str], costs: Floats, reading: Reading) -> set[str]:
    """As a table, so that a problem can name its columns. Returns those that the user leaves out."""
    ids = _ids(len(costs))
    capacity = HEADINGS.index("capacity")
    amounts = [word if word.isalpha() else cell_text(float(word)) for word in capacities]
    cells = np.array([ids, amounts, list(map(cell_text, costs.tolist()))], object).T
    table = Table(tokens.source, HEADINGS, cells, tokens.line(3 + 2 * np.arange(len(ids))))
    columns = Columns(table, reading, beside=True)
    columns.choose("id", 0)
    faults = {}
    if open_rows := [row for row, word in enumerate(capacities) if word.isalpha()]:
        faults[capacity] = (
            f"{table.place(open_rows[0])}: the word 'capacity' stands for a value that the file leaves to "
            "you; give it as a number, as in --facility-capacity 8000"
        )
    if capacity in columns.spare():
        remedy = "with a number, as the file has none" if faults else "capacity"
        columns.doubt(
            [capacity],
            "its capacities are not used, so any site may serve any demand; give --facility-capacity "
            f"{remedy}, and --split if a customer may use several sites; or confirm with <ignore>",
        )
    keep_table(columns, ids, sites=True, faults=faults)
    columns.account()
    return {HEADINGS[column] for column in columns.ignored}


def _keep_customers(tokens: Tokens, places: Ints, numbers: Floats, reading: Reading) -> set[str]:
    """Likewise for the demands, which stand at `places` among the file's numbers."""
    ids = _ids(len(places))
    cells = np.array([ids, list(map(cell_text, numbers[places].tolist()))], object).T
    columns = Columns(Table(tokens.source, ("customer", "demand"), cells, tokens.line(places)), reading)
    columns.choose("id", 0)
    keep_table(columns, ids, nodes=True)
    columns.account()
    return {columns.table.names[column] for column in columns.ignored}
