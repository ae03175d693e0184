"""Headless Chromium, driven through chromedriver's WebDriver protocol on loopback."""

import base64
import http.client
import json
import os
import re
import shutil
import subprocess
import time
from contextlib import closing, contextmanager

LEFT, RIGHT, SHIFT = "\ue012", "\ue014", "\ue008"

_FLAGS = [
    "--headless",
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--no-proxy-server",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
]


def find_programs():
    """The browser and its driver, or None."""
    chromium = shutil.which("chromium") or shutil.which("chromium-browser")
    driver = shutil.which("chromedriver")
    return (chromium, driver) if chromium and driver else None


class Browser:
    def __init__(self, port, options):
        self._port, self._session = port, ""
        wishes = {"goog:chromeOptions": options, "goog:loggingPrefs": {"browser": "SEVERE"}}
        self._session = "/" + self._ask("", {"capabilities": {"alwaysMatch": wishes}})["sessionId"]

    def _ask(self, command, body=None, method="POST"):
        with closing(http.client.HTTPConnection("127.0.0.1", self._port, timeout=120)) as link:
            payload = None if body is None else json.dumps(body)
            link.request(method, f"/session{self._session}{command}", payload)
            answer = link.getresponse()
            value = json.load(answer)["value"]
        assert answer.status == 200, value
        return value

    def _element(self, selector):
        (found,) = self._ask("/element", {"using": "css selector", "value": selector}).values()
        return f"/element/{found}"

    def open(self, address):
        self._ask("/url", {"url": address})

    def click(self, selector):
        self._ask(f"{self._element(selector)}/click", {})

    def press(self, keys):
        self._ask(f"{self._element('body')}/value", {"text": keys})

    def value(self, expression):
        return self._ask("/execute/sync", {"script": f"return {expression}", "args": []})

    def wait_for(self, expression):
        deadline = time.monotonic() + 20
        while not self.value(expression):
            assert time.monotonic() < deadline, f"{expression}, on {self.value('document.title')}"
            time.sleep(0.05)

    def resize(self, width, height):
        size = {"width": width, "height": height, "deviceScaleFactor": 1, "mobile": width < 600}
        command = {"cmd": "Emulation.setDeviceMetricsOverride", "params": size}
        self._ask("/goog/cdp/execute", command)

    def errors(self):
        return self._ask("/se/log", {"type": "browser"})

    def screenshot(self, path):
        path.write_bytes(base64.b64decode(self._ask("/screenshot", method="GET")))

    def close(self):
        self._ask("", method="DELETE")


@contextmanager
def open_browser(profile):
    chromium, driver = find_programs()
    as_root = ["--no-sandbox"] if os.geteuid() == 0 else []  # or it would not start
    options = {"binary": chromium, "args": [*_FLAGS, *as_root, f"--user-data-dir={profile}"]}
    with subprocess.Popen([driver, "--port=0"], stdout=subprocess.PIPE, text=True) as process:
        try:
            started = (re.search(r"successfully on port (\d+)", line) for line in process.stdout)
            with closing(Browser(int(next(filter(None, started))[1]), options)) as browser:
                yield browser
        finally:
            process.terminate()
