"""Who reads a page: their language, and what they may do."""

from typing import Any
from urllib.parse import urlsplit

from fastapi import Request

from monitoring.translating.choice import language_for, languages
from monitoring.translating.language import Language

COOKIE = "shoprace_language"  # `words.js` sets it


def language_of(request: Request) -> Language:
    settings = request.app.state.daemon.settings
    accepted = request.headers.get("Accept-Language", "")
    return language_for(languages(settings.translations), request.cookies.get(COOKIE), accepted, settings.language)


def about_reader(request: Request) -> dict[str, Any]:
    """The values that every page has."""
    settings = request.app.state.daemon.settings
    caller = getattr(request.state, "caller", None)
    root = settings.prefix()
    return {
        "language": language_of(request),
        "languages": languages(settings.translations).values(),
        "caller": caller,
        # Without a caller, the only form is that for signing in.
        "may": lambda url, method="POST": not caller or caller.may(method, urlsplit(url).path.removeprefix(root)),
        "root": root,
    }
