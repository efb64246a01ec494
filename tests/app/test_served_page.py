"""The real server and headless Chromium, under Streamlit settings that ask for the opposite of ours."""

import http.client
import io
import os
import runpy
import socket
import subprocess
import sys
from pathlib import Path
from types import SimpleNamespace

import pandas as pd
import psutil
import pytest
from app_support import PATIENCE, plane_table

import earthpress
from earthpress.datasets import read_table
from earthpress.generators import get_solver
from earthpress.models.model_file import model_bytes

# The hook records and refuses every outgoing connection and look-up, so none is made even if a test fails.
WATCHED_SERVER = """
import sys
def watch(event, arguments):
    if event in ("socket.connect", "socket.sendto", "socket.getaddrinfo", "socket.gethostbyname"):
        if "127.0.0.1" not in repr(arguments[1:] if event == "socket.connect" else arguments):
            print("OUTGOING", event, arguments, file=sys.stderr, flush=True)
            raise OSError("refused by the test")
sys.addaudithook(watch)
from earthpress.cli.main import main
sys.exit(main(["app", "--port", "0", "--no-browser"]))
"""
CONTRARY_SETTINGS = """
[server]
address = "127.0.0.2"
baseUrlPath = "elsewhere"
headless = false
enableCORS = false
[browser]
gatherUsageStats = true
[theme]
base = "{decoy}/theme.toml"
font = "Decoy:{decoy}/font.css"
"""


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    home = tmp_path_factory.mktemp("home")
    with socket.create_server(("127.0.0.1", 0)) as decoy, (home / "log").open("w") as log:
        decoy.setblocking(False)
        decoy_url = f"http://127.0.0.1:{decoy.getsockname()[1]}"
        (home / ".streamlit").mkdir()
        (home / ".streamlit" / "config.toml").write_text(CONTRARY_SETTINGS.format(decoy=decoy_url))
        environment = os.environ | {
            "HOME": str(home),
            "USERPROFILE": str(home),
            "STREAMLIT_SERVER_ADDRESS": "127.0.0.2",
            "STREAMLIT_BROWSER_GATHER_USAGE_STATS": "true",
        }
        command = [sys.executable, "-c", WATCHED_SERVER]
        streams = {"stdin": subprocess.DEVNULL, "stdout": subprocess.PIPE, "stderr": log}
        with subprocess.Popen(command, cwd=home, env=environment, text=True, **streams) as process:
            try:
                url = process.stdout.readline().split()[-1]
                port = int(url.rpartition(":")[2])
                yield SimpleNamespace(
                    url=url, port=port, pid=process.pid, home=home, decoy=decoy, decoy_url=decoy_url
                )
            finally:
                process.terminate()


def assert_nothing_left_the_server(server):
    log = (server.home / "log").read_text()
    assert "OUTGOING" not in log and "Traceback" not in log
    with pytest.raises(BlockingIOError):
        server.decoy.accept()


def status_of(server, path, headers):
    connection = http.client.HTTPConnection("127.0.0.1", server.port, timeout=PATIENCE)
    try:
        connection.request("GET", path, headers=headers)
        return connection.getresponse().status
    finally:
        connection.close()


def test_it_listens_on_the_loopback_address_alone(server):
    assert status_of(server, "/", {}) == 200
    sockets = psutil.Process(server.pid).net_connections("inet")
    assert [tuple(each.laddr) for each in sockets if each.status == "LISTEN"] == [("127.0.0.1", server.port)]


def test_requests_of_other_sites_are_refused_without_any_look_up(server):
    upgrade = {"Connection": "Upgrade", "Upgrade": "websocket", "Sec-WebSocket-Version": "13"}
    upgrade["Sec-WebSocket-Key"] = "AAAAAAAAAAAAAAAAAAAAAA=="
    assert status_of(server, "/_stcore/stream", upgrade | {"Origin": server.url}) == 101
    assert status_of(server, "/_stcore/stream", upgrade | {"Origin": "http://other.invalid"}) == 403
    assert status_of(server, "/", {"Host": "other.invalid"}) == 403
    assert_nothing_left_the_server(server)


@pytest.fixture
def browser_page(server, tool):
    """Yield a page, and a list of its errors and of the requests it tried to make elsewhere."""
    from playwright.sync_api import expect, sync_playwright

    executable = tool("chromium", "chromium-browser", "google-chrome")
    expect.set_options(timeout=PATIENCE * 1000)
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=executable)
        page, events = browser.new_page(viewport={"width": 1300, "height": 1400}), []
        page.set_default_timeout(PATIENCE * 1000)
        page.route(
            lambda url: not url.startswith(f"{server.url}/"),
            lambda route: (events.append(route.request.url), route.abort()),
        )
        page.on("pageerror", lambda error: events.append(str(error)))
        page.on("console", lambda message: "Security Policy" in message.text and events.append(message.text))
        page.goto(f"{server.url}/data")
        yield page, events
        browser.close()


def test_upload_train_predict_and_download(server, browser_page, tmp_path):
    from playwright.sync_api import expect

    page, events = browser_page
    picture, link = f"![x]({server.decoy_url}/x.png) a", "<b id=leak>`www.b.invalid` *b*"

    def settled():
        expect(page.locator("[data-test-script-state=notRunning]")).to_be_attached()
        assert page.locator("#leak, a[href*=invalid], img[src*='x.png']").count() == 0

    def upload(name, content):
        page.locator("input[type=file]").set_input_files({"name": name, "mimeType": "", "buffer": content})

    def download(button):
        with page.expect_download() as event:
            page.get_by_role("button", name=button).click()
        event.value.save_as(path := tmp_path / event.value.suggested_filename)
        return path

    page.get_by_text("Upload a table").click()
    upload("www.file.invalid *a*.csv", plane_table((picture, link, "load (kN)")))
    expect(page.get_by_text("Read 60 rows and 3 columns from www.file.invalid *a*.csv")).to_be_visible()
    settled()

    page.get_by_role("link", name="Next: train").click()
    page.get_by_text("Settings", exact=True).click()
    page.get_by_label("Rough time to spend").fill("1")
    page.get_by_label("Rough time to spend").press("Enter")
    page.get_by_role("button", name="Train", exact=True).click()
    expect(page.get_by_role("button", name="Stop")).to_be_visible()
    page.reload()  # neither the table nor the running work may be lost
    expect(page.get_by_text("Best model")).to_be_visible()
    expect(page.get_by_text("Fit and convergence")).to_be_visible()
    settled()

    page.get_by_role("link", name="Predict, and save").click()
    expect(page.get_by_text("This case is within")).to_be_visible()
    for name, value in ((picture, "2"), (link, "4")):
        box = page.get_by_test_id("stTextInput").filter(has_text=name).locator("input")
        box.fill(value)
        box.press("Enter")
        expect(page.locator("code", has_text=f"{name}={value}'")).to_be_attached()
    settled()
    shown = float(page.locator("td.ep-strong").inner_text())
    assert shown == pytest.approx(3 * 2 + 2 * 4 + 5, abs=0.05)  # five times the table's noise

    case = {picture: 2, link: 4}
    exact = earthpress.load(download("Model file")).predict_one(**case)["load"]
    assert exact == pytest.approx(shown, abs=0.005)  # shown to the second digit of its error
    page.get_by_role("combobox", name="Export as").click()
    page.get_by_role("option", name="Python module").click()
    assert runpy.run_path(str(download("predictor.py")))["predict"](**case)["load"] == pytest.approx(exact)
    page.get_by_role("button", name="Make the report").click()
    assert "&lt;b id=leak&gt;" in download("Report (HTML)").read_text(encoding="utf-8")

    page.get_by_text("A table", exact=True).click()
    upload("cases.csv", pd.DataFrame([case, {picture: 2, link: 40}]).to_csv(index=False).encode())
    expect(page.get_by_text("1 of 2 rows are outside")).to_be_visible()
    predictions = pd.read_csv(download("Predictions (CSV)"))
    assert predictions["load"][0] == pytest.approx(exact) and predictions["in_range"].tolist() == [
        True,
        False,
    ]
    settled()
    assert events == []
    assert_nothing_left_the_server(server)


def type_into(page, label, text):
    """Press the keys one by one, as a person would."""
    box = page.get_by_role("textbox", name=label)
    box.clear()
    box.press_sequentially(text)
    box.press("Enter")


def choose(page, label, option):
    page.get_by_role("combobox", name=label).first.click()
    page.get_by_role("option", name=option, exact=True).click()


def saved(page, button):
    with page.expect_download() as event:
        page.get_by_role("button", name=button).click()
    return Path(event.value.path()).read_bytes()


def test_the_wall_outlasts_a_change_of_method_and_a_reload_and_a_comma_is_refused(server, browser_page):
    from playwright.sync_api import expect

    page, events = browser_page
    page.goto(server.url)
    type_into(page, "Friction angle φ", "2,5")
    expect(page.get_by_role("alert")).to_contain_text("write 2.5 with a point")
    type_into(page, "Friction angle φ", "37")
    command = page.locator("code", has_text="phi=37")
    expect(command).to_contain_text("solve stress-field")
    expect(command).to_be_hidden()  # commands are folded away
    choose(page, "Method", "coulomb")
    expect(command).to_contain_text("solve coulomb")
    page.reload()
    expect(command).to_contain_text("solve coulomb state=passive phi=37 delta=15")
    row = pd.read_csv(io.BytesIO(saved(page, "Result (CSV)"))).iloc[0]
    assert row["K"] == pytest.approx(get_solver("coulomb").solve(**row[["state", "phi", "delta", "beta"]]).K)
    assert events == []


def test_the_wall_editor_redraws_and_its_wall_can_be_charted(server, browser_page):
    from playwright.sync_api import expect

    page, events = browser_page
    page.get_by_role("link", name="Wall file").click()
    drawing = page.locator("[data-testid=stImage] img")
    before = drawing.get_attribute("src")
    editor = page.get_by_role("textbox", name="wall.toml")
    editor.fill(
        'state = "active"\nparameters = {H = 5}\nwall = {height = "H"}\n'
        "layers = [{unit_weight = 18, phi = 30}]"
    )
    editor.blur()
    expect(page.locator("td.ep-strong").first).to_have_text("75")  # Rankine's γH²/6
    expect(drawing).not_to_have_attribute("src", before)
    page.get_by_text("Show the calculation sheet").click()
    expect(page.frame_locator("iframe").locator("body")).to_contain_text("75")
    assert b"<html" in saved(page, "Calculation sheet")

    page.get_by_role("link", name="Chart").click()
    choose(page, "Method", "Your wall file")
    expect(page.locator("code", has_text="chart wall.toml")).to_be_attached()
    points = pd.read_csv(io.BytesIO(saved(page, "Points (CSV)")))
    assert points["thrust"].tolist() == pytest.approx((3 * points["H"] ** 2).tolist())
    assert events == []


def test_a_model_is_retrained_and_then_shortened(server, browser_page):
    from playwright.sync_api import expect

    page, events = browser_page
    old = earthpress.train(read_table(plane_table(), name="old.csv"), "load", models="linear").best
    page.get_by_role("link", name="Retrain or shorten").click()
    page.get_by_role("combobox", name="Model").first.fill("Upload")
    page.get_by_role("option", name="Upload a model file").click()
    files = page.locator("input[type=file]")
    files.set_input_files({"name": "old.epm", "mimeType": "", "buffer": model_bytes(old)})
    page.get_by_text("Retrain it with new rows").click()
    expect(files).to_have_count(2)
    files.last.set_input_files({"name": "new.csv", "mimeType": "", "buffer": plane_table(seed=1)})
    page.get_by_role("button", name="Retrain", exact=True).click()
    expect(page.get_by_text("The old and the new model")).to_be_visible()

    page.get_by_text("Shorten it to a formula").click()
    page.get_by_text("a size").click()
    type_into(page, "Neurons", "1")
    page.get_by_role("button", name="Shorten", exact=True).click()
    assert "tanh" in saved(page, "Formula (text)").decode()
    expect(page.locator("code", has_text="shorten out/retrained/")).to_contain_text("--hidden=1")
    assert events == []
    assert_nothing_left_the_server(server)


def test_a_port_in_use_gets_a_plain_message(server, cli):
    outcome = cli("app", "--port", server.port, "--no-browser")
    assert outcome.code == 2 and "Choose another with --port" in outcome.err


def test_without_the_extra_the_command_says_how_to_install_it(cli, monkeypatch):
    monkeypatch.setitem(sys.modules, "streamlit", None)
    outcome = cli("app")
    assert outcome.code == 2 and "earthpress[app]" in outcome.err
