"""The site file's JSON Schema, which gives editors completion and help."""

import json
from typing import Any

from monitoring.site.schema import MemberKeys, SiteFile


def schema_text() -> str:
    schema = SiteFile.model_json_schema()
    definitions = schema["$defs"]
    member = definitions[MemberKeys.__name__]
    # Any key of a member, at any depth, may come from [defaults], so none can be required here.
    for definition in definitions.values():
        if definition is not definitions["SiteKeys"]:
            definition.pop("required", None)
    schema["properties"]["defaults"] |= {
        "properties": {key: value for key, value in member["properties"].items() if key != "id"},
        "additionalProperties": False,
    }
    member["required"] = ["id"]
    head = {"$schema": "https://json-schema.org/draft/2020-12/schema"}
    return json.dumps(head | _for_toml(schema), indent=2, ensure_ascii=False) + "\n"


def _for_toml(node: Any) -> Any:
    """Drop the defaults that TOML cannot spell: nulls, and quantities without their units."""
    if isinstance(node, list):
        return [_for_toml(item) for item in node]
    if not isinstance(node, dict):
        return node
    default = node.get("default")
    is_spellable = isinstance(default, str | bool) or node.get("type") in ("number", "integer")
    return {
        "anyOf" if key == "oneOf" else key: _for_toml(value)
        for key, value in node.items()
        if key != "default" or is_spellable
    }
