"""The daemon's settings: flags first, then `SHOPRACE_*` variables, then a TOML file."""

import ipaddress
from collections.abc import Container
from datetime import time
from pathlib import Path
from typing import Annotated, Any
from zoneinfo import ZoneInfo

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, ValidationError, field_validator
from pydantic_settings import BaseSettings, EnvSettingsSource, NoDecode, SettingsConfigDict, SettingsError

from portfolio.faults import BadInput, Fault, quote, refuse, suggestion
from portfolio.files.text import read_toml
from portfolio.race.options import LONGEST_SECONDS, Mode, Options, available_cores
from portfolio.replanning.policy import Policy
from portfolio.sheets.vocabulary import Language
from portfolio.snapshot.clock import parse_time_of_day
from solvers.catalogue import SOLVERS

DEFAULT_SHOP = "default"
SHOP_NAME = r"^\w[\w .-]{0,63}$"


def is_url(source: str) -> bool:
    return source.lower().startswith(("http://", "https://"))


def _time_of_day(value: Any) -> Any:
    return value if isinstance(value, time) else parse_time_of_day(str(value), may_be_24=False)


def _names(value: Any) -> Any:
    return [name.strip() for name in value.split(",")] if isinstance(value, str) else value


TimeOfDay = Annotated[time, BeforeValidator(_time_of_day)]
Seconds = Annotated[float, Field(gt=0, le=LONGEST_SECONDS)]


class Preferences(BaseModel):
    """What operators have set for a shop on its pages. It comes before the settings."""

    model_config = ConfigDict(extra="forbid")

    daily: TimeOfDay | None = None
    time_limit: Seconds | None = None
    solvers_off: list[str] = Field(default=[])


class Rules(Policy):
    approval: bool = False


class ShopSettings(Rules):
    """What is left out follows the daemon's own settings."""

    snapshot: str | None = None
    mapping: Path | None = None
    language: Language | None = None
    daily: TimeOfDay | None = None
    timezone: ZoneInfo | None = None
    time_limit: Seconds | None = None


class Settings(BaseSettings, Rules):
    model_config = SettingsConfigDict(env_prefix="SHOPRACE_", extra="forbid", env_ignore_empty=True)

    data: Path = Path("shoprace-data")
    database_url: str | None = None
    host: str = "127.0.0.1"
    port: int = Field(8750, ge=1, le=65535)
    daily: TimeOfDay = time(5)
    timezone: ZoneInfo | None = None
    time_limit: Seconds = 60
    workers: int = Field(default_factory=available_cores)
    solvers: Annotated[tuple[str, ...], NoDecode, BeforeValidator(_names)] = tuple(SOLVERS)
    mode: Mode = "race"
    snapshot: str | None = None
    mapping: Path | None = None
    language: Language = "en"
    shops: dict[Annotated[str, Field(pattern=SHOP_NAME)], ShopSettings] = {}

    @field_validator("host")
    @classmethod
    def _loopback_only(cls, host: str) -> str:
        try:
            if host == "localhost" or ipaddress.ip_address(host).is_loopback:
                return host
        except ValueError:
            pass
        cause = f"{quote(host)} is not a loopback address, and the daemon does not ask who calls it"
        raise ValueError(f"{cause}. Use 127.0.0.1, behind a proxy that signs users in.")

    def source_of(self, shop: str) -> str | None:
        return (self.snapshot if shop == DEFAULT_SHOP else None) or self.of(shop).snapshot

    def mapping_of(self, shop: str) -> Path | None:
        return (self.mapping if shop == DEFAULT_SHOP else None) or self.of(shop).mapping

    def of(self, shop: str) -> ShopSettings:
        return self.shops.get(shop) or ShopSettings()

    def rules(self, shop: str) -> Rules:
        own = self.of(shop)
        return Rules(
            **{name: getattr(own if name in own.model_fields_set else self, name) for name in Rules.model_fields}
        )

    def named_shops(self) -> list[str]:
        return list(dict.fromkeys([*([DEFAULT_SHOP] if self.snapshot else []), *self.shops]))

    def race(self, time_limit: float, seed: int, without: Container[str] = ()) -> Options:
        solvers = tuple(name for name in self.solvers if name not in without) or self.solvers
        return Options(time_limit=time_limit, workers=self.workers, seed=seed, solvers=solvers, mode=self.mode)


def _from_file(config: Path) -> dict[str, Any]:
    """Paths in the file are relative to its folder."""
    values = read_toml(config)
    shops = values.get("shops")
    for table in (values, *(shops.values() if isinstance(shops, dict) else ())):
        for key in ("data", "snapshot", "mapping"):
            if isinstance(table, dict) and isinstance(table.get(key), str) and not is_url(table[key]):
                table[key] = str(config.parent / table[key])
    return values


def _fault(error: Any) -> Fault:
    place = "setting " + ".".join(str(step) for step in error["loc"] if step != "[key]")
    if error["type"] == "extra_forbidden":
        known = (Settings if len(error["loc"]) == 1 else ShopSettings).model_fields
        return Fault(
            place, f"unknown setting. {suggestion(error['loc'][-1], known, 'Use one of: ' + ', '.join(known) + '.')}"
        )
    if error["type"] == "value_error":
        return Fault(place, str(error["ctx"]["error"]))
    return Fault(place, f"{quote(error['input'])} cannot be used. {error['msg']}.")


def load_settings(config: Path | None, **flags: Any) -> Settings:
    try:
        values = (_from_file(config) if config else {}) | EnvSettingsSource(Settings)()
        settings = Settings(**values | {name: value for name, value in flags.items() if value is not None})
    except ValidationError as failure:
        raise BadInput(map(_fault, failure.errors())) from None
    except SettingsError as error:
        raise refuse("SHOPRACE_* variables", f"{error}. Give shops in the TOML file.") from None
    settings.race(settings.time_limit, 0)  # refuses unknown solvers now, not at the first run
    return settings
