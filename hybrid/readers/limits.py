"""Size limits, checked before the memory is allocated."""

from hybrid.errors import InputError

MOST_PLACES = 2_000_000
MOST_EDGES = 20_000_000
MOST_PAIRS = 20_000 * 20_000  # 3.2 GB as a matrix.
MOST_CELLS = 50_000_000  # Each is held as text, in about 100 bytes, while its table is read.
MOST_FILE_BYTES = 1_000_000_000


def require_at_most(source: str, count: int, most: int, things: str) -> None:
    if count > most:
        raise InputError(f"{source}: {count:,} {things} is more than the limit of {most:,}")


def require_matrix_fits(source: str, rows: int, columns: int) -> None:
    require_at_most(source, max(rows, columns), MOST_PLACES, "places")
    if rows * columns > MOST_PAIRS:
        raise InputError(
            f"{source}: a table of {rows:,} × {columns:,} times needs {rows * columns * 8 / 1e9:,.1f} GB "
            f"and is over the limit of {MOST_PAIRS:,} pairs; use fewer sites, or give points or "
            "road edges (--format edges), which need no such table"
        )
