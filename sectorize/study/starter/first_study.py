"""Studies to start from: a shipped example, or a draft for a planner's own files."""

import shutil
from collections.abc import Mapping
from functools import partial
from pathlib import Path

from sectorize.io.tables.files import MAX_ROADS_BYTES, check_file
from sectorize.io.tables.formats.request import GeometryKind
from sectorize.model.errors import InputError, gather, listed, suggestion
from sectorize.study.keys.merging import relative
from sectorize.study.keys.text import quoted
from sectorize.study.starter.columns import VOCABULARIES, advice_on

# The roles whose file is a key of another table, by that table.
_OTHER_FILES = {"regions": ["shapes"], "travel": ["roads"]}

_ADVICE = """
[demand]
# weights = { population = 0.6, area_km2 = 0.4 }    # default: calls, else these

[capacity]
# weights = { units = 1 }

[constraints]
min_similarity = 0.7        # the share of regions that must keep today's station
keep_home = true            # each station serves the region that it stands in
{contiguous}
# max_added_minutes = 3     # no plan lengthens any region's travel by more

[search]
# minimise = "late"         # or "response"; default: "travel"
# balance = "busiest"       # default: "spread"

[shortlist]
# max_added_minutes = 3     # for the options alone; default: twice today's mean travel

[queueing]
# calls_per_hour = 4        # without a rate or a call log, plans get no response times
# on_site_minutes = 60
# lead_minutes = 1
# target_minutes = 10
"""

_CONTIGUOUS = "contiguous = true           # no district is in more pieces than today"
_MAYBE_CONTIGUOUS = (
    "# contiguous = true         # it needs coordinates, or a file of adjacency"
)


def examples() -> dict[str, Path]:
    """Return the folder of each shipped example, by its name."""
    package = Path(__file__).parents[2]
    is_checkout = (package.parent / "pyproject.toml").is_file()
    home = package.parent if is_checkout else package
    studies = sorted(home.glob("problems/*/study.toml"))
    return {study.parent.name: study.parent for study in studies}


def copy_example(name: str, folder: Path) -> None:
    """Copy an example's files into `folder`, which is made if need be.

    Raises:
        InputError: If there is no such example, or a file would be overwritten.
    """
    known = examples()
    if name not in known:
        raise InputError(
            f"There is no example '{name}'.{suggestion(name, known)} "
            f"The examples are {listed(known)}."
        )
    files = sorted(known[name].iterdir())
    _make_room(folder, [file.name for file in files])
    for file in files:
        shutil.copyfile(file, folder / file.name)


def draft_study(folder: Path, files: Mapping[str, Path]) -> None:
    """Write a `study.toml` that names the files, with the usual rules and advice.

    Args:
        folder: Where to write it. It is made if need be.
        files: Paths by their role: regions, shapes, stations, current, travel, roads or
            calls.

    Raises:
        InputError: If a needed file is missing, or the folder has a study already.
    """
    if "stations" not in files or not {"regions", "shapes", "calls"} & set(files):
        raise InputError(
            "A draft needs --stations, and one of --regions, --shapes and --calls."
        )
    gather(*(partial(check_file, path, MAX_ROADS_BYTES) for path in files.values()))
    lines = [
        "# Drafted from your files. Run `sectorize check` on it after each change.",
        f"title = {quoted(folder.resolve().name)}",
    ]
    for key in VOCABULARIES:
        if section := _section(key, files, folder):
            lines += ["", f"[{key}]", *section]
    _make_room(folder, ["study.toml"])
    # With a table of travel times, the regions need not have any place.
    is_placed = "travel" not in files or "shapes" in files
    contiguous = _CONTIGUOUS if is_placed else _MAYBE_CONTIGUOUS
    text = "\n".join(lines) + "\n" + _ADVICE.replace("{contiguous}", contiguous)
    (folder / "study.toml").write_text(text, encoding="utf-8")


def _section(key: str, files: Mapping[str, Path], folder: Path) -> list[str]:
    """Return the lines of the study's table `key`, which may be none."""

    def path_of(role: str) -> str:
        return quoted(relative(files[role].absolute(), folder.absolute()))

    roles = [role for role in _OTHER_FILES.get(key, ()) if role in files]
    lines = [f"{role} = {path_of(role)}" for role in roles]
    if key in files:
        return [f"file = {path_of(key)}", *lines, *advice_on(files[key], key)]
    if key == "regions" and lines:
        return [*lines, *advice_on(files["shapes"], key, GeometryKind.POLYGON)]
    if key == "travel" and not lines:
        return ["# speed_kmh = 30            # for straight lines"]
    return lines


def _make_room(folder: Path, names: list[str]) -> None:
    """Make the folder, unless it is a file or holds one of these names."""
    remedy = "which is left alone. Give another folder."
    if folder.is_file():
        raise InputError(f"{folder} is a file, {remedy}")
    taken = [name for name in names if (folder / name).exists()]
    if taken:
        raise InputError(f"{folder} already holds {listed(taken)}, {remedy}")
    folder.mkdir(parents=True, exist_ok=True)
