"""The picture of `relgrow app`. It needs the extra `test`, and Chromium on the PATH.

python docs/studies/app_picture.py
"""

import shutil
import subprocess
import sys
from pathlib import Path

from playwright.sync_api import sync_playwright

IMAGE = Path(__file__).parents[1] / "images" / "app.png"
COMMAND = [sys.executable, "-m", "relgrow.cli", "app", "bug-tracker", "--no-browser"]
TYPED = {"Date": "2027-01-29", "Open bugs allowed": "40", "Fixers": "5"}


def photograph(address: str) -> None:
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        page = browser.new_page(viewport={"width": 1280, "height": 760})
        page.set_default_timeout(120_000)
        page.goto(address)
        for label, text in TYPED.items():
            page.get_by_label(label, exact=True).fill(text)
            page.locator("#command", has_text=f"{text} --").wait_for()
        page.locator("#answer h1").click()
        page.locator("[data-state=done]").wait_for(state="attached")
        page.screenshot(path=IMAGE, animations="disabled")


if __name__ == "__main__":
    with subprocess.Popen(COMMAND, stdout=subprocess.PIPE, text=True) as server:
        try:
            photograph(server.stdout.readline().split()[-1])
        finally:
            server.terminate()
