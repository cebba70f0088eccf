"""The JSON schemas of the API's request and of its reply."""

from typing import Any

from fptd_core import Scenario

_DIALECT = {"$schema": "https://json-schema.org/draft/2020-12/schema"}
_NUMBER = {"type": "number"}
_TEXT = {"type": "string"}
_INTEGER = {"type": "integer"}
_SUFFIXES = ("", "_stderr")  # of a curve's name, and of its errors'


def scenario_schema() -> dict[str, Any]:
    """The JSON schema of a scenario, which `/api/v1/simulate` takes.

    It leaves out rules that tie several fields together, such as a matrix's size. The server checks those.
    """
    schema = Scenario.model_json_schema()
    del schema["$defs"]["Process"]["required"]  # a name is made up where none is given
    schema["properties"]["version"] = {"const": 1}
    return _DIALECT | schema


def result_schema() -> dict[str, Any]:
    """The JSON schema of the reply of `/api/v1/simulate`. Later versions may add keys."""
    estimate = _object(value=_NUMBER, stderr=_NUMBER, low=_NUMBER, high=_NUMBER)
    curve = _list(_or_null(_NUMBER)) | {"description": "A value for each of the times."}
    process = _object(
        name=_TEXT,
        probability=estimate,
        step_bias=_or_null(estimate),
        jump_share=_or_null(estimate),
        upper_share=_or_null(estimate),
        **{f"{side}_density{suffix}": _or_null(curve) for side in ("upper", "lower") for suffix in _SUFFIXES},
        quantiles={"type": "object", "additionalProperties": _or_null(estimate)},
        bandwidth=_or_null(_NUMBER),
        **{f"{name}{suffix}": curve for name in ("cdf", "density", "hazard") for suffix in _SUFFIXES},
    )
    pair = _object(
        names=_list(_TEXT),
        both=estimate,
        step_bias=_or_null(estimate),
        together=estimate,
        correlation=_or_null(estimate),
        both_cdf=curve,
        both_cdf_stderr=curve,
    )
    return _DIALECT | _object(
        version={"const": 1},
        method=_TEXT,
        paths=_INTEGER,
        seed=_INTEGER,
        step=_or_null(_NUMBER),
        smoothing=_TEXT,
        bridges=_TEXT,
        sampling=_TEXT,
        seconds=_NUMBER,
        warnings=_list(_TEXT),
        times=_list(_NUMBER),
        processes=_list(process),
        any_crosses=_or_null(estimate),
        pairs=_list(pair),
    )


def _object(**properties: Any) -> dict[str, Any]:
    return {"type": "object", "properties": properties, "required": list(properties)}


def _list(items: Any) -> dict[str, Any]:
    return {"type": "array", "items": items}


def _or_null(schema: Any) -> dict[str, Any]:
    return {"anyOf": [schema, {"type": "null"}]}
