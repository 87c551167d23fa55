"""A result as a notebook shows it."""

from html import escape

from hybrid.model.result import Result
from hybrid.report.text.summary import brief


def notebook_html(result: Result) -> str:
    return f"<pre>{escape(brief(result))}</pre>"
