"""Keep the lemmas numbered in reading order: `python -m docs.lemmas`, which `make notebooks` runs.

A lemma is known by its title. docs/lemmas.md records the number that each title had when this last
ran, so the mentions can follow a lemma wherever it moves. A new lemma may take any unused number.
"""

import os
import re
import sys
from dataclasses import dataclass
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
# The chapters under nbs/, in the order of the site's table of contents.
READING_ORDER = (
    "paper/0[0-6]_*",
    "closing_question/*",
    "paper/0[7-9]_*",
    "paper/1*",
    "earlier/*",
    "search/*",
    "two_machines/*",
    "many_machines/*",
    "general/0[1-5]_*",
    "general/conflicts/*",
    "general/eligible/*",
    "general/counted/*",
    "general/0[6-9]_*",
    "general/engine/*",
    "general/turns/*",
    "model/*",
)
# The files that may mention a lemma.
MENTIONED_IN = (
    "nbs/**/*.ipynb",
    "resched/**/*.py",
    "docs/*.md",
    "tests/**/*.py",
    "benchmarks/*.py",
    "README.md",
)
INDEX = Path("docs/lemmas.md")

STATEMENT = re.compile(r"\*\*Lemma (\d+) \((.+?)\)\.\*\*")
LISTED = re.compile(r"^\| Lemma (\d+) \| (.+?) \|", re.M)
_SPACE = r'(?: |\n|\\n",\n *")'  # the last is a line break in a notebook's JSON
MENTION = re.compile(rf"\bLemmas?{_SPACE}\d+(?:(?:,|,?{_SPACE}(?:and|or|to)){_SPACE}\d+\b)*")
RANGE = re.compile(rf"(\d+){_SPACE}to{_SPACE}(\d+)")
LINKED = re.compile(r"\[Lemma (\d+)\]\(([^)#]*)[^)]*\)")


@dataclass(frozen=True)
class Lemma:
    """A statement, with the number that it shows."""

    number: int
    title: str
    path: Path


def stated(root: Path) -> list[Lemma]:
    """The lemmas, in reading order."""
    chapters = (path for run in READING_ORDER for path in sorted(root.glob(f"nbs/{run}.ipynb")))
    return [
        Lemma(int(number), title, path)
        for path in chapters
        for number, title in STATEMENT.findall(path.read_text("utf-8"))
    ]


def _index(root: Path, lemmas: list[Lemma]) -> str:
    rows = []
    for number, lemma in enumerate(lemmas, 1):
        chapter = re.search(r'"# (.*?)(\\n)?"', lemma.path.read_text("utf-8"))
        assert chapter, f"{lemma.path} has no title"
        link = lemma.path.relative_to(root).as_posix()
        rows.append(f"| Lemma {number} | {lemma.title} | [{chapter[1]}](../{link}) |\n")
    return "# Index of lemmas\n\n| lemma | title | chapter |\n| --- | --- | --- |\n" + "".join(rows)


def renumbered(root: Path) -> dict[Path, str]:
    """The new text of each file that is stale. Raises ValueError if a mention cannot be followed."""
    lemmas = stated(root)
    recorded = {title: int(n) for n, title in LISTED.findall((root / INDEX).read_text("utf-8"))}
    new = {recorded.get(each.title, each.number): i for i, each in enumerate(lemmas, 1)}
    by_title = {lemma.title: i for i, lemma in enumerate(lemmas, 1)}
    if not len(new) == len(by_title) == len(lemmas):
        raise ValueError("two lemmas share a title or a number; give a new one an unused number")

    def follow(mention: re.Match[str]) -> str:
        if mention.string.endswith("**", 0, mention.start()):
            return mention[0]
        if unknown := {*map(int, re.findall(r"\d+", mention[0]))} - new.keys():
            raise ValueError(f"{path}: there is no Lemma {min(unknown)}")
        for first, last in ((int(a), int(b)) for a, b in RANGE.findall(mention[0])):
            if [new.get(n) for n in range(first, last + 1)] != [*range(new[first], new[last] + 1)]:
                raise ValueError(f"{path}: Lemmas {first} to {last} no longer follow one another")
        return re.sub(r"\d+", lambda number: str(new[int(number[0])]), mention[0])

    def relink(link: re.Match[str]) -> str:
        home = os.path.relpath(lemmas[int(link[1]) - 1].path, path.parent)
        return f"[Lemma {link[1]}]({Path(home).as_posix()})"

    fresh = {}
    for pattern in MENTIONED_IN:
        for path in root.glob(pattern):
            if (
                path.stem not in ("lemmas", "test_lemmas")
                and ".ipynb_checkpoints" not in path.parts
            ):
                text = LINKED.sub(relink, MENTION.sub(follow, path.read_text("utf-8")))
                fresh[path] = STATEMENT.sub(lambda s: f"**Lemma {by_title[s[2]]} ({s[2]}).**", text)
    fresh[root / INDEX] = _index(root, lemmas)
    return {path: text for path, text in fresh.items() if text != path.read_text("utf-8")}


def main() -> None:
    """Rewrite each stale file, or end with the reason why that cannot be done."""
    try:
        for stale, content in renumbered(ROOT).items():
            stale.write_text(content, "utf-8")
    except ValueError as error:
        sys.exit(str(error))


if __name__ == "__main__":
    main()
