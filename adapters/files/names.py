"""What a name may be. Each check returns the name, or raises ValueError with the fix."""

import re

from adapters.files.errors import shown

MAX_NAME_LENGTH = 128
NOT_IN_VDA_ID = re.compile(r"[^A-Za-z0-9_.:-]")


def check_name(name: str) -> str:
    if not name:
        raise ValueError("is empty; give it a name")
    if len(name) > MAX_NAME_LENGTH:
        raise ValueError(f"has {len(name)} characters; use at most {MAX_NAME_LENGTH}")
    if not name.isprintable():
        raise ValueError(f"{shown(name)} has a control or invisible character; remove it")
    if name != name.strip():
        raise ValueError(f"{shown(name)} begins or ends with a space; remove it")
    return name


def check_topic_level(name: str) -> str:
    if found := re.search(r"[/+#]|^\$", check_name(name)):
        raise ValueError(f"{shown(name)} becomes part of an MQTT topic; write it without {found[0]!r}")
    return name


def check_vda_id(name: str) -> str:
    if found := NOT_IN_VDA_ID.search(check_name(name)):
        raise ValueError(f"{shown(name)} has {found[0]!r}; VDA 5050 allows only A-Z a-z 0-9 _ . : - here")
    return name
