"""The example plants of config/."""

from pathlib import Path

from adapters.files.errors import InputError, unknown

_HERE = Path(__file__).resolve().parent
_IN_WHEEL = _HERE / "example_plants"
_IN_CHECKOUT = _HERE.parent.parent / "config"


def example_path(name: str) -> Path:
    """Returns the file of an example, such as "hall" or "minimal"."""
    folder = _IN_WHEEL if _IN_WHEEL.is_dir() else _IN_CHECKOUT
    examples = {path.stem: path for path in sorted(folder.glob("*.yaml"))}
    if (path := examples.get(name.removesuffix(".yaml"))) is None:
        raise InputError(unknown("example", name, examples))
    return path
