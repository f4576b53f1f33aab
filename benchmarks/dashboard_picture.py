"""Remake docs/dashboard.png from the simulated sample site. Needs `chromium` on the PATH.

python benchmarks/dashboard_picture.py
"""

import io
import shutil
import tempfile
from pathlib import Path

from PIL import Image
from playwright.sync_api import sync_playwright

from monitoring.readings import newest_reading
from monitoring.site import load_site
from monitoring.survey.bundled import bundled
from monitoring.survey.run import run_pass

PICTURE = Path(__file__).parents[1] / "docs" / "dashboard.png"
FLAGS = ("--disable-background-networking", "--disable-component-update", "--disable-sync")
WIDTH, ROWS = 1240, 5


def screenshot(index, now):
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"), args=FLAGS)
        page = browser.new_page(viewport={"width": WIDTH, "height": 900}, device_scale_factor=1.5)
        page.clock.set_fixed_time(now)
        page.goto(index.as_uri())
        page.wait_for_selector("[data-ago]:not(:empty)")
        top = page.locator(".masthead").bounding_box()["y"]
        bottom = page.locator("#rows tr").nth(ROWS).bounding_box()["y"]
        clip = {"x": 0, "y": top, "width": WIDTH, "height": bottom - top}
        return page.screenshot(full_page=True, clip=clip)


def main():
    site = load_site(bundled("sample_data") / "depot.toml")
    at = newest_reading(site)
    with tempfile.TemporaryDirectory() as out:
        picture = screenshot(run_pass(site, "survey", at=at, out=Path(out)).dashboard, at + 180)
    Image.open(io.BytesIO(picture)).convert("RGB").quantize(
        255, Image.Quantize.MAXCOVERAGE, 2
    ).save(PICTURE, optimize=True)
    print(f"{PICTURE}: {PICTURE.stat().st_size / 1e3:.0f} kB")


if __name__ == "__main__":
    main()
