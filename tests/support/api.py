"""An HTTP client that holds every answer against the daemon's own OpenAPI document."""

import json
from contextlib import contextmanager

import httpx
import jsonschema


def closed(schema):
    """The schema with no key allowed that it does not name, so that an undocumented one is noticed."""
    if isinstance(schema, list):
        return [closed(each) for each in schema]
    if not isinstance(schema, dict):
        return schema
    inner = {key: closed(value) for key, value in schema.items()}
    return {"additionalProperties": False, **inner} if "properties" in schema else inner


class Api:
    def __init__(self, address, token=None):
        headers = {"Authorization": f"Bearer {token}"} if token else {}
        self.url = f"http://{address}"
        self.http = httpx.Client(base_url=f"{self.url}/api/v1", headers=headers, trust_env=False, timeout=30)
        self.document = self.http.get("/openapi.json").json()
        self._components = closed(self.document["components"])

    def check(self, value, schema):
        jsonschema.Draft202012Validator({**schema, "components": self._components}).validate(value)

    def call(self, method, route, expect, template=None, **options):
        answer = self.http.request(method, route, **options)
        assert answer.status_code == expect, answer.text
        described = self.document["paths"][f"/api/v1{template or route}"][method.lower()]["responses"]
        content = described.get(str(expect), described["default"])["content"]
        kind = answer.headers["content-type"].partition(";")[0]
        body = answer.json() if kind == "application/json" else answer.text
        self.check(body, content[kind]["schema"])
        return body

    def get(self, route, expect=200, **query):
        return self.call("GET", route, expect, params=query)

    def submit(self, expect=201, **fields):
        return self.call("POST", "/requests", expect, json={"from": "press", "to": "paint"} | fields)

    def command(self, name, expect=200, **fields):
        return self.call("POST", "/commands", expect, json={"command": name, **fields})

    def entry(self, name):
        (found,) = self.get("/requests", id=name)["requests"]
        return found

    @contextmanager
    def events(self):
        with self.http.stream("GET", "/events") as answer:
            assert answer.status_code == 200
            lines = (line.partition(": ")[2] for line in answer.iter_lines() if line)
            yield ((name, json.loads(data)) for name, data in zip(lines, lines, strict=False))
