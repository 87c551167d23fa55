"""Fills the templates in assets/. Every value is escaped."""

import math
from functools import partial
from importlib.resources import files

import jinja2

from hybrid.report.text import money_words, numbers, phrases, wording
from hybrid.report.text.travel import Travel
from hybrid.report.text.wording import Wording


def filled(template: str, words: Wording, **values: object) -> str:
    """Return a template's HTML. It sees `values`, the `facts`, their `words` and those for `travel`."""
    environment = jinja2.Environment(
        loader=jinja2.FunctionLoader(asset),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.policies["json.dumps_kwargs"] = {"allow_nan": False, "separators": (",", ":")}
    environment.filters.update(
        percent=numbers.percent,
        amount=numbers.rounded,
        money=money_words.amount,
        time=partial(_time, travel=words.travel),
        named=phrases.named,
        site_names=words.site_names,
        site_name=words.site_name,
        site_label=words.site_label,
        node_names=wording.node_names,
        nodes_and_demand=wording.nodes_and_demand,
    )
    page = environment.get_template(template)
    return page.render(facts=words.facts, words=words, travel=words.travel, **values)


def asset(name: str) -> str:
    return (files("hybrid.report.page") / "assets" / name).read_text(encoding="utf-8")


def _time(time: float | None, travel: Travel) -> str:
    if time is None:
        return "–"
    return "unreachable" if time == math.inf else travel.figure(time)
