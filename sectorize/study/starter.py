"""Studies to start from: a shipped example, or a draft for a planner's own files."""

import json
import shutil
from collections.abc import Mapping
from pathlib import Path

from sectorize.model.errors import InputError, gather, listed, noting, suggestion
from sectorize.study.study import relative
from sectorize.study.tables import headers
from sectorize.study.tables.formats import FEATURE_NUMBER, check_file
from sectorize.study.tables.read import read_table
from sectorize.study.tables.source import Source
from sectorize.study.tables.table import Table

_VOCABULARIES = {
    "regions": headers.REGIONS,
    "stations": headers.STATIONS,
    "travel": headers.TRAVEL,
    "calls": headers.CALLS,
}

_ADVICE = """
[demand]
# weights = { population = 0.6, area_km2 = 0.4 }    # default: calls, else these

[capacity]
# weights = { units = 1 }

[constraints]
# min_similarity = 0.7      # the share of regions that must keep today's station
# contiguous = true
# keep_home = true

[queueing]
# calls_per_hour = 4        # without a rate or a call log, plans get no response times
# on_site_minutes = 60
# lead_minutes = 1
# target_minutes = 10
"""


def examples() -> dict[str, Path]:
    """Inside the package when it is installed, and beside it in a checkout."""
    package = Path(__file__).parents[1]
    home = package.parent / "problems" if (package.parent / "pyproject.toml").is_file() else package / "problems"
    return {study.parent.name: study.parent for study in sorted(home.glob("*/study.toml"))}


def copy_example(name: str, folder: Path) -> None:
    if name not in (known := examples()):
        raise InputError(f"There is no example '{name}'.{suggestion(name, known)} The examples are {listed(known)}.")
    files = sorted(known[name].iterdir())
    _make_room(folder, [file.name for file in files])
    for file in files:
        shutil.copyfile(file, folder / file.name)


def draft_study(folder: Path, files: Mapping[str, Path]) -> None:
    """`files` are by their role: regions, shapes, stations, travel, roads or calls."""
    if "stations" not in files or not {"regions", "shapes", "calls"} & set(files):
        raise InputError("A draft needs --stations, and one of --regions, --shapes and --calls.")
    gather(*(lambda path=path: check_file(path, 1 << 34) for path in files.values()))
    lines = [
        "# Drafted from your files. Run `sectorize check` on it after each change.",
        f"title = {_quoted(folder.resolve().name)}",
    ]
    for key, extra in (("regions", "shapes"), ("stations", ""), ("travel", "roads"), ("calls", "")):
        if key in files or extra in files or key == "travel":
            lines += ["", f"[{key}]"]
        lines += [
            f"{name} = {_quoted(relative(files[role].absolute(), folder.absolute()))}"
            for name, role in (("file", key), (extra, extra))
            if role in files
        ]
        if key in files:
            lines += _column_advice(
                read_table(files[key], Source(), key, _VOCABULARIES[key], known_only=key == "calls")
            )
        elif key == "travel" and "roads" not in files:
            lines.append("# speed_kmh = 30            # for straight lines")
    _make_room(folder, ["study.toml"])
    (folder / "study.toml").write_text("\n".join(lines) + "\n" + _ADVICE, encoding="utf-8")


def _column_advice(table: Table) -> list[str]:
    found = {}
    with noting():
        for name in table.vocabulary:
            if len(columns := table.candidates(name)) == 1:
                found[name] = table.headers[columns[0]]
    mapped = {name: header for name, header in found.items() if headers.plain(header) != headers.plain(name)}
    others = [header for header in table.headers if header not in (*found.values(), "", FEATURE_NUMBER)]
    lines = [f"# Understood: {', '.join(found) or 'no column'}."] + [
        f"# Not used: {listed(map(_quoted, others), 12)}."
    ] * bool(others)
    if table.key in ("regions", "stations") and not {"id", "name"} & set(found):
        distinct = [
            table.headers[column]
            for column in table.cells
            if table.cells[column].is_unique and table.headers[column] in others
        ]
        mapped |= {"id": distinct[0]} if distinct else {}
        lines += ["# The id is a guess: the first column whose values all differ."] * bool(distinct)
    pairs = ", ".join(f"{name} = {_quoted(header)}" for name, header in mapped.items())
    lines.append(f"columns = {{ {pairs} }}" if mapped else '# columns = { our_name = "Your name" }')
    if {"x", "y"} <= set(found) and "lon" not in found and table.geometry is None:
        lines.append('# crs = "EPSG:27700"        # x and y need their CRS, or "m" or "km" for a plain plane')
    return lines


def _quoted(text: str) -> str:
    return json.dumps(text, ensure_ascii=False)


def _make_room(folder: Path, names: list[str]) -> None:
    if folder.is_file() or (taken := [name for name in names if (folder / name).exists()]):
        what = "is a file" if folder.is_file() else f"already holds {listed(taken)}"
        raise InputError(f"{folder} {what}, which is left alone. Give another folder.")
    folder.mkdir(parents=True, exist_ok=True)
