"""The built site, in headless Chromium. Run with `make test-site`."""

import os
import re
import shutil
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from threading import Thread
from urllib.parse import unquote, urldefrag

import pytest

from .oracles import ROOT

pytestmark = pytest.mark.site
SITE = ROOT / "_docs"
PAGES = sorted(
    {p.relative_to(ROOT / "nbs").with_suffix(".html") for p in ROOT.glob("nbs/**/[!.]*.ipynb")
     if ".ipynb_checkpoints" not in p.parts}
    | {p.relative_to(ROOT / "docs").with_suffix(".html") for p in ROOT.glob("docs/*.md")}
)  # fmt: skip
FLAGS = "gpu quic background-networking component-update sync"
PROSE = """() => {
    const article = document.querySelector("article").cloneNode(true);
    article.querySelectorAll("pre, code, .math, script").forEach(node => node.remove());
    return article.textContent;
}"""


class QuietHandler(SimpleHTTPRequestHandler):
    def log_message(self, *arguments):
        pass


@pytest.fixture(scope="module")
def origin():
    with ThreadingHTTPServer(("127.0.0.1", 0), partial(QuietHandler, directory=SITE)) as server:
        Thread(target=server.serve_forever, daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}/"
        server.shutdown()


@pytest.fixture(scope="module")
def browser():
    from playwright.sync_api import sync_playwright

    names = os.environ.get("CHROMIUM", "chromium"), "chromium-browser", "google-chrome"
    path = next(filter(None, map(shutil.which, names)), None)
    assert path, "install Chromium, or name it in CHROMIUM"
    flags = ["--no-first-run", *(f"--disable-{flag}" for flag in FLAGS.split())]
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path, args=flags)


@pytest.fixture
def page(browser, origin):
    """A phone-sized tab. The test fails if it errs, misses a file or reaches outside the site."""
    page, problems = browser.new_page(viewport={"width": 390, "height": 800}), []

    def refuse(route):
        problems.append(route.request.url)
        route.abort()

    page.route(lambda url: not url.startswith(origin), refuse)
    page.on("pageerror", problems.append)
    page.on("response", lambda reply: reply.ok or problems.append(reply.url))
    yield page
    page.close()
    assert not problems


@pytest.mark.parametrize("path", PAGES, ids=lambda path: path.stem)
def test_a_page(page, origin, path):
    page.goto(origin + path.as_posix())
    if formulas := page.locator("article .math").count():
        page.wait_for_function(
            "n => document.querySelectorAll('article .math mjx-container').length == n",
            arg=formulas,
        )
    assert not page.locator("mjx-merror, mjx-mtext[style*='red']").count()
    assert not re.search(r"\$|\\\(|\*Figure|output-file:|\]\(", page.evaluate(PROSE))
    assert not re.search(r"#\||show_doc", page.inner_text("article"))
    assert page.locator("article h1").count() == 1
    images = page.locator("article img")
    assert images.evaluate_all("all => all.every(image => image.naturalWidth && image.alt)")
    assert images.count() == page.locator("article figcaption").count()
    assert page.evaluate("document.documentElement.scrollWidth <= innerWidth")
    for link in set(page.locator("a[href]").evaluate_all("all => all.map(a => a.href)")):
        if link.startswith(origin):
            target, anchor = urldefrag(link.removeprefix(origin))
            html = (SITE / unquote(target)).read_text("utf-8")
            assert not anchor or f'id="{unquote(anchor)}"' in html, link


def test_a_chapter_shows_maths_a_figure_and_its_source(page, origin):
    page.goto(origin + "paper/04_open_shop.html")
    page.wait_for_selector("mjx-container")
    assert page.locator("article img").count() and "def gonzalez_sahni" in page.inner_text(
        "article"
    )


def test_search_finds_the_open_shop(page, origin):
    page.goto(origin + "search.html?q=pivot")
    page.locator("#search-results a[href*='04_open_shop']").first.click()
    page.wait_for_url("**/04_open_shop.html*")
    assert "open shop" in page.inner_text("article h1")
