"""Turn the flat options of operators and commands into frozen records, and back. Fields are matched by name."""

from collections.abc import Mapping
from dataclasses import fields, is_dataclass
from typing import Any, TypeVar

Record = TypeVar("Record")


def to_record(kind: type[Record], values: Mapping[str, Any]) -> Record:
    """Build a dataclass, and those nested in it, from the values of the same names. Others keep their defaults."""
    arguments = {}
    for field in fields(kind):  # type: ignore[arg-type]
        if isinstance(field.type, type) and is_dataclass(field.type):
            arguments[field.name] = to_record(field.type, values)
        elif field.name in values:
            arguments[field.name] = values[field.name]
    return kind(**arguments)


def to_values(record: Any) -> dict[str, Any]:
    """Return the fields of a dataclass, and of those nested in it, by name."""
    values = {}
    for field in fields(record):
        value = getattr(record, field.name)
        values.update(to_values(value) if is_dataclass(value) else {field.name: value})
    return values
