"""The JSON Schema of a config, for editors. Running this module prints configs/config.schema.json."""

import json
from typing import Any

from pydantic.json_schema import GenerateJsonSchema, models_json_schema

from objagg_cli.experiment.config import ExperimentKeys
from objagg_cli.worlds import WORLDS

_IN_A_FILE = {"type": "string", "pattern": r"\.py:\w+$"}
_SHORT_SECTIONS = {"Queries": ["array", "string"], "Region": ["string"]}  # by the end of the class's name


class _WithShortForms(GenerateJsonSchema):
    def function_before_schema(self, schema: Any) -> Any:
        full, also = super().function_before_schema(schema), getattr(schema["function"]["function"], "also", None)
        return full if also is None else {"anyOf": [full, {"type": list(also)} if also else full.get("items", {})]}

    def field_title_should_be_set(self, schema: Any) -> bool:
        return False


def schema() -> dict[str, Any]:
    """Which keys a config has depends on `environment.kind`."""
    worlds = {kind: WORLDS[kind] for kind in WORLDS.bundled}
    sections = [(model, "validation") for model in (ExperimentKeys, *worlds.values())]
    parts = models_json_schema(sections, schema_generator=_WithShortForms)[1]["$defs"]  # type: ignore[arg-type]
    for name, part in parts.items():
        for ending, also in _SHORT_SECTIONS.items():
            if name.endswith(ending):
                part["type"] = ["object", *also]
    shared = parts.pop(ExperimentKeys.__name__)["properties"]
    shared["eps"]["anyOf"].append({"type": "object", "additionalProperties": {"type": "number", "minimum": 0}})
    for world in worlds.values():
        parts[world.__name__]["properties"] |= dict.fromkeys(shared, True)

    def of_kind(kind: dict[str, Any]) -> dict[str, Any]:
        return {"type": "object", "properties": {"kind": kind}, "required": ["kind"]}

    return {
        "$schema": "https://json-schema.org/draft/2020-12/schema",
        "title": "An objagg config",
        "type": "object",
        "required": ["environment"],
        "properties": {**shared, "environment": of_kind({"anyOf": [{"enum": list(worlds)}, _IN_A_FILE]})},
        "allOf": [
            {
                "if": {"properties": {"environment": of_kind({"const": kind})}},
                "then": {"$ref": f"#/$defs/{world.__name__}"},
            }
            for kind, world in worlds.items()
        ],
        "$defs": parts,
    }


if __name__ == "__main__":
    print(json.dumps(schema(), indent=1))
