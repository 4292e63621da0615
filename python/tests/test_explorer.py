"""Drives the explorer in Chromium. Every test fails if the console has an error, or if anything else is asked."""

import csv
import json
import math
import shutil
from pathlib import Path
from urllib.parse import parse_qs, urlsplit

import pandas
import pytest
from playwright.sync_api import expect, sync_playwright

import minsigtree

EXAMPLES = Path(__file__).parents[2] / "examples"
AWKWARD = ['<img src=x onerror="alert(1)">', "..", "a b&c=d#e", "line\nbreak", "=1+1", "שלום", "x" * 300]
OFFLINE = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--no-proxy-server"]


@pytest.fixture(scope="module")
def browser():
    with sync_playwright() as playwright:
        chromium = shutil.which("chromium") or shutil.which("chromium-browser")
        assert chromium, "Chromium is not on the PATH"
        yield playwright.chromium.launch(executable_path=chromium, args=OFFLINE)


@pytest.fixture
def page(browser):
    page, faults = browser.new_page(viewport={"width": 1280, "height": 1400}), []
    page.on("console", lambda message: message.type == "error" and faults.append(message.text))
    page.on("pageerror", faults.append)
    page.on("dialog", faults.append)
    page.on("request", lambda request: urlsplit(request.url).hostname == "127.0.0.1" or faults.append(request.url))
    yield page
    page.context.close()
    assert faults == []


@pytest.fixture(scope="module")
def town():
    with minsigtree.build(EXAMPLES / "visits.csv", levels="town,district,venue") as index:
        yield index, index.serve(port=0)


def settings(page):
    return parse_qs(urlsplit(page.url).query)


def matches(page):
    return page.locator(".matches tbody th").all_inner_texts()


def best(index, id, **keywords):
    return [row["entity"] for row in index.query(id, **keywords)]


def click(page, name, role="link"):
    with page.expect_navigation():
        page.get_by_role(role, name=name, exact=True).first.click()


def search(page, text):
    page.get_by_role("combobox", name="Search").fill(text)
    with page.expect_navigation():
        page.keyboard.press("Enter")


def drag(page, element, start, end):
    """Each end is its share of the way across and down."""
    element.scroll_into_view_if_needed()
    box = element.bounding_box()
    for (across, down), press in [(start, page.mouse.down), (end, page.mouse.up)]:
        page.mouse.move(box["x"] + across * box["width"], box["y"] + down * box["height"], steps=3)
        press()


def test_from_the_search_to_the_evidence_and_back(page, town):
    index, address = town
    page.goto(address)
    assert "token" not in page.url and page.evaluate("document.cookie") == ""
    page.get_by_role("combobox", name="Search").press_sequentially("an")
    expect(page.get_by_role("option").first).to_contain_text("ann")
    page.keyboard.press("ArrowDown")
    with page.expect_navigation():
        page.keyboard.press("Enter")
    assert matches(page) == best(index, "ann")

    page.get_by_label("Look for").select_option(label="companions outside the routine")
    page.get_by_label("In the same").select_option("venue")
    click(page, "Apply", "button")
    companions = best(index, "ann", measure="routine", level="venue")
    assert matches(page) == companions != best(index, "ann")
    click(page, "evidence")
    assert settings(page) == {"id": ["ann", companions[0]], "level": ["venue"], "measure": ["routine"]}
    score = index.explain("ann", companions[0], measure="routine", level="venue").score
    expect(page.locator(".score b")).to_have_text(f"{score:.4f}")
    expect(page.get_by_text("does not prove contact")).to_be_visible()

    page.go_back()
    page.reload()
    assert matches(page) == companions
    page.go_back()
    expect(page.get_by_label("Look for")).to_have_value("")
    assert matches(page) == best(index, "ann")


def test_a_window_occasions_and_the_download(page, town):
    index, address = town
    page.goto(address)
    with page.expect_navigation():
        drag(page, page.locator(".axis"), (0.25, 0.5), (0.5, 0.5))
    window = {key: values[0] for key, values in settings(page).items()}
    start, end = (pandas.Timestamp(index.info()[key]).tz_localize(None) for key in ("start", "end"))
    for key, share in [("since", 0.25), ("until", 0.5)]:
        assert abs(pandas.Timestamp(window[key]) - (start + share * (end - start))) <= pandas.Timedelta("2h")
    search(page, "ann")
    assert matches(page) == best(index, "ann", **window)

    page.get_by_text("Occasions").click()
    for field, day in [("#occasion_until", "2024-03-09"), ("#occasion_from", "2024-03-10")]:
        page.fill(field, day)
        click(page, "Add the occasion", "button")
    expected = index.query("ann", met=["..2024-03-09", "2024-03-10.."], **window)
    assert matches(page) == [row["entity"] for row in expected] != best(index, "ann", **window)
    with page.expect_download() as download:
        page.click("#csv")
    rows = csv.DictReader(Path(download.value.path()).read_text().splitlines())
    assert [float(row["score"]) for row in rows] == [row["score"] for row in expected]
    click(page, "Reset all")
    assert settings(page) == {"id": ["ann"]}


def test_a_wrong_value_is_marked_and_can_be_mended(page, town):
    page.goto(town[1].replace("?", "entity?id=ann&"))
    control = page.get_by_label("Apart in time", exact=False).first
    for value, is_wrong in [("a while", True), ("1h", False)]:
        control.fill(value)
        click(page, "Apply", "button")
        assert page.locator("#tolerance[aria-invalid]:focus").count() == page.get_by_role("alert").count() == is_wrong
    assert matches(page) == best(town[0], "ann", tolerance="1h")


@pytest.mark.filterwarnings("ignore:.*control character")
def test_awkward_ids_stay_text_and_lead_to_their_pages(page):
    records = pandas.DataFrame({"id": AWKWARD, "time": "2024-03-04 09:00", "room": "<i>lab</i> & co"})
    with minsigtree.build(records) as index:
        page.goto(index.serve(port=0))
        for position, id in enumerate(sorted(AWKWARD, key=str.encode)):
            click(page, "Entities")
            with page.expect_navigation():
                page.locator(".names a").nth(position).click()
            click(page, "Apply", "button")
            assert settings(page) == {"id": [id]} and len(matches(page)) == len(AWKWARD) - 1
        with page.expect_navigation():
            page.locator(".clusters a:has(g) text", has_text="=1+1").click()
        expect(page.locator("h1")).to_have_text("=1+1")
        page.get_by_role("combobox", name="Search").fill("<i")
        expect(page.get_by_role("listbox").locator("bdi")).to_have_text([AWKWARD[0], "<i>lab</i> & co"])
        assert page.locator("img, i").count() == 0


@pytest.mark.parametrize("lon", [10, 179.99])
def test_an_area_is_picked_on_a_map_with_a_base_map(page, lon, tmp_path):
    corners = {"nw": (0, 60.01), "ne": (0.03, 60.01), "sw": (0, 60), "se": (0.03, 60)}
    rows = [
        (f"{id}{twin}", "2024-03-04 09:00", (lon + x + 180) % 360 - 180, y)
        for id, (x, y) in corners.items()
        for twin in (1, 2)
    ]
    coast = {"type": "LineString", "coordinates": [[lon - 1, 60.005], [lon + 1, 60.005]]}
    (tmp_path / "coast.json").write_text(json.dumps(coast))
    with minsigtree.build(pandas.DataFrame(rows, columns=["id", "time", "lon", "lat"]), positions=True) as index:
        page.goto(index.serve(port=0, basemap=tmp_path / "coast.json"))
        assert page.locator(".map .base").count() == 1
        drag(page, page.locator(".map"), (0.5, 0.47), (0.995, 0.005))
        click(page, "Who was here?", "button")
        assert page.locator(".rows tbody td:first-child").all_inner_texts() == ["ne1", "ne2"]
        west = min(float(corner.split()[0]) for corner in settings(page)["shape"][0][9:-2].split(","))
        assert math.isclose(west % 360, lon + 0.015, abs_tol=2e-4)

        click(page, "ne1")
        assert matches(page)[0] == "ne2"
        drag(page, page.locator(".map"), (0.3, 0.3), (0.7, 0.7))
        click(page, "Leave it out", "button")
        expect(page.locator(".empty")).to_contain_text("no positions in those areas")


@pytest.mark.parametrize("scheme", ["light", "dark"])
def test_no_page_is_wider_than_a_phone_and_none_prints_its_controls(page, town, scheme):
    page.set_viewport_size({"width": 360, "height": 700})
    page.goto(town[1])
    root = page.url
    about_ann = [f"{name}?id=ann" for name in ("entity", "contacts", "chain", "records", "convoys")]
    for address in ["", "search", "places", "place?at=Pier", "groups", "evidence?id=ann&id=bob", *about_ann]:
        page.emulate_media(media="screen", color_scheme=scheme)
        assert page.goto(root + address).ok
        assert page.evaluate("document.documentElement.scrollWidth") <= 360, address
        expect(page.locator("h1")).to_be_in_viewport()
        page.emulate_media(media="print")
        assert page.locator("form:visible").count() == 0
