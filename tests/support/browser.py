"""Debian's Chromium, without a window and without the internet."""

import os
import shutil
from contextlib import contextmanager

from selenium import webdriver
from selenium.webdriver import ActionChains, Keys
from selenium.webdriver.support.select import Select

from tests.support.service import wait_for

_FLAGS = [
    "--headless",
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--no-proxy-server",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--disable-dev-shm-usage",
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
]


@contextmanager
def chromium(profile):
    # With both paths given, Selenium downloads nothing.
    browser, driver = shutil.which("chromium"), shutil.which("chromedriver")
    assert browser and driver, "install Debian's chromium and chromium-driver"
    options = webdriver.ChromeOptions()
    options.binary_location = browser
    options.set_capability("goog:loggingPrefs", {"browser": "ALL"})
    as_root = ["--no-sandbox"] if os.geteuid() == 0 else []
    for flag in [*_FLAGS, *as_root, f"--user-data-dir={profile}"]:
        options.add_argument(flag)
    with webdriver.Chrome(options, webdriver.ChromeService(driver)) as opened:
        yield opened


def set_screen(browser, width, height, *, phone=False):
    size = {"width": width, "height": height, "deviceScaleFactor": 1 + phone, "mobile": phone}
    browser.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", size)


def set_zone(browser, name):
    browser.execute_cdp_cmd("Emulation.setTimezoneOverride", {"timezoneId": name})


class Page:
    def __init__(self, browser):
        self.browser, self.script = browser, browser.execute_script

    def __getitem__(self, selector):
        return self.browser.find_element("css selector", selector)

    def text(self, selector):
        return self.script(
            "return document.querySelector(arguments[0])?.textContent ?? ''", selector
        )

    def shows(self, selector, words):
        try:
            wait_for(lambda: words in self.text(selector), f"{words!r} in {selector}", 60)
        except AssertionError:
            print(self.text("body"), self.browser.get_log("browser"))
            raise

    def choose(self, selector, label):
        Select(self[selector]).select_by_visible_text(label)

    def find(self, name):
        self["#search"].send_keys(name, Keys.ENTER)
        self.shows("#place-name", name)

    def speed_at(self, right, down):
        """What the map says under a pointer, this far from its middle."""
        self.script("document.querySelector('#map').scrollIntoView({block: 'center'})")
        ActionChains(self.browser, 0).move_to_element_with_offset(
            self["#canvas"], right, down
        ).perform()
        return self["#pointer"].text

    def pixels(self, red, green, blue):
        """How many of the map's have just this colour."""
        return self.script(
            """const map = document.querySelector('#canvas');
            const {data} = map.getContext('2d').getImageData(0, 0, map.width, map.height);
            return new Uint32Array(data.buffer).filter((pixel) => pixel === arguments[0]).length""",
            int.from_bytes([red, green, blue, 255], "little"),
        )
