"""Stride's public interface: the name of each thing, with what must hold of it."""

from typing import get_args

from pydantic import BaseModel

import stride


def scenario_keys():
    """Give each key's field. A group that comes back deeper, as under `changes`, is one key."""
    keys, seen, level = {}, set(), [("", stride.Scenario)]
    while level:
        seen |= {group for _, group in level}
        fields = {path + k: f for path, group in level for k, f in group.model_fields.items()}
        keys |= fields
        level = [
            (_inside(key, group), group)
            for key, field in fields.items()
            for group in _parts(field.annotation)
            if isinstance(group, type) and issubclass(group, BaseModel) and group not in seen
        ]
    return keys


def keys_set(value, path=""):
    """List the keys that were given, as `scenario_keys` names them."""
    if isinstance(value, tuple):
        for item in value:
            yield from keys_set(item, path)
    elif isinstance(value, BaseModel):
        for name in value.model_fields_set:
            yield (key := (path and _inside(path, type(value))) + name)
            yield from keys_set(getattr(value, name), key)


def _inside(key, group):
    kind = group.model_fields.get("kind")
    return f"{key}.{kind.default}." if kind else f"{key}."


def _parts(annotation):
    return [annotation, *(part for inner in get_args(annotation) for part in _parts(inner))]
