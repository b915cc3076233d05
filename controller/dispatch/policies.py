"""The dispatch policies by name."""


def check_policy(name: str) -> None:
    """Raises ValueError, with the mend, unless the name is a policy's."""
    if name != "nearest/nearest":
        raise ValueError(f"there is no policy {name!r}; use nearest/nearest")
