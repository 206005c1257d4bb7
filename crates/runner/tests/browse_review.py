"""Decides the cases of cli/review.rs as an annotator would: browse_review.py PAGE HOSTILE_WORD"""

import shutil
import sys
from pathlib import Path

from playwright.sync_api import sync_playwright

path, hostile = Path(sys.argv[1]), sys.argv[2]

with sync_playwright() as playwright:
    page = playwright.chromium.launch(executable_path=shutil.which("chromium")).new_page()
    faults, requests = [], []
    page.on("console", lambda message: faults.append(message.text))
    page.on("pageerror", lambda error: faults.append(str(error)))
    page.on("dialog", lambda dialog: faults.append(dialog.message))
    page.on("request", lambda request: requests.append(request.url))
    page.goto(path.as_uri())
    cases = page.locator(".case")
    cases.first.locator("svg").nth(1).wait_for()
    assert hostile in page.locator("svg .word").all_text_contents()
    assert page.locator("img").count() == 0

    cases.nth(0).get_by_role("button", name="Accept").click()
    page.keyboard.press("j")
    page.keyboard.press("r")
    page.keyboard.press("e")
    page.keyboard.press("Tab")
    page.keyboard.type("nummod")
    page.keyboard.press("Enter")
    assert "nummod" in cases.nth(2).locator("figure").nth(1).text_content()

    page.reload()
    assert page.text_content("#tally").startswith("2 accepted, 1 rejected")
    for _ in range(3, cases.count()):
        page.keyboard.press("a")
    cases.last.get_by_label("Head").select_option("0")
    assert "second root" in cases.last.text_content()
    cases.last.get_by_role("button", name="Undo").click()
    with page.expect_download() as download:
        page.keyboard.press("s")
    download.value.save_as(path.with_name("decisions.json"))
    assert faults == []
    assert [url for url in requests if not url.startswith("blob:")] == [path.as_uri()] * 2
