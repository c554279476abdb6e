"""The daemon's settings: flags first, then `SHOPRACE_*` variables, then a TOML file."""

import base64
import contextlib
import ipaddress
import re
from collections.abc import Container
from datetime import time
from pathlib import Path
from typing import Annotated, Any, Literal, Self
from urllib.parse import urlsplit
from zoneinfo import ZoneInfo

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    SecretStr,
    ValidationError,
    field_validator,
    model_validator,
)
from pydantic_settings import BaseSettings, EnvSettingsSource, NoDecode, SettingsConfigDict, SettingsError

from portfolio.faults import BadInput, Fault, quote, refuse, suggestion
from portfolio.formats.tables.vocabulary import Language
from portfolio.formats.text import read_toml
from portfolio.race.options import (
    LONGEST_SECONDS,
    MOST_WORKERS,
    Mode,
    Options,
    available_cores,
    cores_for,
    on_equal_terms,
)
from portfolio.rescheduling.policy import Policy
from portfolio.snapshot.clock import parse_time_of_day
from portfolio.snapshot.locations import Json
from solvers.catalogue import SOLVERS, line_up

DEFAULT_SHOP = "default"
SECRETS = ("database_url", "token", "webhook", "webhook_secret", "snapshot")  # or may hold one
PATHS = ("data", "snapshot", "mapping", "translations", "export", "tls_certificate", "tls_key", "private_ca")
SHOP_NAME = r"^\w[\w .-]{0,63}$"
# More races at once keep fewer shops waiting, and give each of them fewer cores.
CORES_A_RACE = 4
RACES_ON_A_CLUSTER = 4


def is_url(source: str) -> bool:
    return source.lower().startswith(("http://", "https://"))


def without_secrets(url: str, path: bool = True) -> str:
    """For messages, which runs and logs keep."""
    try:
        parts = urlsplit(url)
    except ValueError:
        return "the address"
    # A password with a slash in it would pass for a host and a path.
    if "@" in parts.path + parts.query + parts.fragment:
        return f"the {parts.scheme} address"
    return f"{parts.scheme}://{parts.netloc.rpartition('@')[2]}{parts.path if path else ''}"


def is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host == "localhost"


def _time_of_day(value: Any) -> Any:
    return value if isinstance(value, time) else parse_time_of_day(str(value), may_be_24=False)


def _names(value: Any) -> Any:
    return [name.strip() for name in value.split(",")] if isinstance(value, str) else value


TimeOfDay = Annotated[time, BeforeValidator(_time_of_day)]
Ending = Literal["xlsx", "csv", "json", "html"]
Seconds = Annotated[float, Field(gt=0, le=LONGEST_SECONDS)]


class Preferences(BaseModel):
    """What operators have set for a shop on its pages. It comes before the settings."""

    model_config = ConfigDict(extra="forbid")

    daily: TimeOfDay | None = None
    time_limit: Seconds | None = None
    solvers_off: list[str] = Field(default=[])
    trials: bool | None = None


class Limits(BaseModel):
    """The most that a caller or a source may ask of the daemon."""

    model_config = ConfigDict(extra="forbid")

    upload_mib: int = Field(default=128, ge=1)
    body_mib: int = Field(default=16, ge=1)
    run_seconds: Seconds = 6 * 3600
    queue: int = Field(default=100, ge=1)
    requests_a_minute: int = Field(default=60_000, ge=1)
    source_seconds: Seconds = 120


class Rules(Policy):
    """A shop's policy for replanning, whether a new plan waits for approval, and whether its export is always right."""

    approval: bool = False
    trust_export: bool = False


class ShopSettings(Rules):
    """The settings of one shop. What is left out follows the daemon's own settings."""

    snapshot: str | None = None
    mapping: Path | None = None
    language: Language | None = None
    daily: TimeOfDay | None = None
    timezone: ZoneInfo | None = None
    time_limit: Seconds | None = None
    trials: bool | None = None


class Settings(BaseSettings, Rules):
    """All settings of the daemon. `docs/daemon.md` says what each means."""

    model_config = SettingsConfigDict(env_prefix="SHOPRACE_", extra="forbid", env_ignore_empty=True)

    data: Path = Path("shoprace-data")
    database_url: str | None = Field(None, repr=False)
    host: str = "127.0.0.1"
    port: int = Field(8750, ge=1, le=65535)
    daily: TimeOfDay = time(5)
    timezone: ZoneInfo | None = None
    time_limit: Seconds = 60
    workers: int | None = None
    ray_address: str | None = None
    races_at_once: int | None = Field(None, ge=1, le=64)
    solvers: Annotated[tuple[str, ...], NoDecode, BeforeValidator(_names), AfterValidator(line_up)] = tuple(SOLVERS)
    mode: Mode = "race"
    trials: bool = True
    snapshot: str | None = None
    mapping: Path | None = None
    language: Language = "en"
    translations: Path | None = None
    token: SecretStr | None = None
    public_url: str | None = None
    allowed_hosts: Annotated[tuple[str, ...], NoDecode, BeforeValidator(_names)] = ()
    tls_certificate: Path | None = None
    tls_key: Path | None = None
    private_ca: Path | None = None
    export: Path | None = None
    export_formats: Annotated[tuple[Ending, ...], NoDecode, BeforeValidator(_names)] = ("json", "csv", "xlsx")
    webhook: SecretStr | None = None
    webhook_secret: SecretStr | None = None
    retry_seconds: Seconds = 120
    keep_days: int = Field(90, ge=0, le=36_500)
    limits: Limits = Limits()
    shops: dict[Annotated[str, Field(pattern=SHOP_NAME)], ShopSettings] = {}

    @field_validator("public_url")
    @classmethod
    def _is_plain_url(cls, url: str | None) -> str | None:
        if url and not re.fullmatch(r"https?://([\w.-]+|\[[0-9a-f:]+\])(:[0-9]{1,5})?(/[\w.~-]+)*/?", url, re.ASCII):
            raise ValueError("it is not a plain address. Write one like https://mes.example/shoprace.")
        return url and url.rstrip("/")

    @field_validator("token")
    @classmethod
    def _is_long_enough(cls, token: SecretStr | None) -> SecretStr | None:
        if token and not re.fullmatch(r"[!-~]{16,500}", token.get_secret_value()):
            raise ValueError("it needs 16 or more plain characters. Make one with `openssl rand -hex 32`.")
        return token

    @model_validator(mode="after")
    def _come_in_pairs(self) -> Self:
        if bool(self.tls_certificate) != bool(self.tls_key):
            raise ValueError("tls_certificate and tls_key go together. Give both, or neither.")
        if self.webhook and not is_url(self.webhook.get_secret_value()):
            raise ValueError("webhook is not an address. Write one that begins with https:// or http://.")
        if self.webhook and max(map(len, self.webhook_keys()), default=0) < 16:
            remedy = "Make one with: echo whsec_$(openssl rand -base64 32)"
            raise ValueError(f"a webhook needs a webhook_secret of 16 bytes or more. {remedy}")
        return self

    def webhook_keys(self) -> list[bytes]:
        """Standard Webhooks libraries read any secret as Base64. One without `whsec_` is also a key as it stands."""
        secret = self.webhook_secret.get_secret_value() if self.webhook_secret else ""
        keys = [] if secret.startswith("whsec_") else [secret.encode()]
        with contextlib.suppress(ValueError):
            keys.append(base64.b64decode(secret.removeprefix("whsec_") + "=="))
        return [key for key in keys if key]

    def is_exposed(self) -> bool:
        """Whether other machines can reach the daemon, directly or through a proxy."""
        return bool(self.public_url or self.allowed_hosts) or not is_loopback(self.host)

    def prefix(self) -> str:
        return urlsplit(self.public_url or "").path

    def own_cores(self) -> int:
        return min(self.workers or MOST_WORKERS, available_cores()) if self.ray_address else cores_for(self.workers)

    def races(self) -> int:
        """How many races may run at once."""
        usual = RACES_ON_A_CLUSTER if self.ray_address else max(1, self.own_cores() // CORES_A_RACE)
        return self.races_at_once or usual

    def language_of(self, shop: str) -> Language:
        return self.of(shop).language or self.language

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

    def has_trials(self, shop: str, preferences: Preferences) -> bool:
        return next(each for each in (preferences.trials, self.of(shop).trials, self.trials) if each is not None)

    def trial(self, time_limit: float, seed: int) -> Options:
        """Every solver gets the time limit on this machine, also one that a shop has switched off."""
        return on_equal_terms(Options(time_limit, workers=self.own_cores(), solvers=self.solvers), seed)

    def named_shops(self) -> list[str]:
        return list(dict.fromkeys([*([DEFAULT_SHOP] if self.snapshot else []), *self.shops]))

    def race(self, time_limit: float, seed: int, without: Container[str] = ()) -> Options:
        solvers = tuple(name for name in self.solvers if name not in without) or self.solvers
        cores = cores_for(self.workers, self.ray_address)
        return Options(time_limit, None, cores, seed, solvers, self.mode, ray_address=self.ray_address)


def _from_file(config: Path) -> Json:
    """Paths in the file are relative to its folder."""
    values = read_toml(config)
    shops = values.get("shops")
    for table in (values, *(shops.values() if isinstance(shops, dict) else ())):
        for key in PATHS:
            if isinstance(table, dict) and isinstance(table.get(key), str) and not is_url(table[key]):
                table[key] = str(config.parent / table[key])
    return values


def _model_at(location: tuple[int | str, ...]) -> type[BaseModel]:
    """The model that a setting at this place would belong to."""
    if len(location) == 1:
        return Settings
    return Limits if location[0] == "limits" else ShopSettings


def _fault(error: Any) -> Fault:
    path = ".".join(str(step) for step in error["loc"] if step != "[key]")
    place = f"setting {path}" if path else "the settings"
    if error["type"] == "extra_forbidden":
        known = _model_at(error["loc"]).model_fields
        return Fault(
            place, f"unknown setting. {suggestion(error['loc'][-1], known, 'Use one of: ' + ', '.join(known) + '.')}"
        )
    if error["type"] == "value_error":
        return Fault(place, str(error["ctx"]["error"]))
    hidden = path.endswith(SECRETS) or not isinstance(error["input"], str | int | float) or "://" in str(error["input"])
    return Fault(place, f"{'it' if hidden else quote(error['input'])} cannot be used. {error['msg']}.")


def load_settings(config: Path | None, **flags: Any) -> Settings:
    try:
        values = (_from_file(config) if config else {}) | EnvSettingsSource(Settings)()
        settings = Settings(**values | {name: value for name, value in flags.items() if value is not None})
    except ValidationError as failure:
        raise BadInput(map(_fault, failure.errors())) from None
    except SettingsError as error:
        raise refuse("SHOPRACE_* variables", f"{error}. Give shops and limits in the TOML file.") from None
    settings.race(settings.time_limit, 0)  # refuses unknown solvers now, not at the first run
    return settings
