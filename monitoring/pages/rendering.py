"""The templates, and what they can call. Everything that they insert is escaped, translations too."""

import re
from functools import cache
from importlib.resources import files
from typing import Any
from urllib.parse import quote, urlencode

from jinja2 import Environment, PackageLoader, StrictUndefined, pass_context
from jinja2.runtime import Context

from monitoring.pages import words
from monitoring.pages.event_forms import FORMS
from monitoring.pages.filters import FILTERS, of_language
from monitoring.pages.table_choices import meanings
from monitoring.translating.choice import languages
from monitoring.translating.language import ENGLISH, Language
from monitoring.wins import MARKS
from portfolio.explaining.load import FULL
from portfolio.plan import PREVIOUS

_IN_SCRIPTS = re.compile(r'\b_\("([^"\\]+)"')


@pass_context
def page(context: Context, path: str, **query: object) -> str:
    """The address of one of this shop's pages."""
    shop = context.get("shop")
    given = {name: value for name, value in ({"shop": shop and shop.name} | query).items() if value is not None}
    return f"{context['root']}/{path}?{urlencode(given)}".rstrip("?")


@pass_context
def api(context: Context, path: str) -> str:
    return f"{context['root']}/api/v1/shops/{quote(context['shop'].name, safe='')}/{path}"


@cache
def texts_of_scripts() -> list[str]:
    scripts = (file for file in files("monitoring.pages").joinpath("static").iterdir() if file.name.endswith(".js"))
    return sorted({text for file in scripts for text in _IN_SCRIPTS.findall(file.read_text(encoding="utf-8"))})


@cache
def words_for_scripts(language: Language) -> dict[str, str]:
    return {text: own for text in texts_of_scripts() if (own := language.say(text)) != text}


@cache
def _environment() -> Environment:
    environment = Environment(
        loader=PackageLoader("monitoring.pages"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= FILTERS
    environment.globals |= {"_": of_language("say"), "ngettext": of_language("count"), "page": page, "api": api}
    environment.globals |= {"meanings": meanings, "words_for_scripts": words_for_scripts, "words": words}
    environment.globals |= {"MARKS": MARKS, "PREVIOUS": PREVIOUS, "FULL": FULL, "FORMS": FORMS}
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":")}
    return environment


def render(template: str, language: Language | None = None, **values: Any) -> str:
    return _environment().get_template(f"{template}.html").render(values, language=language or languages()[ENGLISH])
