"""What each operation of the API takes and gives, from its OpenAPI schema."""

import re
from collections.abc import Iterator

from . import Findings

Schema = dict[str, object]


def operations() -> Findings:
    from drf_spectacular.generators import SchemaGenerator  # It reads the settings as it loads.

    document = SchemaGenerator().get_schema(public=True)
    reader = _Reader(document["components"]["schemas"])
    for path, by_method in document["paths"].items():
        for method, operation in by_method.items():
            subject = f"api {re.sub(r'{[^}]*}', '{}', path)} {method.upper()}"
            yield subject, reader.request(operation)
            for status, response in operation["responses"].items():
                yield "api errors" if status == "4XX" else subject, reader.response(status, response)


class _Reader:
    def __init__(self, components: dict[str, Schema]) -> None:
        self.components = components

    def request(self, operation: Schema) -> Iterator[str]:
        for parameter in operation.get("parameters", ()):
            if parameter["in"] != "path":
                name = f"{parameter['in']}.{parameter['name']}"
                yield from self._taken(name, parameter["schema"])
                if parameter.get("required"):
                    yield f"needs {name}"
        for content in operation.get("requestBody", {}).get("content", {}).values():
            yield from self._taken("body", content["schema"])

    def response(self, status: str, response: Schema) -> Iterator[str]:
        yield f"answers {status}"
        for content in response.get("content", {}).values():
            for name, schema in self._parts(status, content["schema"]):
                if "type" in schema and name == status:
                    continue
                yield f"gives {name}: {_kind(schema)}"

    def _taken(self, root: str, whole: Schema) -> Iterator[str]:
        for name, schema in self._parts(root, whole):
            if name != "body":
                yield f"takes {name}: {schema.get('type', 'any')}"
            if schema.get("nullable"):
                yield f"takes {name} = null"
            yield from (f"takes {name} = {choice}" for choice in schema.get("enum", ()) if choice)
            yield from (f"needs {name}.{field}" for field in schema.get("required", ()))

    def _parts(self, name: str, schema: Schema) -> Iterator[tuple[str, Schema]]:
        """The value and everything inside it, each by its dotted name."""
        if "$ref" in schema:
            schema = self.components[schema["$ref"].rpartition("/")[2]]
        if alternatives := [one for key in ("allOf", "oneOf", "anyOf") for one in schema.get(key, ())]:
            for one in alternatives:
                yield from self._parts(name, {"nullable": schema.get("nullable"), **one})
            return
        yield name, schema
        for field, inner in schema.get("properties", {}).items():
            yield from self._parts(f"{name}.{field}", inner)
        if "items" in schema:
            yield from self._parts(f"{name}[]", schema["items"])


def _kind(schema: Schema) -> str:
    form = schema.get("format")
    return form if form in ("date", "date-time") else schema.get("type", "any")
