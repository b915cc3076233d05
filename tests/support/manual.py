"""The README and the pages of the manual, and the examples in them."""

import re
import shlex
from pathlib import Path

ROOT = Path(__file__).parents[2]
README = ROOT / "README.md"
PAGES = [README, *sorted((ROOT / "docs").glob("*.md"))]

_FENCED = re.compile(r"^```(\w*)\n(.*?)^```$", re.DOTALL | re.MULTILINE)


def prose(page):
    return _FENCED.sub("", page.read_text(encoding="utf-8"))


def blocks(page, language):
    return [text for kind, text in _FENCED.findall(page.read_text(encoding="utf-8")) if kind == language]


def shell_lines(page):
    """The words of each line in the page's shell examples."""
    lines = "".join(blocks(page, "sh")).replace("\\\n", " ").splitlines()
    return [words for line in lines if (words := shlex.split(line, comments=True))]


def command_lines(page):
    """The arguments of each `guidepath` line in them."""
    return [words[1:] for words in shell_lines(page) if Path(words[0]).name == "guidepath"]
