"""Every command and example of the manual runs, and the reference is the code's."""

import json
import re
import tomllib
from pathlib import Path
from typing import get_type_hints

import pytest
import tomli_w
import typer
from pydantic import BaseModel

import sectorize
from experiments.manual import api
from experiments.manual.blocks import SCREEN, blocks_of, follow
from sectorize.cli import app
from sectorize.io.tables.source import Source
from sectorize.results.record import RunRecord
from sectorize.study.keys.schema import StudySettings
from sectorize.sweeps.planning import plan_runs
from sectorize.travel.roads.classes import SPEEDS_KMH
from tests.support import ROOT, cli

PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md"))]
TUTORIAL = ROOT / "docs/tutorial.md"
OUTPUTS = "docs/reference/outputs.md"
COMMANDS = "docs/reference/commands.md"

# The examples run as they are written, but on studies that ask for this little effort.
LITTLE_EFFORT = {
    "search": {"generations": 1, "population": 8, "max_plans": 8},
    "queueing": {"simulated_calls": 5_000},
}
NOTEBOOK_EFFORT = {
    "SEEDS": [1, 2],
    "STOCK_GENERATIONS": 5,
    "TUNED_GENERATIONS": 1,
    "WORKERS": 1,
}


def text_of(page):
    return (ROOT / page).read_text(encoding="utf-8")


def has_examples(page):
    return any(block.language != "text" for block in blocks_of(text_of(page)))


def cut_effort():
    for study in Path().glob("*/study.toml"):
        keys = tomllib.loads(study.read_text(encoding="utf-8"))
        for table, effort in LITTLE_EFFORT.items():
            keys[table] = keys.get(table, {}) | effort
        study.write_text(tomli_w.dumps(keys), encoding="utf-8")


def run_with_little_effort(arguments):
    cut_effort()  # The page may have written a study since the last command.
    screen = cli(*arguments).stdout
    cut_effort()  # Its Python may read the study that this command wrote.
    return screen


def run_examples(page):
    # Figures change with the search, so only the header of a file is compared.
    for block, shown in follow(text_of(page), run_with_little_effort):
        if block.title != SCREEN:
            assert shown.splitlines()[0] == block.text.splitlines()[0]
    for block in blocks_of(text_of(page)):
        if block.language == "toml" and not block.title:
            StudySettings.model_validate(tomllib.loads(block.text))


def rows_of(page, first_cell):
    """The text of the page's table rows that start with this code."""
    pattern = rf"^\| `{re.escape(first_cell)}[ `].*"
    return " ".join(re.findall(pattern, text_of(page), re.MULTILINE))


def missing_from(text, names):
    return [name for name in names if f"`{name}`" not in text]


@pytest.mark.parametrize(
    "page",
    [page for page in PAGES if has_examples(page) and page != TUTORIAL],
    ids=lambda page: page.name,
)
def test_the_examples_run_in_order(page):
    run_examples(page)


def test_the_tutorial_runs_and_the_reference_lists_the_files_of_its_result():
    run_examples(TUTORIAL)
    written = {
        re.sub(r"[PSA]\d{3}|today", "NAME", file.relative_to("result").as_posix())
        for file in Path("result").rglob("*.*")
        if file.suffix != ".svg"
    }
    table = text_of(OUTPUTS).split("\n## ")[1]
    first_cells = re.findall(r"^\| (`.*?) \|", table, re.MULTILINE)
    written.add("squares.gpkg")  # Only a study with no regions has it.
    assert written == set(re.findall(r"`(.*?)`", " ".join(first_cells)))

    scores = Path("result/front.csv").read_text().splitlines()[0].split(",")[1:]
    without_margins = {score.removesuffix("_margin") for score in scores}
    assert missing_from(text_of(OUTPUTS), without_margins) == []


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for link in re.findall(r"\]\((?!http)(.*?)\)", text_of(page)):
        target, _, anchor = link.partition("#")
        path = page.parent / (target or page.name)
        assert path.exists(), link
        if anchor:
            titles = re.findall(r"^#+ (.*)", text_of(path), re.MULTILINE)
            assert anchor in [
                re.sub(r"[^\w -]", "", title).lower().replace(" ", "-")
                for title in titles
            ], link


def test_the_readme_leads_to_every_page():
    pages = [page.relative_to(ROOT).as_posix() for page in PAGES[1:]]
    assert [page for page in pages if f"({page})" not in text_of("README.md")] == []


def test_the_reference_has_every_key_with_its_default():
    sections = dict(
        re.findall(
            r"^## \[?([^\]\n]*)\]?\n(.*?)(?=^## |\Z)",
            (ROOT / "docs/reference/study-file.md").read_text(),
            re.MULTILINE | re.DOTALL,
        )
    )
    tables = {
        name: table for name, table in StudySettings() if isinstance(table, BaseModel)
    }
    assert set(sections) == {*tables, "Keys of every file's table"}
    for name, table in tables.items():
        text = sections[name] + sections["Keys of every file's table"] * isinstance(
            table, Source
        )
        documented = {
            key: tomllib.loads(f"x = {value}")["x"] if value else None
            for key, value in re.findall(
                r"^\| `(\w+)` \| (?:`(.*?)` )?\|", text, re.MULTILINE
            )
        }
        assert documented == {
            key: None if value in ({}, []) else value for key, value in table
        }


def test_the_reference_has_every_command_with_its_flags():
    page = text_of(COMMANDS)
    commands = typer.main.get_command(app).commands
    assert set(re.findall(r"^\| `([a-z]+) ", page, re.MULTILINE)) == set(commands)

    shared = set(re.findall(r"^\| `(--[\w-]+)", page, re.MULTILINE))
    for name, command in commands.items():
        flags = {flag for each in command.params for flag in each.opts if "--" in flag}
        documented = set(re.findall(r"--[a-z-]+", rows_of(COMMANDS, name)))
        assert flags - shared <= documented <= flags, name
        assert (f"`{name}`" in rows_of(COMMANDS, "--json")) == ("--json" in flags)


def test_the_reference_has_every_key_of_a_record_and_of_each_commands_json():
    assert missing_from(rows_of(OUTPUTS, "run.json"), RunRecord.__annotations__) == []
    for name, command in typer.main.get_command(app).commands.items():
        if any("--json" in option.opts for option in command.params):
            result = get_type_hints(getattr(sectorize, name))["return"]
            assert missing_from(rows_of(OUTPUTS, name), result._JSON_KEYS) == [], name


def test_the_reference_has_every_road_class():
    assert missing_from(text_of("docs/reference/inputs.md"), SPEEDS_KMH) == []


def test_the_api_reference_is_the_docstrings():
    assert text_of(api.PAGE) == api.page(), "Run: python -m experiments.manual.api"


def test_the_notebook_runs_and_finds_what_it_says():
    names = {}
    for cell in json.loads(text_of("docs/how-to/research.ipynb"))["cells"]:
        if cell["cell_type"] == "code":
            exec("".join(cell["source"]), names)
        if "parameters" in cell["metadata"].get("tags", ()):
            names |= NOTEBOOK_EFFORT

    medians = names["scores"].groupby("algorithm").median()
    assert medians["hypervolume"].idxmax() == medians["igd_plus"].idxmin() == "tuned"
    assert medians["hypervolume"].max() <= names["ceiling"]
    assert "longest_trip" in names["fairer"].front
    assert set(names["swept"].summary["status"]) == {"done"}


@pytest.mark.parametrize(
    ("name", "runs"),
    [("lima-similarity", 15), ("lima-presets", 10), ("bertolazzi-tau", 8)],
)
def test_the_experiments_are_valid_sweeps(name, runs):
    assert len(plan_runs(ROOT / f"experiments/{name}.toml", {})) == runs
