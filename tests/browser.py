"""A page in Chromium."""

import shutil
from contextlib import contextmanager
from pathlib import Path

import pytest

PHONE = {"viewport": {"width": 380, "height": 700}, "has_touch": True, "is_mobile": True}


@contextmanager
def opened(path, **options):
    """The page must ask for no other file, and log no error."""
    browser_path = next(filter(None, map(shutil.which, ["chromium", "chromium-browser", "google-chrome"])), None)
    if not browser_path:
        pytest.skip("no chromium on PATH")
    playwright = pytest.importorskip("playwright.sync_api")
    address, requests, errors = Path(path).resolve().as_uri(), set(), []
    with playwright.sync_playwright() as driver:
        page = driver.chromium.launch(executable_path=browser_path, args=["--disable-quic"]).new_page(**options)
        page.on("request", lambda request: requests.add(request.url))
        page.on("console", lambda message: errors.append(message.text))
        page.on("pageerror", lambda error: errors.append(error))
        page.goto(address)
        yield page
    assert ({url for url in requests if not url.startswith("data:")}, errors) == ({address}, [])


def middle(locator):
    box = locator.bounding_box()
    return box["x"] + box["width"] / 2, box["y"] + box["height"] / 2
