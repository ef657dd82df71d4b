// Finding a region or a station on a map by its name or id.
const MOST_MATCHES = 8;

/** In lower case and without accents, so that "povoa" finds "Póvoa". */
const folded = (text) => text.normalize("NFD").replace(/\p{M}/gu, "").toLowerCase();

/**
 * Put a search box on a map. Choosing a match zooms to it, gives the map the keyboard,
 * and calls `found` with its `region` or its `station`.
 */
function addSearch(map, regionIds, found = () => {}) {
  const box = add(map.frame, "div", { class: "search" });
  const input = add(box, "input", {
    id: "search",
    type: "search",
    placeholder: "Find a region or station",
    autocomplete: "off",
    role: "combobox",
    "aria-label": "Find a region or station",
    "aria-controls": "matches",
    "aria-expanded": false,
  });
  const list = add(box, "ul", { id: "matches", role: "listbox" });
  const regions = map.names.map((name, region) => {
    const id = regionIds[region];
    const isShown = name === id || name.endsWith(`(${id})`);
    return { name, note: isShown ? "" : id, text: folded(`${name} ${id}`), region };
  });
  let matches = [];
  let active = 0;

  function matching(words) {
    if (!words) return [];
    const stations = map.scene.stations.map(({ name, id = "" }, station) => {
      return { name, note: "station", text: folded(`${name} ${id}`), station };
    });
    const rank = ({ name, text }) =>
      folded(name) === words ? -1 : text.indexOf(words);
    return [...stations, ...regions]
      .filter(({ text }) => text.includes(words))
      .map((match) => ({ ...match, rank: rank(match) }))
      .sort((one, other) => one.rank - other.rank)
      .slice(0, MOST_MATCHES);
  }

  function show() {
    list.replaceChildren();
    matches.forEach((match, at) => {
      const option = {
        id: `match-${at}`,
        role: "option",
        "aria-selected": at === active,
      };
      const item = add(list, "li", option, match.name);
      add(item, "small", {}, match.note);
      item.onmousedown = (event) => event.preventDefault(); // The box keeps the focus.
      item.onclick = () => choose(match);
    });
    if (input.value.trim() && !matches.length)
      add(list, "li", {}, "Nothing has that name.");
    setAttributes(input, {
      "aria-expanded": matches.length > 0,
      "aria-activedescendant": matches.length ? `match-${active}` : "",
    });
  }

  function choose({ region, station }) {
    const { stations, stationOf } = map.scene;
    const point = stations[station]?.point;
    const at =
      region ?? (point ? map.regionsNear(point, 1)[0] : stationOf.indexOf(station));
    map.svg.focus();
    found({ region, station });
    if (at < 0) return;
    map.visit(map.layout.centres[at]);
    map.pointAt(at);
  }

  input.oninput = () => {
    matches = matching(folded(input.value.trim()));
    active = 0;
    show();
  };
  input.onblur = () => {
    input.value = "";
    input.oninput();
  };
  input.onkeydown = (event) => {
    const step = { ArrowDown: 1, ArrowUp: -1 }[event.key];
    if (!matches.length || (!step && event.key !== "Enter")) return;
    event.preventDefault();
    if (!step) return choose(matches[active]);
    active = (active + step + matches.length) % matches.length;
    show();
  };
}
