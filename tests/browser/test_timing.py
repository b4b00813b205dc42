"""The timing table's questions, and the long table's setting of prematurity."""

import openpyxl
from playwright.sync_api import expect

from ..beat_lists import sinus_ms, text
from .conftest import assert_accessible, pick_files
from .test_sharing import answer, go, press
from .test_study import downloaded, table_in
from .test_upload import drop


def workbook(path, sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in [("participant", "condition", "start", "end"), *rows]:
            sheet.append(row)
    book.save(path)
    return path


def test_a_sheet_and_a_unit_are_asked_for_and_prematurity_reaches_the_table(page, tmp_path):
    (tmp_path / "P01.txt").write_bytes(text(sinus_ms(sway_ms=60)))
    sheets = {"Pilot": [("P01", "trial", 0, 200)], "Main": [("P01", "rest", 1, 5)]}
    go(page, "Datasets")
    answer(page, "New dataset", "Make the dataset", {"Name": "Straps"})
    drop(page, [tmp_path / "P01.txt"])
    expect(page.get_by_text("1 done", exact=True)).to_be_visible()
    go(page, "Segments")
    pick_files(page, "Upload a timing table", workbook(tmp_path / "timing.xlsx", sheets))

    questions, save = page.locator("#readings fieldset"), page.locator("#timing .primary")
    page.get_by_role("radio", name="Main").check()
    expect(questions).to_have_count(2)
    expect(save).to_be_disabled()
    assert_accessible(page)
    page.get_by_role("radio", name="Pilot").check()
    expect(page.locator("#timing-report tbody")).to_contain_text("trial")
    expect(questions).to_have_count(1)
    page.get_by_role("radio", name="Main").check()
    page.get_by_role("radio", name="Numbers are minutes").check()
    expect(save).to_be_enabled()
    press(page, "Save 1 segment")
    (usual,) = table_in(downloaded(page, "Download CSV")).itertuples()
    assert (usual.segment, usual.start_s, usual.stop_s) == ("rest", 60, 300)

    page.get_by_label("Prematurity (%)").fill("5")
    press(page, "Apply")
    expect(page.locator("#long-table .help")).to_contain_text("prematurity_percent=5")
    (strict,) = table_in(downloaded(page, "Download CSV")).itertuples()
    assert strict.left_out_premature_s > usual.left_out_premature_s == 0


def test_the_recorders_zone_is_asked_for_where_times_are_in_utc(page, tmp_path):
    (tmp_path / "P01.txt").write_bytes(text(sinus_ms(40_000)))
    (timing := tmp_path / "timing.csv").write_text(
        "participant,condition,start,end,recording start\n"
        "P01,rest,2024-03-05T08:10Z,2024-03-05T08:15Z,2024-03-05 08:00"
    )
    go(page, "Datasets")
    answer(page, "New dataset", "Make the dataset", {"Name": "Day"})
    drop(page, [tmp_path / "P01.txt"])
    expect(page.get_by_text("1 done", exact=True)).to_be_visible()
    go(page, "Segments")
    pick_files(page, "Upload a timing table", timing)
    expect(page.locator("#readings legend")).to_contain_text("The times are in UTC")
    assert_accessible(page)
    page.get_by_role("radio", name="UTC+02:00").check()
    expect(page.locator("#timing-report tbody")).to_contain_text("rest")
    press(page, "Save 1 segment")
    (row,) = table_in(downloaded(page, "Download CSV")).itertuples()
    assert (row.start_s, row.stop_s) == (7800, 8100)
