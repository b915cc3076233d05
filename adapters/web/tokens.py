"""This module reads and checks the tokens of the HTTP API. No token is ever put into a message."""

import hashlib
import hmac
import os
import re
from collections.abc import Mapping
from enum import StrEnum
from pathlib import Path

from adapters.files.config import TokenFiles
from adapters.files.errors import InputError

_FORM = re.compile(r"[!-~]{16,512}")
_FIX = "use 16 to 512 ASCII characters without spaces, such as `openssl rand -hex 24` gives"


class Role(StrEnum):
    VIEWER = "viewer"
    OPERATOR = "operator"

    @property
    def variable(self) -> str:
        return f"GUIDEPATH_{self.name}_TOKEN"


class Tokens:
    def __init__(self, tokens: Mapping[Role, str]) -> None:
        self._digests = {role: _digest(token) for role, token in tokens.items()}

    @property
    def required(self) -> bool:
        return bool(self._digests)

    def role_of(self, token: str) -> Role | None:
        """Returns a token's role. It compares digests, so that the time taken shows neither characters nor length."""
        if not self.required:
            return Role.OPERATOR
        given = _digest(token)
        roles = [role for role, digest in self._digests.items() if hmac.compare_digest(digest, given)]
        return roles[0] if roles else None


def load_tokens(files: TokenFiles, plant: Path) -> Tokens:
    """Reads each role's token. The environment goes before the plant file. Raises InputError."""
    tokens = {}
    for role, file in ((Role.OPERATOR, files.operator), (Role.VIEWER, files.viewer)):
        if token := read_token(
            role.variable, None if os.environ.get(role.variable) else file, f"{plant}, http.{role}_token_file"
        ):
            tokens[role] = token
    if len(set(tokens.values())) < len(tokens):
        raise InputError.at(plant, "http", "the viewer's token is the operator's too; give each role its own")
    return Tokens(tokens)


def read_token(variable: str, file: Path | None, named_at: str) -> str | None:
    """Reads a token from the file, or else the variable. The path is never quoted, as it may be the token itself."""
    if file is None:
        token = os.environ.get(variable, "").strip()
        named_at = variable
        if not token:
            return None
    else:
        try:
            with file.open("rb") as stream:
                token = stream.read(4096).decode("utf-8-sig", "replace").strip()
        except OSError as error:
            raise InputError(f"{named_at}: cannot read it ({error.strerror}); name a file with the token") from None
    if not _FORM.fullmatch(token):
        raise InputError(f"{named_at}: this is not fit for a token; {_FIX}")
    return token


def _digest(token: str) -> bytes:
    return hashlib.sha256(token.encode()).digest()
