"""Uses the report of cli/report.rs as a reader would: browse_report.py REPORT TITLE"""

import json
import re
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
    assert column(page, "split") == ["test"] * (len(before) // 2 + 1)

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


def pick(page, letter, search):
    page.fill("#search", f"split=test {search}")
    page.locator(f"input[name={letter}]").check()


def filter_runs(page):
    every = scores(page)
    bound = sorted(every)[len(every) // 2]
    for search, passes in [
        (f"las > {bound}", lambda score: score > bound),
        (f"LAS>={bound}", lambda score: score >= bound),
    ]:
        page.fill("#search", search)
        assert sorted(scores(page)) == sorted(filter(passes, every))
    page.fill("#search", "epochs=5")
    assert column(page, "epochs") == ["5", "5"]
    page.fill("#search", "order = 1")
    assert column(page, "run") == [title, title] and page.text_content("#faults") == ""
    for search, fault in [("lass>3", "no column called lass"), ("las > high", "needs a number"), (">3", "understood")]:
        page.fill("#search", search)
        assert fault in page.text_content("#faults")


def follow_links(page):
    assert re.fullmatch(r"Made by Espalier [\d.]+ on \d{4}-\d\d-\d\d.*", page.text_content("#byline"))
    page.fill("#search", "nothing")
    for mark in page.locator("#speed-plot .point").all():
        mark.focus()
        assert page.text_content("#speed-run").startswith(mark.get_attribute("aria-label"))
        page.keyboard.press("Enter")
        las = re.search(r"([\d.]+) LAS", mark.get_attribute("aria-label"))[1]
        assert las in page.locator("#found:focus td").all_text_contents()

    pick(page, "A", "run=fast epochs=5")
    pick(page, "B", "run=fast epochs=1")
    assert "A: fast (epochs=5)" in page.text_content("#comparison")

    pick(page, "B", "run=spoilt")
    changes = json.loads(Path(sys.argv[1]).with_name("changes.json").read_text())["changes"]
    shown = [row.locator("td").all_text_contents() for row in page.locator("#changes tbody tr").all()]
    assert [row[0] for row in shown] == [change["slice"] for change in changes] != []
    for row, change in zip(shown, changes, strict=True):
        assert (int(row[1]), row[5]) == (change["count"], ", ".join(change["examples"]))
        assert abs(float(row[2]) - change["difference"]) < 0.01
        assert abs(float(row[4].lstrip("<")) - change["corrected_p"]) < 0.0002
    page.locator("#changes button").first.click()
    assert changes[0]["slice"] in page.text_content("#viewer") and page.locator("#trees .marked").count() >= 3
    page.locator("#by-first button", has_text="true").click()
    first_word = page.locator("#trees .word").first.text_content()
    assert page.locator("#trees .marked").all_text_contents() == [first_word] * 3


with sync_playwright() as playwright:
    browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
    faults, requests = [], []
    for scheme, width in [("light", 1920), ("dark", 360)]:
        page = browser.new_page(color_scheme=scheme, viewport={"width": width, "height": 800})
        page.on("console", lambda message: faults.append(message.text))
        page.on("pageerror", lambda error: faults.append(str(error)))
        page.on("request", lambda request: requests.append(request.url))
        page.goto(report)
        filter_runs(page)
        follow_links(page)
        page.reload()
        use(page)
    assert faults == []
    assert requests == [report] * 4
