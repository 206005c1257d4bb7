"""Uses the report of cli/report.rs as a reader would: browse_report.py REPORT TITLE"""

import shutil
import sys
from pathlib import Path

from playwright.sync_api import sync_playwright

report, title = Path(sys.argv[1]).as_uri(), sys.argv[2]


def column(page, heading):
    place = page.locator("#run-table th").all_text_contents().index(heading)
    return page.locator(f"#run-table tbody td:nth-child({place + 1})").all_text_contents()


def scores(page):
    return [float(cell) for cell in column(page, "LAS")]


def use(page):
    assert page.title() == page.text_content("h1") == title
    sections = page.eval_on_selector_all("section", "all => all.map(section => section.id)")
    assert sections == ["claims", "tables", "plots", "oracles", "speed", "runs", "provenance"]
    assert page.locator("#speed-plot circle").count() == 3

    assert page.locator("#trees svg").count() == 3, "the page opens without trees"
    assert page.evaluate("document.querySelector('#verdicts .scroll').scrollWidth <= innerWidth"), (
        "a verdict is cut off"
    )

    before = scores(page)
    for descending in [True, False]:
        page.get_by_role("button", name="LAS", exact=True).click()
        assert scores(page) == sorted(before, reverse=descending) != before

    bound = sorted(before)[len(before) // 2] + 0.005
    page.fill("#search", f"las>{bound}")
    assert scores(page) == sorted(score for score in before if score > bound) != []
    page.fill("#search", "<script>")
    assert column(page, "run") == [title, title]
    page.fill("#search", "")
    page.select_option("#filter-split", "test")
    assert column(page, "split") == ["test"] * (len(before) // 2)

    page.locator("input[name=A]").last.check()
    page.locator("input[name=B]").first.check()
    for facet in ["label", "arc_length", "sentence_length"]:
        assert page.locator(f"#by-{facet} tbody tr").count() > 0
    assert "=1+1</script>50%_&a|b" in page.text_content("#by-label")
    page.select_option("#sentence", index=1)
    gold, a, b = (page.locator("#trees svg").nth(place) for place in range(3))
    assert "</script><img/src=x>" in gold.locator(".word").all_text_contents()
    errors = [tree.locator(".arc.wrong-head, .arc.wrong-label").count() for tree in (gold, a, b)]
    assert errors[0] == 0 < errors[2]
    assert page.text_content("#sentence option:checked").endswith(f"errors A {errors[1]}, B {errors[2]}")
    assert page.evaluate("document.documentElement.scrollWidth <= innerWidth"), "the page scrolls sideways"


with sync_playwright() as playwright:
    browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
    faults, requests = [], []
    for scheme, width in [("light", 1920), ("dark", 360)]:
        page = browser.new_page(color_scheme=scheme, viewport={"width": width, "height": 800})
        page.on("console", lambda message: faults.append(message.text))
        page.on("pageerror", lambda error: faults.append(str(error)))
        page.on("request", lambda request: requests.append(request.url))
        page.goto(report)
        use(page)
    assert faults == []
    assert requests == [report, report]
