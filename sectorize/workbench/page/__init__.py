"""The page: its markup, its styles and its scripts, sent as one document.

The map, the front and the tables are the report's, from `output/templates`.
"""

import secrets
from importlib import resources
from typing import Any
from urllib.parse import urlsplit

from markupsafe import Markup
from starlette.responses import HTMLResponse

from sectorize.output.pages import render_text
from sectorize.output.report.data import region_data
from sectorize.output.report.paths import map_paths
from sectorize.study.study import stored_notices
from sectorize.workbench.workspace import Workspace

_SCRIPTS = (
    "session",
    "scores",
    "stations",
    "look",
    "tiles",
    "draw",
    "finish",
    "what_if",
    "keep",
    "main",
)


def page_response(workspace: Workspace, tiles: str | None) -> HTMLResponse:
    """The page, which may call only this server and load pictures only as tiles."""
    study = workspace.source.today.study
    nonce = secrets.token_urlsafe()
    html = render_text(
        _text("workbench.html"),
        title=study.settings.title or workspace.source.path.name,
        criteria=study.settings.search.criteria(study.territory),
        limits=workspace.source.limits,
        notices=stored_notices(study),
        data=_data(workspace, tiles),
        nonce=nonce,
        styles=Markup(_text("workbench.css")),
        scripts=Markup("\n".join(_text(f"{name}.js") for name in _SCRIPTS)),
    )
    pictures = "data:"
    if tiles:
        address = urlsplit(tiles)
        pictures += f" {address.scheme}://{address.netloc}"
    policy = (
        "default-src 'none'; base-uri 'none'; form-action 'none'; connect-src 'self'; "
        f"script-src 'nonce-{nonce}'; style-src 'nonce-{nonce}'; img-src {pictures}"
    )
    return HTMLResponse(html, headers={"Content-Security-Policy": policy})


def _data(workspace: Workspace, tiles: str | None) -> dict[str, Any]:
    """What stays the same in every scenario."""
    study = workspace.source.today.study
    geography = study.territory.geography
    base_map = None
    if tiles and workspace.grid and geography.on_globe:
        (west, south), (east, north) = geography.unflat(workspace.atlas.extent).tolist()
        edges = {"west": west, "south": south, "east": east, "north": north}
        base_map = {"pattern": tiles, **edges}
    return {
        "regions": region_data(study.territory),
        "map": map_paths(workspace.atlas),
        "tiles": base_map,
        "hasResponses": study.settings.queueing.wanted,
        "whyNoNewSites": workspace.source.why_no_new_sites,
    }


def _text(name: str) -> str:
    return (resources.files(__package__) / name).read_text(encoding="utf-8")
