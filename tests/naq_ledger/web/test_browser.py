"""The explorer in real Chromium, served by the real command."""

import pytest
from axe_playwright_python.sync_playwright import Axe


@pytest.fixture(scope="module")
def address(serving, explored):
    with serving(explored) as (printed, _):
        yield printed


@pytest.fixture
def page(browser, address):
    """The test fails if a page logs, raises, or asks anything of another site."""
    context, noise, root = browser.new_context(), [], address.partition("?")[0]
    page = context.new_page()
    page.set_default_timeout(180_000)
    page.on("console", lambda message: noise.append(message.text))
    page.on("pageerror", lambda error: noise.append(error))
    page.on("request", lambda request: request.url.startswith(root) or noise.append(request.url))
    page.goto(address)
    yield page
    context.close()
    assert noise == []


def serious_faults(page):
    violations = Axe().run(page, options={"preload": False}).response["violations"]
    serious = (each for each in violations if each["impact"] in ("serious", "critical"))
    return [(page.url, each["id"], each["nodes"][0]["html"]) for each in serious]


def test_three_clicks_lead_from_the_front_page_to_the_input_row_and_then_a_study_runs(page):
    page.get_by_role("link", name="2024", exact=True).click()
    page.locator("#naqs-table").get_by_role("link", name="A", exact=True).click()
    assert "5th percentile: 75.000 MW" in page.locator("svg.outcomes").text_content()
    page.locator("#limits-table").get_by_role("link", name="constraints.csv, row 3").click()
    assert page.locator("#marked td").all_inner_texts() == ["LINE", "A + B", "<=", "150"]

    page.go_back()
    page.get_by_role("link", name="Study a new Facility here").click()
    page.get_by_label("Sizes, MW").fill("100")
    page.get_by_role("button", name="Run the study").click()
    # Two of the three then start at 100 MW in half the orders, and each is cut to 75 MW.
    page.locator("#sizes-table").wait_for()
    assert page.locator("#sizes-table td").all_inner_texts()[:2] == ["100.000", "75.000"]
    page.wait_for_load_state()
    assert page.locator("img.chart").evaluate("image => image.naturalWidth") > 0
    assert serious_faults(page) == []


def test_the_same_path_can_be_taken_by_keyboard(page):
    for name in ("2024", "A", "constraints.csv, row 3"):
        for _ in range(60):
            page.keyboard.press("Tab")
            if page.evaluate("document.activeElement.textContent") == name:
                break
        with page.expect_navigation():
            page.keyboard.press("Enter")
    assert "LINE" in page.inner_text("#marked")


def test_axe_finds_no_serious_fault_and_no_page_is_wider_than_a_phone(page, address):
    root = address.partition("?")[0]
    page.goto(f"{root}cycles/2024/facilities/A")
    deep = page.locator("#limits-table a").evaluate_all("links => links.map(link => link.href)")
    paths = ["", "cycles/2024", "cycles/2024/facilities/A", "cycles/2024/study", "log?as_of=30"]
    paths += ["events/2", "diff?before=2025", "records/rbf/EXAMPLE-1"]
    paths += ["records/certification/2025/figures/CITY_GT1"]
    page.set_viewport_size({"width": 360, "height": 700})
    faults = []
    for url in [*(root + path for path in paths), *deep]:
        page.goto(url)
        assert page.evaluate("document.documentElement.scrollWidth") == 360, url
        faults += serious_faults(page)
    assert faults == []
