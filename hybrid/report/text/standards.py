"""The warning about a standard that is far beyond every journey, as one in the wrong unit is."""

from hybrid.report.text.numbers import in_full
from hybrid.report.text.phrases import with_unit

FAR_BEYOND = 10  # A standard this many times the longest journey is more likely a slip than a policy.

# For each unit, the smaller one that people state standards in, and how many of those it holds.
SMALLER_UNIT = {"km": ("m", 1000.0), "mi": ("ft", 5280.0), "h": ("min", 60.0), "min": ("s", 60.0)}


def standard_warnings(within: float | None, max_time: float | None, longest: float, unit: str) -> list[str]:
    """Return a warning for each standard that dwarfs `longest`, which is the longest finite journey."""
    warnings = []
    for flag, standard in (("--within", within), ("--max-time", max_time)):
        if standard is not None and 0 < FAR_BEYOND * longest < standard:
            warnings.append(
                f"{flag} is {with_unit(in_full(standard), unit)}, far beyond every journey "
                f"(the longest is {with_unit(longest, unit)}): {_likely_slip(flag, standard, unit)}"
            )
    return warnings


def _likely_slip(flag: str, standard: float, unit: str) -> str:
    if not unit:
        return "the input names no unit, so check that both are in the same one"
    if unit not in SMALLER_UNIT:
        return f"it is read in {unit}, like the journeys, so check its unit"
    smaller, count = SMALLER_UNIT[unit]
    return f"it is read in {unit}, so for {in_full(standard)} {smaller} give {flag} {standard / count:.10g}"
