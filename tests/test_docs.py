import re
from pathlib import Path

import pytest
import typer

from billing.cli.main import app
from billing.readers.layouts.book import LAYOUTS

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]


def text_of(name):
    return (ROOT / name).read_text(encoding="utf-8")


def test_the_readme_example_runs_and_prints_its_working(capsys):
    (example,) = re.findall(r"```python\n(.*?)```", text_of("README.md"), re.DOTALL)
    exec(example)
    assert "34,190,000,000 × 5% ÷ 365" in capsys.readouterr().out


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_every_link_leads_to_a_file(page):
    links = re.findall(r'(?:\]\(|src=")([^)"#:]+)[)"#]', page.read_text(encoding="utf-8"))
    assert [link for link in links if not (page.parent / link).exists()] == []


def test_every_command_is_listed_as_public():
    listed = text_of("docs/interface.md")
    assert [name for name in typer.main.get_command(app).commands if f"`{name}" not in listed] == []


def test_every_column_of_the_book_is_documented():
    docs = "".join(page.read_text(encoding="utf-8") for page in PAGES)
    columns = {column.name for layout in LAYOUTS.values() for column in layout.columns}
    assert {name for name in columns if f"`{name}`" not in docs} == set()
