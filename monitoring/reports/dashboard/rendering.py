"""Jinja, set up so that every value is escaped."""

import re
from functools import cache, lru_cache
from typing import Any

import orjson
from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup, escape

from monitoring.reports.dashboard.static_files import assets_version
from monitoring.reports.wording import counted, share
from monitoring.site.links import member_page

_SUBSCRIPT = re.compile(r"_([^\W_]+(?:,[^\W_]+)*)")
_DATE = re.compile(r"\d{4}-\d\d-\d\d(?= \d\d:)")
_N_CR = re.compile(r"\bN_cr\b")


def render(template: str, **context: Any) -> Markup:
    return Markup(_environment().get_template(template).render(context))


def script_json(value: object) -> Markup:
    """Return JSON that no text inside can turn into the end of its script element."""
    content = orjson.dumps(value, default=str, option=orjson.OPT_SERIALIZE_NUMPY)
    return Markup(content.replace(b"<", b"\\u003c").decode())


@lru_cache(maxsize=4096)
def _prose(text: str) -> Markup:
    html = _N_CR.sub("N<sub>cr</sub>", str(escape(text)))
    return Markup(_DATE.sub(r"<time>\g<0></time>", html))  # So that no line breaks inside one.


@lru_cache(maxsize=4096)
def _symbols(text: str) -> Markup:
    """For the product's own symbols only, in which every underscore starts a subscript."""
    return Markup(_SUBSCRIPT.sub(r"<sub>\1</sub>", str(escape(text))))


@cache
def _environment() -> Environment:
    environment = Environment(
        loader=PackageLoader("monitoring.reports.dashboard"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        auto_reload=False,
    )
    environment.filters |= {
        "prose": _prose,
        "symbols": _symbols,
        "share": share,
        "counted": counted,
        "page": member_page,
    }
    environment.globals["assets_version"] = assets_version()
    return environment
