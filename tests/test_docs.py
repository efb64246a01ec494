"""The docs' examples run, and their links lead somewhere."""

import re
import shlex
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
BLOCK = re.compile(r'^```(python|sh|toml title="[^"]+")\n(.*?)^```', re.MULTILINE | re.DOTALL)


def page_name(page):
    return page.relative_to(ROOT).as_posix()


@pytest.mark.filterwarnings("ignore::earthpress.EarthpressWarning")
@pytest.mark.parametrize("page", [p for p in PAGES if BLOCK.search(p.read_text("utf-8"))], ids=page_name)
def test_examples_run_in_page_order(page, cli, tmp_path, monkeypatch):
    """Blocks of python or sh run, and toml with a title is saved. What is slow is fenced as console."""
    monkeypatch.chdir(tmp_path)
    namespace = {"__name__": "example"}
    for language, code in BLOCK.findall(page.read_text("utf-8")):
        if language.startswith("toml"):
            Path(language.split('"')[1]).write_text(code, encoding="utf-8")
            continue
        if language == "python":
            exec(compile(code, page.name, "exec"), namespace)  # noqa: S102 (the project's own docs)
            continue
        for line in code.replace("\\\n", " ").splitlines():
            program, *words = shlex.split(line, comments=True)
            assert program == "earthpress", line
            done = cli(*words)
            assert done.code == 0, f"{line}\n{done.err}"


@pytest.mark.parametrize("page", PAGES, ids=page_name)
def test_links_lead_to_files_and_headings(page):
    prose = re.sub(r"^```.*?^```", "", page.read_text("utf-8"), flags=re.MULTILINE | re.DOTALL)
    for link in re.findall(r"\]\((?!https?:)([^)\s]+)\)", prose):
        path, _, anchor = link.partition("#")
        target = page.parent / path if path else page
        assert target.exists(), link
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text("utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings], link


def test_the_readme_links_to_every_page():
    readme = PAGES[0].read_text("utf-8")
    assert not [page_name(page) for page in PAGES[1:] if f"({page_name(page)}" not in readme]


def test_the_architecture_page_names_files_that_exist():
    named = set(re.findall(r"`([\w/]+\.py)`", (ROOT / "docs" / "architecture.md").read_text("utf-8")))
    present = [
        path.as_posix() for folder in ("earthpress", "tests") for path in (ROOT / folder).rglob("*.py")
    ]
    assert len(named) > 20
    assert not [name for name in named if not any(path.endswith(f"/{name}") for path in present)]
