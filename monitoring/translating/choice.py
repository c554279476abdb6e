"""The languages that there are catalogues for, and the one that a reader gets."""

from functools import cache
from importlib.resources import files
from importlib.resources.abc import Traversable
from pathlib import Path

from babel import Locale, UnknownLocaleError
from babel.messages import Catalog
from babel.messages.pofile import PoFileError, read_po

from monitoring.translating.language import ENGLISH, Language
from portfolio.faults import refuse

BUILT_IN = files(__package__) / "catalogues"


def _read(file: Traversable, code: str) -> Catalog:
    try:
        Locale.parse(code)
    except (ValueError, UnknownLocaleError):
        raise refuse(str(file), "its name is no language's code. Call it like fr.po or pt_BR.po.") from None
    try:
        with file.open("rb") as content:
            return read_po(content, locale=code, abort_invalid=True)
    except (OSError, ValueError, LookupError, PoFileError) as error:
        raise refuse(str(file), f"it cannot be read as a gettext catalogue ({error}). Correct it.") from None


@cache
def languages(own_folder: Path | None = None) -> dict[str, Language]:
    """By code. The entries of the user's own catalogues come before the built-in ones. Raises BadInput."""
    if own_folder and not own_folder.is_dir():
        raise refuse("setting translations", f"{own_folder} is no folder. Make it, or take the setting out.")
    catalogues = {ENGLISH: Catalog(locale=ENGLISH, fuzzy=False)}
    for folder in filter(None, (BUILT_IN, own_folder)):
        for file in sorted((each for each in folder.iterdir() if each.name.endswith(".po")), key=str):
            code = file.name.removesuffix(".po")
            merged = catalogues.setdefault(code, Catalog(locale=code, fuzzy=False))
            for entry in _read(file, code):
                is_translated = all(entry.string) if entry.pluralizable else entry.string  # type: ignore[arg-type]
                if entry.id and is_translated and not entry.fuzzy:
                    merged.delete(entry.id, entry.context)
                    merged[entry.id] = entry
    return {code: Language(code, catalogue) for code, catalogue in catalogues.items()}


def _wanted(accepted: str) -> list[str]:
    """The codes in a header Accept-Language, the best first. Each is followed by its language without the region."""
    ranked = []
    for part in accepted.split(","):
        tag, _, quality = part.partition(";q=")
        try:
            ranked.append((float(quality or 1), tag.strip().replace("-", "_")))
        except ValueError:
            continue
    tags = [tag for quality, tag in sorted(ranked, key=lambda each: -each[0]) if quality > 0]
    return [code for tag in tags for code in (tag, tag.partition("_")[0])]


def language_for(offered: dict[str, Language], chosen: str | None, accepted: str, usual: str = ENGLISH) -> Language:
    """The reader's own choice, or else the browser's, or else the usual one."""
    by_code = {code.casefold(): language for code, language in offered.items()}
    codes = (code.casefold() for code in (chosen or "", *_wanted(accepted), usual, ENGLISH))
    return next(by_code[code] for code in codes if code in by_code)
