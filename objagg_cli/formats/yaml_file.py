"""YAML files checked against pydantic models, with messages that give the line and the key."""

import re
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from copy import deepcopy
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Annotated, Any, TypeVar

import yaml
from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    ValidationError,
    ValidationInfo,
    model_validator,
)
from pydantic_core import ErrorDetails

from objagg_cli import limits
from objagg_cli.errors import InputError, unknown
from objagg_cli.formats.text import read_text

M = TypeVar("M", bound=BaseModel)
_ROW = "\ue000"  # a character for private use


class _Loader(yaml.SafeLoader):
    """YAML 1.1, except that 1e-3 is a number, 010 is ten, 1:30 is text, and a repeated key is an error."""

    def __init__(self, text: str) -> None:
        super().__init__(text)
        self._depth, self._has_aliases = 0, False
        self._sizes: dict[int, tuple[int, int]] = {}  # per finished node: its values and its height, aliases and all

    def compose_node(self, parent: Any, index: Any) -> Any:
        """Refuse what is too deep or too large before anything walks it."""
        event = self.peek_event()  # type: ignore[no-untyped-call]
        self._has_aliases |= isinstance(event, yaml.AliasEvent)
        self._depth += 1
        node = super().compose_node(parent, index) if self._depth <= limits.YAML_DEPTH else None
        self._depth -= 1
        if node is not None and not isinstance(event, yaml.AliasEvent):
            children = [] if isinstance(node, yaml.ScalarNode) else node.value
            nodes = [part for child in children for part in (child if isinstance(child, tuple) else [child])]
            values, heights = zip((0, 0), *(self._sizes[id(child)] for child in nodes), strict=True)
            self._sizes[id(node)] = 1 + sum(values), 1 + max(heights)
        count, height = self._sizes.get(id(node), (0, limits.YAML_DEPTH + 1))
        if self._depth + height > limits.YAML_DEPTH:
            problem = f"it is nested more than the limit of {limits.YAML_DEPTH} deep"
        elif count > limits.YAML_VALUES:
            subject = "its aliases stand for" if self._has_aliases else "it has"
            problem = f"{subject} more than the limit of {limits.YAML_VALUES:,} values"
        else:
            return node
        raise yaml.MarkedYAMLError(problem=problem, problem_mark=event.start_mark)

    def construct_mapping(self, node: yaml.MappingNode, deep: bool = False) -> dict[Any, Any]:
        seen = set()
        for key, _ in node.value:
            if str(key.value) in seen:
                raise yaml.MarkedYAMLError(problem=f"the key {key.value!r} appears twice", problem_mark=key.start_mark)
            seen.add(str(key.value))
        return super().construct_mapping(node, deep)

    def construct_number(self, node: yaml.ScalarNode) -> Any:
        if ":" in node.value or re.fullmatch(r"[-+]?0[0-9_]+", node.value):
            return node.value  # pydantic reads it as a decimal where a number is wanted; an id stays as written
        return self.construct_yaml_int(node) if node.tag.endswith("int") else self.construct_yaml_float(node)


_FLOAT = "tag:yaml.org,2002:float"
_Loader.add_implicit_resolver(_FLOAT, re.compile(r"[-+]?[0-9]*\.?[0-9]+[eE][-+]?[0-9]+$"), list("-+.0123456789"))
_Loader.add_constructor(_FLOAT, _Loader.construct_number)
_Loader.add_constructor("tag:yaml.org,2002:int", _Loader.construct_number)
_Loader.add_constructor("tag:yaml.org,2002:timestamp", lambda _, node: node.value)


class _UnknownKey(ValueError):
    def __init__(self, key: object, known: Iterable[str]) -> None:
        super().__init__(unknown("key", key, known))
        self.key = str(key)


class Section(BaseModel):
    """A mapping in a YAML file. An unknown key is an error that suggests the nearest known one."""

    model_config = ConfigDict(frozen=True, allow_inf_nan=False, extra="forbid", str_strip_whitespace=True)

    @model_validator(mode="before")
    @classmethod
    def _known_keys(cls, data: Any) -> Any:
        for key in data if isinstance(data, dict) else ():
            if key not in cls.model_fields:
                raise _UnknownKey(key, cls.model_fields)
        return data


def beside_the_file(path: Path, info: ValidationInfo) -> Path:
    document: Document | None = info.context
    path = document.locate(path) if document else path
    if not path.exists():
        raise ValueError(f"no such file: {path}")
    return path


RelativePath = Annotated[Path, AfterValidator(beside_the_file)]


def short_form(expand: Callable[..., Any], *also: str) -> BeforeValidator:
    """For a key that also takes values of these JSON types, or else one item in place of its list."""
    expand.also = also  # type: ignore[attr-defined]
    return BeforeValidator(expand)


OneOrMore = short_form(lambda value: value if isinstance(value, list | tuple) else [value])


def in_place_or_file(model: type[BaseModel]) -> BeforeValidator:
    """For a key whose value is a mapping, or the path of a file that holds one."""

    def read(value: Any, info: ValidationInfo) -> Any:
        return read_document(beside_the_file(Path(value), info)).validate(model) if isinstance(value, str) else value

    return short_form(read, "string")


@dataclass(frozen=True)
class Document:
    """A YAML file's top-level mapping, and any values set over it."""

    path: Path
    data: dict[str, Any]
    node: yaml.Node
    typed: dict[tuple[str, ...], str] = field(default_factory=dict)  # per key that was set, how to name its source
    included: Path | None = None  # a file whose content was brought into this one

    def with_value(self, key: str, value: Any, source: str) -> "Document":
        """A copy in which the dotted `key` has `value`. A number in the key picks an item of a list."""
        data = deepcopy(self.data)
        names, holder = key.split("."), data
        for depth, name in enumerate(names):
            index: Any = name
            if isinstance(holder, list) and name.isdecimal() and int(name) < len(holder):
                index = int(name)
            elif isinstance(holder, dict):
                holder.setdefault(name, {})
            else:
                raise InputError(f"{source}: {'.'.join(names[:depth])} has no key {name!r} to set")
            if depth == len(names) - 1:
                holder[index] = value
            holder = holder[index]
        return replace(self, data=data, typed={**self.typed, tuple(names): source})

    def locate(self, path: Path) -> Path:
        """A path is relative to this file. One typed on the command line is first tried as it stands."""
        was_typed = any(str(path) in source for source in self.typed.values())
        path = path.expanduser()
        if was_typed and path.exists():
            return path
        theirs = self.included and self.included.parent / path
        return theirs if theirs and theirs.exists() else self.path.parent / path

    def validate(self, model: type[M]) -> M:
        try:
            return model.model_validate(self.data, context=self)
        except ValidationError as failure:
            raise self._explain(failure.errors()[0]) from None

    def fault(self, keys: Sequence[str], problem: str) -> InputError:
        """The error for a problem with the value under `keys`."""
        return InputError(f"{self.place(keys)}: {'.'.join(keys) + ': ' if keys else ''}{problem}")

    def _explain(self, error: ErrorDetails) -> InputError:
        keys, cause = [str(key) for key in error["loc"]], error.get("ctx", {}).get("error")
        if isinstance(cause, _UnknownKey):
            within = f"in {'.'.join(keys)}: " if keys else ""
            return InputError(f"{self.place([*keys, cause.key])}: {within}{cause}")
        if isinstance(cause, InputError) and re.match(r".+:\d+: ", str(cause)):
            return cause  # from a file that this one names
        if cause is not None:
            return self.fault(keys, str(cause))
        if error["type"] == "missing":
            return self.fault(keys, "this is missing")
        wanted = "should be a mapping of keys to values" if error["type"] == "model_type" else error["msg"]
        wanted = wanted.removeprefix("Input ").replace(" after validation", "")
        return self.fault(keys, f"{wanted[0].lower()}{wanted[1:]} (found {error['input']!r:.60})")

    def place(self, keys: Sequence[str]) -> str:
        """The file and line of the value under `keys`, or whatever set it."""
        for names, source in reversed(self.typed.items()):
            if keys and all(a == b for a, b in zip(names, keys, strict=False)):
                return source
        node, line = self.node, self.node.start_mark.line
        for key in keys:
            if isinstance(node, yaml.MappingNode):
                for name, value in node.value:
                    if name.value == key:
                        node, line = value, name.start_mark.line
            elif isinstance(node, yaml.SequenceNode) and key.isdecimal() and int(key) < len(node.value):
                node = node.value[int(key)]
                line = node.start_mark.line
        return f"{self.path}:{line + 1}"


def read_document(path: Path) -> Document:
    node, data = _parse(read_text(path, limits.YAML_BYTES), str(path), numbered=True)
    if node is None or not isinstance(data, dict):
        raise InputError(f"{path}: {'it is empty; ' if data is None else ''}expected YAML with 'key: value' lines")
    return Document(path, data, node)


def parse_value(text: str, source: str, *, numbered: bool = False) -> Any:
    return _parse(text, source, numbered=numbered)[1]


def _check_length(text: str, source: str) -> None:
    """Count the values of a long text with libyaml, since reading a million of them takes most of a minute.

    A row of plain items first becomes one item that says how many they were. In a comment or a string it is not seen.
    """
    if len(text) <= limits.YAML_VALUES or not yaml.__with_libyaml__:
        return
    short = re.sub(r"(?:, *[\w.+-]+(?=,)){2,}+", lambda row: f",{_ROW}{row[0].count(',')}", text.replace(_ROW, "x"))
    count = depth = 0
    with suppress(yaml.YAMLError):  # the reading itself will say
        for event in yaml.parse(short, yaml.CSafeLoader):
            if isinstance(event, yaml.ScalarEvent):
                count += int(event.value[1:]) if event.value[:1] == _ROW and event.value[1:].isdecimal() else 1
            elif isinstance(event, yaml.CollectionStartEvent):
                count, depth = count + 1, depth + 1
            elif isinstance(event, yaml.CollectionEndEvent):
                depth -= 1
            if count > limits.YAML_VALUES or depth > limits.YAML_DEPTH:
                break
    limits.check(count, limits.YAML_VALUES, source, "values")


def _parse(text: str, source: str, *, numbered: bool) -> tuple[yaml.Node | None, Any]:
    _check_length(text, source)
    try:
        loader = _Loader(text)
        node = loader.get_single_node()
        return node, node and loader.construct_document(node)
    except yaml.MarkedYAMLError as error:
        line = f":{error.problem_mark.line + 1}" if numbered and error.problem_mark else ""
        hint = "; indent with spaces, not tabs" if "'\\t'" in str(error.problem) else ""
        raise InputError(f"{source}{line}: not valid YAML: {error.problem}{hint}") from None
    except (yaml.YAMLError, ValueError, LookupError, TypeError, AttributeError) as error:  # from a wrong !!tag too
        raise InputError(f"{source}: not valid YAML: {str(error).partition(chr(10))[0]}") from None
