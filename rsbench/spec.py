"""The `name:key=value,key=value` notation for solvers and generated datasets."""

import math
from collections.abc import Mapping
from dataclasses import fields
from numbers import Integral, Real
from types import NoneType, UnionType
from typing import Any, Literal, TypeVar, Union, get_args, get_origin, get_type_hints

from rsbench.errors import InputError, unknown_name

Options = TypeVar("Options")

_BOOLEANS = {"true": True, "yes": True, "1": True, "false": False, "no": False, "0": False}
_TYPE_NAMES = {bool: "true or false", int: "a whole number", float: "a finite number"}


def parse_spec(spec: str) -> tuple[str, dict[str, str]]:
    """Split a SPEC into its name and its options, still as text."""
    name, _, listing = spec.partition(":")
    return name.strip(), parse_options(listing, spec)


def parse_options(listing: str, spec: str) -> dict[str, str]:
    """Read `key=value,key=value`; `spec` is quoted in errors."""
    options: dict[str, str] = {}
    for item in filter(str.strip, listing.split(",")):
        key, _, value = (part.strip() for part in item.partition("="))
        if not key or not value:
            raise InputError(f"Cannot read {item.strip()!r} in {spec!r}: options are written as key=value.")
        if key in options:
            raise InputError(f"Option {key!r} is given twice in {spec!r}.")
        options[key] = value
    return options


def format_spec(name: str, options: Mapping[str, object]) -> str:
    """Write a name and its options as a SPEC."""
    listing = ",".join(f"{key}={value}" for key, value in options.items())
    return f"{name}:{listing}" if listing else name


def build_options(options_class: type[Options], given: Mapping[str, Any], owner: str) -> Options:
    """Fill an options dataclass, converting each value to its field's type.

    A field may list other accepted names under `metadata["aliases"]`. Range checks belong in the class's
    `__post_init__`.
    """
    hints = get_type_hints(options_class)
    names = {
        alias: field.name
        for field in fields(options_class)  # type: ignore[arg-type]
        for alias in (field.name, *field.metadata.get("aliases", ()))
    }
    values: dict[str, Any] = {}
    for key, value in given.items():
        if key not in names:
            raise unknown_name(f"{owner} option", key, names)
        if names[key] in values:
            raise InputError(f"Option {names[key]!r} of {owner} is given twice.")
        values[names[key]] = _convert(value, hints[names[key]], f"Option {key!r} of {owner}")
    return options_class(**values)


def require(condition: bool, message: str) -> None:
    """Raise an InputError unless the condition holds."""
    if not condition:
        raise InputError(message)


def _convert(value: Any, hint: Any, subject: str) -> Any:
    if get_origin(hint) in (Union, UnionType):
        if value is None and NoneType in get_args(hint):
            return None
        hint = get_args(hint)[0]
    if get_origin(hint) is Literal:
        require(value in get_args(hint), f"{subject} must be one of {', '.join(get_args(hint))}, not {value!r}.")
        return value
    if hint not in _TYPE_NAMES:
        return value
    converted = _BOOLEANS.get(str(value).lower()) if hint is bool else _to_number(value, hint)
    require(converted is not None, f"{subject} must be {_TYPE_NAMES[hint]}, not {value!r}.")
    return converted


def _to_number(value: Any, kind: type) -> int | float | None:
    if isinstance(value, bool) or not isinstance(value, str | Real):
        return None
    if kind is int and (isinstance(value, Integral) or str(value).isdecimal()):
        return int(str(value))
    try:
        number = float(value)
    except ValueError:
        return None
    if not math.isfinite(number) or (kind is int and not number.is_integer()):
        return None
    return kind(number)
