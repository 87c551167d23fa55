"""Durations, money and angles as text: 00:12:00, 720s, 1 h 5 min, $1,200 and 65°51'36"N."""

import re
import unicodedata

AMOUNT = r"(\d{1,15}(?:[.,]\d+)?)"
CLOCK = re.compile(r"(?:(\d{1,9}) days?,? )?(\d{1,9}):([0-5]\d)(?::([0-5]\d(?:[.,]\d+)?))?")
SPELT = re.compile(
    rf"(?:{AMOUNT} ?(?:d|days?|日),? ?)?(?:{AMOUNT} ?(?:h|hrs?|hours?|std|時間),? ?)?"
    rf"(?:{AMOUNT} ?(?:m|mins?|minutes?|minuten|分),? ?)?(?:{AMOUNT} ?(?:s|secs?|seconds?|sek|秒))?\.?"
)
ISO = re.compile(rf"p(?:{AMOUNT}d)?t(?:{AMOUNT}h)?(?:{AMOUNT}m)?(?:{AMOUNT}s)?")
METRES = re.compile(rf"{AMOUNT} ?m")
SIDE = r"([nsew]|北緯|南緯|東経|西経)?"
ANGLE = re.compile(
    rf"{SIDE} ?([-+−]?){AMOUNT}(?:(?: ?[°o˚度d:] ?| )(?:{AMOUNT}"
    rf"(?:(?: ?['′’分:] ?| )(?:{AMOUNT} ?(?:\"|”|秒|['′’]{{2}})?)?)?)?)? ?{SIDE}"
)
CODES = "usd|eur|gbp|jpy|cny|rmb|inr|chf|cad|aud|nzd|sek|nok|dkk|pln|czk|huf|brl|mxn|zar|krw|sgd|hkd"
CURRENCY = rf"[a-z]{{0,2}}\$|[£¥\u20a0-\u20c0฿円元]|{CODES}|kr\.?|rs\.?|zł|kč"
MONEY = re.compile(rf"([-+−]?) ?(?:({CURRENCY}) ?(.+)|(.+?) ?({CURRENCY}))")
PER_UNIT = re.compile(r"(.+?) ?(?:/ ?|(?<= )per )([^\W\d][\w.-]*)")  # As in 12 $/t and $12 per pallet.
NO_CENTS = re.compile(r"(?<=\d)[.,][-–—]$")  # Swiss and German prices are written as 12.– and 12,-.


def _tidy(cell: str) -> str:
    return " ".join(unicodedata.normalize("NFKC", cell).lower().split())


def _amounts(parts: tuple[str | None, ...]) -> list[float]:
    return [float(part.replace(",", ".")) if part else 0.0 for part in parts]


def minutes(cell: str) -> float | None:
    """The duration in minutes, or None if the cell is none. 12:30 counts as hours and minutes."""
    text = _tidy(cell)
    found = CLOCK.fullmatch(text) or SPELT.fullmatch(text) or ISO.fullmatch(text)
    if not found or not any(found.groups()) or METRES.fullmatch(text):
        return None
    days, hours, whole, seconds = _amounts(found.groups())
    return 1440 * days + 60 * hours + whole + seconds / 60


def currency_and_number(cell: str) -> tuple[str, str]:
    """A currency at either end of the cell, and the rest. Without one, "" and the cell.

    A rate's unit counts as part of the currency, so that $/t and $/kg are not mixed.
    """
    text = _tidy(cell)
    rate = PER_UNIT.fullmatch(text)
    found = MONEY.fullmatch(rate[1] if rate else text)
    if found is None:
        return "", cell
    currency = (found[2] or found[5]) + (f"/{rate[2]}" if rate else "")
    return currency, found[1] + NO_CENTS.sub("", found[3] or found[4])


def is_duration(cell: str) -> bool:
    return minutes(cell) is not None


def is_short_clock(cell: str) -> bool:
    """Whether it is like 12:30, which may be hours and minutes or minutes and seconds."""
    return cell.count(":") == 1


def angle(cell: str) -> float | None:
    """Degrees, minutes and seconds as degrees, negative to the south and west. None for other text."""
    if not (found := ANGLE.fullmatch(_tidy(cell))):
        return None
    before, sign, *parts, after = found.groups()
    degrees, whole, seconds = _amounts(tuple(parts))
    if max(whole, seconds) > 60 or (before and after) or (sign and (before or after)):
        return None
    negative = sign in ("-", "−") or (before or after) in ("s", "w", "南緯", "西経")
    return (degrees + whole / 60 + seconds / 3600) * (-1 if negative else 1)
