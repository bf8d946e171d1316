"""Retakes the pictures of the web app: start `ilim serve --demo`, then run this with its port."""

import shutil
import sys
from pathlib import Path

from playwright.sync_api import sync_playwright

HERE = Path(__file__).parent

with sync_playwright() as playwright:
    browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
    size = {"width": 1280, "height": 880}
    page = browser.new_context(base_url=f"http://127.0.0.1:{sys.argv[1]}", viewport=size).new_page()
    page.goto("/sign-in")
    page.click("button[value=approver]")
    for name, path in (("today", "/"), ("contract", "/contracts/D25"), ("month-end", "/month-end")):
        page.goto(path, wait_until="networkidle")
        page.screenshot(path=HERE / f"{name}.png")
    page.goto("/contracts/D05")
    page.get_by_role("link", name="바로잡기").click()
    page.wait_for_load_state("networkidle")
    page.screenshot(path=HERE / "mend.png")
    page.goto("/contracts/D27/new/increase")
    page.fill("[name=amount]", "1억 5천만")
    page.get_by_role("button", name="미리 보기").click()
    page.wait_for_load_state("networkidle")
    page.screenshot(path=HERE / "increase.png")
