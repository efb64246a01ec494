"""Driving the web page without a browser."""

import html
import os
import re
import shlex
import time
from pathlib import Path

import numpy as np
from streamlit.testing.v1 import AppTest

import earthpress.app

MAIN = Path(earthpress.app.__file__).with_name("main.py")
PATIENCE = int(os.environ.get("EARTHPRESS_TEST_PATIENCE", 180))


def open_page(name=None):
    page = AppTest.from_file(str(MAIN), default_timeout=PATIENCE)
    return go(page, name) if name else page.run()


def go(page, name):
    return page.switch_page(f"{name}.py").run()


def notices(page, kind):
    """Return the page's messages of one kind. A traceback, or an unforeseen error, fails the test."""
    assert not page.exception
    bodies = [element.proto.body for element in page.get("html")]
    assert not [body for body in bodies if "unexpected problem" in body]
    return [plain(body) for body in bodies if f"ep-{kind}" in body[:40]]


def plain(markup):
    return html.unescape(re.sub("<[^>]*>", "", markup))


def rows(page):
    """Return the rows of the page's small tables by their first cell."""
    bodies = "".join(element.proto.body for element in page.get("html"))
    cells = [re.findall("<td[^>]*>(.*?)</td>", row) for row in re.findall("<tr[^>]*>(.*?)</tr>", bodies)]
    return {plain(row[0]): [html.unescape(cell) for cell in row[1:]] for row in cells if row}


def commands(page, block=0):
    """Return the words after ``earthpress`` of each command in a block."""
    return [shlex.split(line)[1:] for line in page.code[block].value.splitlines()]


def field(page, label):
    kinds = (page.text_input, page.selectbox, page.multiselect, page.text_area, page.checkbox)
    (found,) = [widget for kind in kinds for widget in kind if widget.label.startswith(label)]
    return found


def type_in(page, label, value):
    return field(page, label).set_value(str(value)).run()


def finish(page):
    """Wait for the sweep or training that the page has started."""
    job, deadline = page.session_state["workspace"].job, time.monotonic() + PATIENCE
    while job.running:
        assert time.monotonic() < deadline
        time.sleep(0.1)
    return page.run()


def plane_table(header=("width (m)", "depth (m)", "load (kN)"), seed=0):
    """Return 60 rows of load = 3 width + 2 depth + 5 with noise of 0.01, with decimal commas."""
    generator = np.random.default_rng(seed)
    inputs = generator.uniform(1, 5, (60, 2))
    values = np.c_[inputs, inputs @ [3, 2] + 5 + generator.normal(0, 0.01, 60)]
    lines = [";".join(f"{value:.4f}".replace(".", ",") for value in row) for row in values]
    return "\r\n".join([";".join(header), *lines]).encode("utf-8-sig")
