"""The audit's page in a real browser, and a workflow that ends with it."""

import json
import os
import shutil
import sys
from html.parser import HTMLParser

import numpy as np
import pytest
from auditing import quietly
from support import ROOT, needs, needs_preload, needs_program, run

from parstream._audit import report
from parstream._audit.report.html import as_html

MARKUP = "</pre></code><img src=x onerror=alert(1)><script>alert(1)</script>&amp;{{7*7}}"
PROGRAM = f"""import sys, numpy as np
rng = np.random.default_rng(int(sys.argv[1]))  # {MARKUP}
rng.random(int(sys.argv[2]))
"""


class Page(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.elements, self.text = [], ""
        self.feed(html)

    def handle_starttag(self, tag, attributes):
        self.elements.append((tag, dict(attributes)))

    def handle_data(self, data):
        self.text += data

    def bars(self, layer):
        found = (a for tag, a in self.elements if tag == "rect" and a["class"] == layer)
        return [(int(each["x"]), int(each["width"])) for each in found]


def browse(path, *options):
    closed = "--disable-background-networking", "--host-resolver-rules=MAP * ~NOTFOUND"
    profile = f"--user-data-dir={path.parent / 'profile'}"
    words = "chromium", "--headless", "--no-sandbox", "--disable-gpu", profile, *closed
    return run(*words, *options, path.as_uri()).stdout


@pytest.fixture(scope="module")
def page(tmp_path_factory):
    """The third leg repeats the first half of the first."""
    home = tmp_path_factory.mktemp("page")
    (program := home / "<b>é.py").write_text(PROGRAM)
    os.utime(program, (0, 0))
    for seed, count in (1, 200), (2, 200), (1, 100):
        words = "parstream", "audit", "--keep", "kept", "--name", MARKUP, "--html", "page.html"
        run(*words, "python", program.name, seed, count, MARKUP, cwd=home, status=int(count == 100))
    return home / "page.html"


@needs_program("chromium")
def test_what_users_wrote_stays_text_and_nothing_is_fetched(page):
    shown = Page(browse(page, "--dump-dom"))
    assert shown.text.count(MARKUP) == 3 + 3 + 1  # the names, the commands and the source
    assert "<b>é.py:3 (seeded at <b>é.py:2)" in shown.text
    assert {"img", "script", "link", "iframe"}.isdisjoint(tag for tag, _ in shown.elements)
    assert [a for _, a in shown.elements if {"src", "href"} & a.keys()] == []
    assert "url(" not in shown.text


def test_the_picture_shows_which_numbers_came_twice(page):
    shown = Page(page.read_text())
    assert shown.bars("own") == [(0, 320), (320, 320), (0, 160)]
    assert shown.bars("repeated") == [(0, 160), (0, 160)]


@needs_program("chromium")
@pytest.mark.parametrize(
    ("scheme", "paper", "red"), [(1, "ffffff", "c9202c"), (0, "14171a", "ff6b72")]
)
def test_light_and_dark(page, scheme, paper, red):
    from matplotlib.image import imread

    picture = page.with_name(f"{scheme}.png")
    browse(page, f"--blink-settings=preferredColorScheme={scheme}", f"--screenshot={picture}")
    pixels = (imread(picture)[..., :3] * 255).round().astype(int) @ [2**16, 2**8, 1]
    assert f"{pixels[0, 0]:06x}" == paper
    assert np.sum(pixels[200:400] == int(red, 16)) > 2000


def test_a_source_that_has_changed_is_not_shown(page):
    audit = report.Audit(page.parent / "kept", [], quietly)
    os.utime(program := page.parent / "<b>é.py")
    text = Page(as_html(audit.campaign())).text
    os.utime(program, (0, 0))
    assert "has changed since it ran" in text
    assert "rng.random(int" not in text


def test_a_large_campaign_stays_small_whatever_its_texts(tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(ROOT / "benchmarks")
    from campaigns import write_campaign

    write_campaign(tmp_path, 1000, 8, '"' * 3000)
    html = as_html(report.Audit(tmp_path, [], quietly).campaign())
    shown = Page(html)
    tags = [tag for tag, _ in shown.elements]
    assert (len(html.encode()) < 5e6, tags.count("tr"), tags.count("g")) == (True, 1001, 25)
    assert [x > 600 for x, _ in shown.bars("repeated")] == [True]


@needs("snakemake")
@needs("lammps")
@needs_preload
def test_the_snakemake_recipe(tmp_path):
    home = shutil.copytree(ROOT / "examples" / "campaign", tmp_path / "work")

    def make(*options, **keywords):
        words = sys.executable, "-m", "snakemake", "--cores", "2", "--config", "legs=2"
        return run(*words, *options, cwd=home, env={"XDG_CACHE_HOME": str(tmp_path)}, **keywords)

    make()
    make("--forcerun", "restarts/1.2")
    verdict = json.loads((home / "verdict.json").read_text())
    legs = [(leg["replicas"], leg["restored_from"]) for leg in verdict["record"]]
    assert legs == [([0], []), ([1], []), ([0], ["restarts/0.1"]), ([1], ["restarts/1.1"])]
    seeds = [[each["seeds"] for each in leg["seeds"]] for leg in verdict["record"][1:3]]
    assert seeds == [[["87287"], ["48279"]], [["48279 at timestep 200"]]]
    assert (verdict["verdict"], "disjoint by construction" in verdict["methods"]) == ("ok", True)
    assert "<h1>OK</h1>" in (home / "report.html").read_text()
