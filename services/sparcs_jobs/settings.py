"""The settings of a service and of its workers. Each is a SPARCS_* environment variable."""

import os
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import Field, SecretStr, ValidationError, field_validator
from pydantic_settings import BaseSettings, NoDecode, SettingsConfigDict

from sparcs._errors import Fault, InputError

ENVIRONMENT_PREFIX = "SPARCS_"


def _default_data_dir() -> Path:
    return Path(os.environ.get("XDG_DATA_HOME") or "~/.local/share") / "sparcs"


class Settings(BaseSettings):
    """docs/operations.md describes each setting."""

    model_config = SettingsConfigDict(
        env_prefix=ENVIRONMENT_PREFIX, env_ignore_empty=True, frozen=True, allow_inf_nan=False
    )

    data_dir: Path = Field(default_factory=_default_data_dir)
    # A URL may hold a password.
    broker_url: str | None = Field(default=None, repr=False)
    database_url: str | None = Field(default=None, repr=False)

    api_keys: Annotated[list[SecretStr], NoDecode] = []
    metrics_keys: Annotated[list[SecretStr], NoDecode] = []
    max_body_bytes: int = Field(default=64 * 2**20, ge=1)
    requests_per_second: float = Field(default=500, ge=0)
    max_queued_jobs: int = Field(default=10_000, ge=1)
    max_streams: int = Field(default=1000, ge=1, le=10_000)
    keep_jobs_days: float | None = Field(default=None, gt=0, le=36_500)

    prepare_seconds: float = Field(default=900, gt=0)
    prepare_megabytes: int = Field(default=4096, ge=1)
    chunk_seconds: float = Field(default=0.2, gt=0, le=60)
    lease_seconds: float = Field(default=10, ge=1, le=3600)
    worker_alive_file: Path | None = None

    log_format: Literal["auto", "json", "text"] = "auto"
    log_level: Literal["debug", "info", "warning", "error"] = "info"

    @field_validator("data_dir")
    @classmethod
    def _absolute(cls, folder: Path) -> Path:
        return folder.expanduser().resolve()

    @field_validator("api_keys", "metrics_keys", mode="before")
    @classmethod
    def _split_at_commas(cls, keys: Any) -> Any:
        if isinstance(keys, str):
            return [key.strip() for key in keys.split(",") if key.strip()]
        return keys

    @field_validator("log_format", "log_level", mode="before")
    @classmethod
    def _any_case(cls, word: Any) -> Any:
        return word.lower() if isinstance(word, str) else word

    def worker_environment(self) -> dict[str, str]:
        """Return an environment from which a child reads these settings, less the API keys."""
        values = self.model_dump(
            mode="json", exclude={"api_keys", "metrics_keys"}, exclude_none=True
        )
        ours = {_variable(name) for name in type(self).model_fields}
        others = {name: text for name, text in os.environ.items() if name.upper() not in ours}
        return others | {_variable(name): str(value) for name, value in values.items()}


def load_settings(**overrides: Any) -> Settings:
    """Read the environment, or raise InputError that names each bad variable."""
    try:
        return Settings(**overrides)
    except ValidationError as error:
        faults = [Fault(it["msg"], name=_variable(str(it["loc"][0]))) for it in error.errors()]
        raise InputError(faults) from None


def _variable(setting: str) -> str:
    return ENVIRONMENT_PREFIX + setting.upper()
