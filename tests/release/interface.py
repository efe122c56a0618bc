"""Stride's public interface: the name of each thing, with what must hold of it.

The columns and types of tables are stored with the results, in `cases.py`.
"""

import inspect
import json
from importlib.metadata import distribution
from typing import Literal, get_args, get_origin
from unittest import mock

import click
from pydantic import BaseModel

import stride
from stride.model.effects import POOL_WORDS

# Users make these themselves. The other classes' constructors take private objects.
_MADE_BY_USERS = ("Simulation", "Day", "Effect", "StrideError", "InputError", "OutputError")
_SPECIAL = ("__iter__", "__str__", "_repr_html_")


def interface():
    """Describe the names in Python, the scenario keys and the programs."""
    things = {"pool types": {"words": list(POOL_WORDS)}}
    for name in stride.__all__:
        things |= _described(f"stride.{name}", getattr(stride, name))
    result = stride.run(stride.Scenario(population={"size": 100}, transmission_probability=0))
    returned = (result.summary(), result.spread(), result.map(), stride.InputError("").problems[0])
    for name, value in zip(("Summary", "Spread", "Page", "Problem"), returned, strict=True):
        things |= _class(name, type(value))
    things |= {f"key {key}": _key(field) for key, field in scenario_keys().items()}
    for entry in distribution("stride-epi").entry_points:
        things |= _command(entry.name, _command_of(entry.load()))
    return things


def breaks(stored, things):
    """Say what is gone or has changed. Whatever was added does not count, unless it is required."""
    found = []
    for name, then in stored.items():
        if (now := things.get(name)) is None:
            found.append(f"{name} is gone")
            continue
        for fact, value in then.items():
            if fact in ("words", "spellings", "bases"):
                found += [f"{name} has lost {v}" for v in value if v not in now.get(fact, ())]
            elif fact == "needs":
                found += [f"{name} requires {v}" for v in now.get(fact, ()) if v not in value]
            elif now.get(fact, "gone") != value:
                found.append(f"{name}: {fact} was {value}, and is {now.get(fact, 'gone')}")
    return found


def _described(name, value):
    if inspect.isclass(value):
        return _class(name, value)
    return _function(name, value) if callable(value) else {name: {}}


def _class(name, cls):
    things = _function(name, cls) if cls.__name__ in _MADE_BY_USERS else {name: {}}
    if issubclass(cls, Exception):
        things[name]["bases"] = [base.__name__ for base in cls.__mro__[1:-1]]
    if is_settings := issubclass(cls, BaseModel):
        things[name] = {"needs": [key for key, f in cls.model_fields.items() if f.is_required()]}
        things |= {f"{name}({key})": {} for key in cls.model_fields}
        if _takes_pools_first(cls):
            things[f"{name}(pools)"] = {"position": 0}
    for owner in reversed([c for c in cls.__mro__ if c.__module__.startswith("stride.")]):
        fields = () if is_settings else inspect.get_annotations(owner)
        for member in (*fields, *vars(owner)):
            if member.startswith(("_", "model_")) and member not in _SPECIAL:
                continue
            value = getattr(cls, member, None)
            if inspect.isfunction(value) or inspect.ismethod(value):
                things |= _function(f"{name}.{member}", value)
            elif member not in _SPECIAL:
                things[f"{name}.{member}"] = {"callable": False}
    for position, field in enumerate(getattr(cls, "_fields", ())):
        things[f"{name}.{field}"]["position"] = position
    return things


def _takes_pools_first(cls):
    needed = {key: 0 for key, field in cls.model_fields.items() if field.is_required()}
    try:
        return cls("work", **needed).pools == ("work",)
    except TypeError:
        return False


def _function(name, function):
    things = {name: {"callable": True, "needs": []}}
    arguments = [a for a in inspect.signature(function).parameters.values() if a.name != "self"]
    for position, argument in enumerate(arguments):
        kind, facts = argument.kind, _words(argument.annotation)
        stars = {argument.VAR_POSITIONAL: "*", argument.VAR_KEYWORD: "**"}.get(kind)
        if kind in (argument.POSITIONAL_ONLY, argument.POSITIONAL_OR_KEYWORD):
            facts["position"] = position
        if kind in (argument.KEYWORD_ONLY, argument.POSITIONAL_OR_KEYWORD):
            facts["by name"] = True
        if argument.default is not argument.empty:
            facts["default"] = _plain(argument.default)
        elif not stars:
            things[name]["needs"].append(argument.name)
        things[f"{name}({stars or argument.name})"] = facts
    return things


def _key(field):
    facts, default = _words(field.annotation), field.default
    if isinstance(default, BaseModel):  # its own keys have their defaults
        return facts | {"default": _plain(default.model_dump(exclude_defaults=True))}
    return facts if field.is_required() else facts | {"default": _plain(default)}


def _words(annotation):
    words = [
        w for part in _parts(annotation) if get_origin(part) is Literal for w in get_args(part)
    ]
    return {"words": words} if words else {}


def _command_of(program):
    with mock.patch.object(click.Command, "main", autospec=True, return_value=0) as main:
        try:
            program([])
        except SystemExit:
            return main.call_args.args[0]


def _command(name, command, parent=None):
    context = click.Context(command, parent, **command.context_settings)
    things, arguments = {name: {"needs": []}}, 0
    for parameter in command.get_params(context):
        info = parameter.to_info_dict()
        facts = {fact: _plain(info[fact]) for fact in ("nargs", "multiple", "default")}
        facts |= {"words": list(info["type"]["choices"])} if "choices" in info["type"] else {}
        if isinstance(parameter, click.Argument):
            spellings = [f"argument {(arguments := arguments + 1)}"]
        else:
            spellings = sorted([*info["opts"], *info["secondary_opts"]], key=len, reverse=True)
            facts["takes a value"] = not info["is_flag"]
        things |= {f"{name} {spelling}": facts | {"spellings": spellings} for spelling in spellings}
        things[name]["needs"] += spellings[:1] * info["required"]
    for inner in command.list_commands(context) if isinstance(command, click.Group) else ():
        things |= _command(f"{name} {inner}", command.get_command(context, inner), context)
    return things


def _plain(value):
    return json.loads(json.dumps(value, default=str))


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
