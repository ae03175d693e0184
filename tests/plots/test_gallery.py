import json
import re
import threading
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

from tests.helpers.files import arm_time, scan, write_b1, write_netcdf
from tests.helpers.runs.browser import LEFT, RIGHT, SHIFT, find_programs, open_browser
from vap.dates import midnight, parse_date
from vap.plots.gallery import outputs

TEXT = '<script>document.title = "ran"</script> & <b>Höhe</b> {{ 1 + 1 }} ' + "long" * 40


def write_day(root, day, unflagged=4, stream="sgpdlprofwind4newsC1.c1", **attributes):
    """As release 1.0 left it, without a summary: ten winds, and a picture."""
    path = root / stream[:3] / stream / f"{stream}.{day}.000000.nc"
    grid, flags = ("time", "height"), np.int32([[0] * unflagged + [2] * (10 - unflagged)])
    winds = {"wind_speed": (grid, [[5.0] * 10]), "qc_wind_speed": (grid, flags)}
    time = arm_time(midnight(parse_date(day)) + np.zeros(1))
    write_netcdf(path, time | winds, attributes)
    path.with_suffix(".png").unlink(missing_ok=True)
    Image.new("RGB", (1100, 10 + unflagged)).save(path.with_suffix(".png"))
    return path


class Site:
    def __init__(self, vap, folder):
        self.root, self.folder = folder / "archive", folder / "a gallery #1"
        self.build = partial(vap, "gallery", "--data-out", self.root, "-o", self.folder)
        users = {"unreadable_input_files": TEXT, "settings": json.dumps({"met_datastream": TEXT})}
        self.days = [
            write_day(self.root, "20191229", 0),
            write_day(self.root, "20191231", 4, **users),
            write_day(self.root, "20200101", 10),
            write_day(self.root, "20200101", 5, "enadlprofwind4newsC1.c1"),
        ]

    def stamps(self):
        files = (path for path in self.folder.rglob("[!.]*") if path.is_file())
        return {
            str(p.relative_to(self.folder)): (p.stat().st_ino, p.stat().st_mtime_ns) for p in files
        }

    def changed_by_a_run(self):
        before = self.stamps()
        self.build()
        return {name for name, _ in before.items() ^ self.stamps().items()}

    def page(self, name):
        return (self.folder / name).read_text()


@pytest.fixture
def site(vap, tmp_path):
    return Site(vap, tmp_path)


def test_every_link_stays_in_the_gallery_and_leads_somewhere(site):
    assert "4 days of 2 stations" in site.build().out
    reached, waiting = set(), [site.folder / "index.html"]
    while waiting:
        reached.add(page := waiting.pop())
        text = page.read_text() if page.suffix == ".html" else ""
        links = re.findall(r'(?:href|src)="(?!data:)([^"?]+)', text)
        waiting += {(page.parent / link).resolve() for link in links} - reached
    assert {str(path.relative_to(site.folder)) for path in reached} == set(site.stamps())
    assert not re.search(r"url\(|@import|//\w", site.page("gallery.css"))


def test_the_calendar_is_coloured_by_the_share_of_unflagged_winds(site):
    site.build()
    cells = r'href="([\d-]{10}).html" class="([^"]+)" title="[\d-]+: ([^"]+)"'
    assert re.findall(cells, site.page("sgp-C1/2019.html") + site.page("sgp-C1/2020.html")) == [
        ("2019-12-29", "shade0", "0% unflagged"),
        ("2019-12-31", "shade2 warned", "40% unflagged, 1 warning"),
        ("2020-01-01", "shade5", "100% unflagged"),
    ]


def test_a_rerun_reads_and_rewrites_only_what_changed(site, monkeypatch):
    site.build()
    read, summary = [], outputs.read_summary
    monkeypatch.setattr(outputs, "read_summary", lambda path: read.append(path) or summary(path))
    assert site.changed_by_a_run() == set()
    new = write_day(site.root, "20200102")
    pages = {"index.html", "sgp-C1/2020.html", "sgp-C1/2020-01-01.html", "sgp-C1/2020-01-02.html"}
    assert site.changed_by_a_run() == pages | {f"sgp-C1/{new.stem}.png"}
    assert read == [new]
    write_day(site.root, "20200102", 9)
    assert f"sgp-C1/{new.stem}.png" in site.changed_by_a_run()
    assert "90% of all times" in site.page("sgp-C1/2020-01-02.html")
    (site.folder / "sgp-C1/2019.html").write_text("half")
    (site.folder / ".gallery.json").write_text("{")
    assert site.changed_by_a_run() == {"sgp-C1/2019.html"}


def test_what_left_the_archive_leaves_the_gallery_and_nothing_else_does(site):
    site.build()
    (notes := site.folder / "sgp-C1" / "notes.html").write_text("mine")
    site.days[0].unlink()
    site.days[3].unlink()
    site.build()
    assert not [name for name in site.stamps() if re.search("^ena|2019-?12-?29", name)]
    assert notes.exists()
    assert site.days[0].with_suffix(".png").exists()
    before = site.stamps()
    site.root.rename(site.root.with_name("unmounted"))
    site.root.mkdir()
    assert "holds no output" in site.build(status=1).err
    assert site.stamps() == before


def test_another_site_is_not_overwritten(site):
    site.folder.mkdir()
    (site.folder / "index.html").write_text("mine")
    assert "index.html: is not of a gallery" in site.build(status=2).err
    assert site.page("index.html") == "mine"


def test_a_damaged_day_and_a_missing_picture_are_told(site):
    site.days[0].write_bytes(site.days[0].read_bytes()[:50])
    site.days[2].with_suffix(".png").unlink()
    assert site.days[0].name in site.build().err
    assert "The file cannot be read" in site.page("sgp-C1/2019-12-29.html")
    assert "vap dlprof-wind -s sgp -f C1 -b 2020-01-01 -Q" in site.page("sgp-C1/2020-01-01.html")


def test_pictures_are_copied_where_they_cannot_be_linked(site, monkeypatch):
    def refuse(*_):
        raise OSError(18, "Invalid cross-device link")

    monkeypatch.setattr(Path, "hardlink_to", refuse)
    site.build("-s", "ena")
    picture = site.days[3].with_suffix(".png")
    assert (site.folder / "ena-C1" / picture.name).read_bytes() == picture.read_bytes()
    assert "written: 0" in site.build("-s", "ena").out
    assert not (site.folder / "sgp-C1").exists()


def test_a_run_shows_its_settings_and_warnings(vap, tmp_path, monkeypatch):
    good = write_b1(tmp_path / "sgp" / "sgpdlppiC1.b1", scan(20))
    (bad := good.with_name(good.name.replace(".00", ".01"))).write_bytes(good.read_bytes()[:500])
    day = ["-s", "sgp", "-f", "C1", "-b", "20191015", "--data-in", tmp_path]
    vap("dlprof-wind", *day, "-o", tmp_path / "out", "--set", "min_beams=5")
    monkeypatch.setenv("DATASTREAM_DATA", str(tmp_path / "out"))
    vap("gallery", "-o", tmp_path / "www")
    page = (tmp_path / "www/sgp-C1/2019-10-15.html").read_text()
    assert "<dt>min_beams</dt><dd>5</dd>" in page
    assert re.search(f"<li>.*{bad.name}", page)
    assert "<img" in page


@pytest.fixture
def served(site):
    handler = partial(SimpleHTTPRequestHandler, directory=site.folder)
    with ThreadingHTTPServer(("127.0.0.1", 0), handler) as server:
        threading.Thread(target=server.serve_forever, args=[0.05]).start()
        yield f"http://127.0.0.1:{server.server_port}/"
        server.shutdown()


@pytest.mark.skipif(not find_programs(), reason="needs chromium and chromedriver on PATH")
def test_a_browser_follows_the_links_and_keys(site, served, tmp_path):
    site.build()
    with open_browser(tmp_path / "profile") as browser:

        def arrived(title):
            browser.wait_for(f"document.title == '{title}' && document.readyState == 'complete'")
            assert browser.value("document.documentElement.scrollWidth") <= 360

        browser.resize(360, 740)
        browser.open((site.folder / "index.html").as_uri())
        arrived("Stations")
        browser.click("h2 a[href^=sgp]")
        arrived("sgp C1, 2020")
        left = "document.querySelector('.month > {}').offsetLeft".format
        assert browser.value(left("a")) == browser.value(left("b:nth-child(3)"))  # a Wednesday
        browser.click(".month a")
        arrived("sgp C1, 2020-01-01")
        browser.press(RIGHT)  # the newest day has none after it
        browser.press(SHIFT + LEFT)  # is for selecting text
        arrived("sgp C1, 2020-01-01")
        browser.press(LEFT)
        arrived("sgp C1, 2019-12-31")
        assert browser.value("document.querySelector('dd').textContent") == TEXT
        assert browser.value("document.querySelector('li').textContent") == f"skipped {TEXT}"
        assert browser.value("document.images[0].naturalHeight") == 14

        browser.open(f"{served}sgp-C1/2019-12-29.html")
        browser.press(RIGHT)  # over the day without output
        arrived("sgp C1, 2019-12-31")
        assert browser.value("document.images[0].naturalHeight") == 14
        browser.click("h1 a + a")
        arrived("sgp C1, 2019")
        assert browser.errors() == []
