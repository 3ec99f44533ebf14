"""Lemma numbers and links between pages survive a change of order."""

import re
import shutil

import pytest

from docs.lemmas import renumbered, stated

from .oracles import ROOT


@pytest.fixture
def book(tmp_path):
    for folder in ("nbs", "docs"):
        shutil.copytree(ROOT / folder, tmp_path / folder)
    return tmp_path


def test_no_number_is_stale():
    assert stated(ROOT) and not renumbered(ROOT), "run `make notebooks`"


def test_mentions_follow_a_chapter_that_moves(book):
    lemma = next(each for each in stated(book) if each.title == "max load")
    (note := book / "docs/note.md").write_text(f"See [Lemma {lemma.number}](old.ipynb).")
    lemma.path.rename(book / "nbs/paper/00_first.ipynb")
    assert renumbered(book)[note] == "See [Lemma 1](../nbs/paper/00_first.ipynb)."


def test_a_mention_of_no_lemma_is_caught(book):
    (book / "docs/note.md").write_text("By Lemmas 1 and 999.")
    with pytest.raises(ValueError, match="no Lemma 999"):
        renumbered(book)


def test_each_link_between_pages_has_its_target():
    pages = [ROOT / "README.md", *ROOT.glob("docs/*.md"), *ROOT.glob("nbs/**/[!.]*.ipynb")]
    links = [
        (page, link)
        for page in pages
        if ".ipynb_checkpoints" not in page.parts
        for link in re.findall(r"\]\(([\w./-]+)[#)]", page.read_text("utf-8"))
    ]
    assert links and not [each for each in links if not (each[0].parent / each[1]).exists()]
