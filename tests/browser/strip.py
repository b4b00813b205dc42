"""Reading and driving the ECG strip."""

import re

import numpy as np

from ..servers import wait_for


def figure(page):
    """The strip's traces by name, its seconds and millimetres, and its pixels."""
    return page.evaluate(
        """() => {
            const chart = document.querySelector("#strip");
            const box = chart.querySelector(".nsewdrag").getBoundingClientRect();
            const named = chart.data.map(({ name, x, y, text }) => [name, { x, y, text }]);
            return {
                traces: Object.fromEntries(named),
                seconds: chart.layout.xaxis.range,
                mm: chart.layout.yaxis.range,
                box: box.toJSON(),
            };
        }"""
    )


def after_drawing(page, action):
    """Do something, and wait until the strip has been drawn again."""
    page.evaluate(
        """() => {
            window.isDrawn = false;
            const paper = document.querySelector("#paper");
            paper.addEventListener("drawn", () => (window.isDrawn = true));
        }"""
    )
    action()
    wait_for(lambda: page.evaluate("window.isDrawn"))
    return figure(page)


def press(page, key):
    return after_drawing(page, lambda: page.keyboard.press(key))


def point(page, time_s, mm_down=20):
    """Where a moment is on the screen."""
    page.locator("#selection").scroll_into_view_if_needed()
    shown = figure(page)
    box = shown["box"]
    x = np.interp(time_s, shown["seconds"], [box["left"], box["right"]])
    return x, box["top"] + 4 * mm_down


def drag(page, start, end):
    page.mouse.move(*start)
    page.mouse.down()
    page.mouse.move(*end, steps=3)
    page.mouse.up()


def beats(page):
    """The labels on screen, by time."""
    labels = figure(page)["traces"]["Beat labels"]
    return {
        x: re.sub("</?b>", "", text) for x, text in zip(labels["x"], labels["text"], strict=True)
    }


def headline(page, name):
    return (
        page.locator("#summary > div")
        .filter(has=page.get_by_text(name, exact=True))
        .locator("strong")
    )


def download(page, name):
    page.locator("#downloads summary").click()
    with page.expect_download() as started:
        page.locator("#downloads").get_by_role("link", name=name).click()
    return started.value.path().read_bytes()
