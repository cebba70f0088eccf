"""The server's settings. Each comes from an environment variable: `workers` from FPTD_WORKERS."""

import os
from collections.abc import Mapping
from typing import Literal, Self

from pydantic import BaseModel, ConfigDict, Field, SecretStr, ValidationError, field_validator

from fptd_core import InputError
from fptd_core.model import show
from fptd_core.running import available_cores


class Settings(BaseModel):
    """The server's settings. Limits and cache sizes apply to each worker process separately."""

    model_config = ConfigDict(frozen=True, allow_inf_nan=False)

    workers: int = Field(1, ge=1, le=64)
    threads: int | None = Field(None, ge=1, le=1024)
    max_seconds: float = Field(60, gt=0)
    max_requests: int = Field(48, ge=1, le=1000)
    max_upload_mb: float = Field(10, gt=0, le=20)
    cache_mb: float = Field(128, ge=8)
    url_prefix: str = ""
    password: SecretStr | None = None
    log_level: Literal["debug", "info", "warning", "error"] = "info"

    @classmethod
    def from_environment(cls, environment: Mapping[str, str] = os.environ) -> Self:
        """Read the FPTD_ variables. An empty one counts as unset, and a bad one raises `InputError`."""
        variables = {key: environment.get(f"FPTD_{key.upper()}") for key in cls.model_fields}
        given = {key: value for key, value in variables.items() if value}
        try:
            return cls.model_validate(given)
        except ValidationError as error:
            problem = error.errors()[0]
            key = str(problem["loc"][0])
            complaint = problem["msg"].removeprefix("Input ").removeprefix("Value error, ")
            raise InputError(f"FPTD_{key.upper()} {complaint}, got {show(given[key])}") from None

    @property
    def threads_per_worker(self) -> int:
        """The threads that a worker computes on: by default, its share of the cores or of the CPU quota."""
        return self.threads or max(1, available_cores() // self.workers)

    @property
    def largest_upload(self) -> int:
        """The size of the largest file that a visitor may upload, in bytes."""
        return int(self.max_upload_mb * 2**20)

    @field_validator("log_level", mode="before")
    @classmethod
    def _in_any_case(cls, level: str) -> str:
        return level.lower()

    @field_validator("url_prefix")
    @classmethod
    def _as_path(cls, prefix: str) -> str:
        parts = [part for part in prefix.split("/") if part]
        without_punctuation = str.maketrans("", "", "-_.~")
        if not all(part.isascii() and part.translate(without_punctuation).isalnum() for part in parts):
            raise ValueError("should be a path of letters, digits and hyphens, such as /tools/fptd")
        return "".join(f"/{part}" for part in parts)
