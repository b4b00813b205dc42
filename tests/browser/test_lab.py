"""The lab, from its form through a real worker to a recipe."""

import csv

from playwright.sync_api import expect

from .conftest import assert_accessible


def test_methods_are_compared_and_the_winner_becomes_a_recipe(page):
    page.get_by_role("link", name="Lab").click()
    for name in ("Breathing wander", "Muscle noise", "auto", "classic", "diagnostic"):
        page.get_by_role("checkbox", name=name, exact=True).uncheck()
    for name in ("IIR notch", "LMS canceller"):
        page.get_by_role("checkbox", name=name, exact=True).check()
    frequency = page.get_by_role("group", name="Mains hum settings").get_by_label("Frequency")
    frequency.fill("200")
    page.get_by_role("button", name="Compare").click()
    expect(page.get_by_role("alert")).to_contain_text("200 Hz, but must be below 180 Hz")
    assert_accessible(page)
    frequency.fill("60")
    page.get_by_role("button", name="Compare").click()

    expect(page.locator("#verdict")).to_contain_text("the best here is iir_notch")
    expect(page.locator("#learning .scatterlayer .trace")).to_have_count(2)
    expect(page.locator("#traces .legend")).not_to_contain_text("rhythm")
    page.get_by_role("checkbox", name="4. rhythm").check()
    expect(page.locator("#traces .legend")).to_contain_text("rhythm")
    assert_accessible(page)
    with page.expect_download() as download:
        page.get_by_role("link", name="Download CSV").click()
    rows = csv.DictReader(download.value.path().read_text(encoding="utf-8").splitlines())
    assert [row["name"] for row in rows] == ["iir_notch", "lms (mains)", "none", "rhythm"]

    page.get_by_role("link", name="Change and run again").click()
    expect(frequency).to_have_value("60")
    expect(page.get_by_role("checkbox", name="IIR notch")).to_be_checked()
    page.get_by_role("link", name="Mains hum").click()
    page.get_by_role("button", name="Make the winner a recipe").click()
    expect(page.get_by_label("Name")).to_have_value("iir_notch, from the lab")
    expect(page.locator("#methods")).to_contain_text("IIR notch")
