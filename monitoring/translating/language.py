"""One language: its words, and how it writes numbers, dates and spans of time."""

import io
import re
from datetime import date, datetime
from gettext import GNUTranslations

from babel import Locale, dates, numbers
from babel.messages import Catalog
from babel.messages.mofile import write_mo

from monitoring.translating.messages import CONTEXT, Messages

ENGLISH = "en"
_PLACEHOLDER = re.compile(r"\{([a-z_]+)\}")
_MOMENT = re.compile(r'(?<!["\w-])(?:[A-Z][a-z]{2} )?([0-9]{4}-[0-9]{2}-[0-9]{2}[T ][0-9]{2}:[0-9]{2})(?![\w:"+-])')
# English is read all over the world, so its dates are those that nobody can misread.
_ENGLISH_DATES = {"yMEd": "%a %Y-%m-%d", "MEd": "%a %m-%d"}
_MINUTE, _HOUR, _DAY = 60, 3600, 86400
MOST_SECONDS, MOST_MINUTES, MOST_HOURS = 90, 90, 48  # that a span is given in, before the next unit takes over


def marked(english: str) -> str:
    """Marks a text for the catalogues, where it is translated later."""
    return english


class Language:
    """A placeholder has a name in braces. A translation that names an unknown one shows it as it is."""

    def __init__(self, code: str, catalogue: Catalog) -> None:
        self.code = code
        self.locale = Locale.parse(code)
        self.tag = code.replace("_", "-")  # as browsers write it
        self.name = self.locale.get_display_name() or code
        compiled = io.BytesIO()
        write_mo(compiled, catalogue)
        self._translations = GNUTranslations(io.BytesIO(compiled.getvalue()))
        own = (entry for entry in catalogue if entry.context == CONTEXT and entry.string and not entry.fuzzy)
        self._messages = Messages({str(entry.id): str(entry.string) for entry in own})

    def say(self, english: str, /, **values: object) -> str:
        own = self._translations.gettext(english) if english else ""
        return _PLACEHOLDER.sub(lambda found: str(values.get(found[1], found[0])), own) if values else own

    def count(self, one: str, several: str, count: int, /, **values: object) -> str:
        """{count} stands for the number."""
        values = {"count": self.number(count)} | values
        own = self._translations.ngettext(one, several, count)
        return _PLACEHOLDER.sub(lambda found: str(values.get(found[1], found[0])), own)

    def message(self, english: object) -> str:
        """A warning, a reason or a refusal."""
        text = self._messages.translated(str(english))
        return text if self.code == ENGLISH else _MOMENT.sub(self._own_moment, text)

    def _own_moment(self, found: re.Match[str]) -> str:
        try:
            return self.moment(datetime.fromisoformat(found[1]))
        except ValueError:
            return found[0]

    def number(self, value: float | None, decimals: int = 0) -> str:
        return (
            "–" if value is None else numbers.format_decimal(value, "#,##0." + "0" * decimals, self.locale).rstrip(".,")
        )

    def quantity(self, value: float | None) -> str:
        """With the decimals that it has."""
        return "–" if value is None else numbers.format_decimal(value, "#,##0.####", self.locale)

    def percent(self, share: float | None, decimals: int = 0) -> str:
        return "–" if share is None else self.say("{share}%", share=self.number(100 * share, decimals))

    def hours(self, hours: float | None) -> str:
        return "–" if hours is None else self.say("{hours} h", hours=self.number(hours, 1))

    def span(self, seconds: float) -> str:
        length = abs(seconds)
        if length >= MOST_HOURS * _HOUR:
            return self.say("{days} days", days=self.number(seconds / _DAY))
        if length >= MOST_MINUTES * _MINUTE:
            return self.say("{hours} h", hours=self.number(seconds / _HOUR))
        if length >= MOST_SECONDS:
            return self.say("{minutes} min", minutes=self.number(seconds / _MINUTE))
        return self.say("{seconds} s", seconds=self.number(seconds))

    def day(self, day: date, with_year: bool = True) -> str:
        skeleton = "yMEd" if with_year else "MEd"
        if self.code == ENGLISH:
            return day.strftime(_ENGLISH_DATES[skeleton])
        return dates.format_skeleton(skeleton, datetime(day.year, day.month, day.day), locale=self.locale)

    def moment(self, at: datetime) -> str:
        return f"{self.day(at)} {at:%H:%M}"
