// A plan's map is one path for each station and kind of region, so that changing plan is quick at any size.
const INK = "#1b1f24";

function tileLayout(station) {
  const across = Math.max(12, Math.ceil(1.6 * Math.sqrt(regionCount)));
  const [side, left] = [4200 / across, 1700];
  const layout = { shapes: [], borders: [], sides: [], stations: [], labels: [] };
  let top = 60;
  stations.names.forEach((name, at) => {
    const members = [...station.keys()].filter((region) => station[region] === at);
    layout.labels.push([name.slice(0, 20), left - 60, top + side * 0.6, "end", Math.min(150, side * 0.8)]);
    members.forEach((region, place) => {
      const [x, y] = [left + side * (place % across), top + side * Math.floor(place / across)];
      layout.shapes[region] = `M${x} ${y}h${side * 0.9}v${side * 0.9}h${-side * 0.9}z`;
      if (regionCount <= 150) layout.labels.push([regions.names[region].slice(0, 4), x + side * 0.45, y + side * 0.58, "middle", side * 0.33]);
    });
    top += side * (Math.max(1, Math.ceil(members.length / across)) + 0.25);
  });
  return { ...layout, size: [6000, top] };
}

function drawMap(svg, station, { changesOnly = false, detail = 1 } = {}) {
  const layout = data.map ?? tileLayout(station);
  const fine = detail * Math.min(1, 18 / Math.sqrt(regionCount));
  if (!data.map || !svg.hasAttribute("viewBox")) svg.setAttribute("viewBox", `0 0 ${layout.size.join(" ")}`);
  const layer = svg.querySelector(".districts") ?? add(svg, "g", { class: "districts" });
  layer.replaceChildren();
  const [staying, moving] = [0, 1].map(() => stations.ids.map(() => ""));
  station.forEach((at, region) => ((at === today.station[region] ? staying : moving)[at] += layout.shapes[region]));
  stations.colours.forEach((colour, at) => {
    if (!staying[at]) return;
    const fill = changesOnly ? { fill: "#e6e9ec" } : { fill: colour, "fill-opacity": 0.5 };
    add(layer, "path", { d: staying[at], stroke: "white", "stroke-width": 0.5 * fine, ...fill });
  });
  const borders = layout.borders.filter((_, at) => station[layout.sides[at][0]] !== station[layout.sides[at][1]]);
  add(layer, "path", { d: borders.join(""), fill: "none", stroke: "#6a737d", "stroke-width": 0.3 + fine });
  stations.colours.forEach((fill, at) => {
    if (moving[at]) add(layer, "path", { d: moving[at], fill, stroke: INK, "stroke-width": 0.2 + fine });
  });
  const few = layout.stations.length <= 25;
  const size = (few ? 85 : 36) / Math.sqrt(data.map ? layout.size[0] / svg.viewBox.baseVal.width : 1);
  (few || detail === 1 ? layout.stations : []).forEach(([x, y], at) => {
    const d = `M${x} ${y - size}l${size} ${1.7 * size}h${-2 * size}z`;
    add(layer, "path", { d, fill: stations.colours[at], stroke: INK, "stroke-width": detail });
  });
  const named = few && detail === 1 ? layout.stations : [];
  const labels = layout.labels ?? named.map(([x, y], at) => [stations.names[at].slice(0, 26), x, y - 1.4 * size, "middle", 1.3 * size]);
  for (const [text, x, y, anchor, height] of labels) {
    add(layer, "text", { x, y, class: "name", "text-anchor": anchor, "font-size": height }, text);
  }
  return layout;
}

function drawTargets(svg, layout) {
  svg.querySelector(".targets")?.remove();
  const layer = add(svg, "g", { class: "targets" });
  layout.shapes.forEach((d, region) => add(layer, "path", { d, "data-region": region }));
}

function enableZoom(svg, redraw) {
  const [width, height] = data.map.size;
  function look(dx, dy, factor) {
    const box = svg.viewBox.baseVal;
    const share = Math.max(1 / 32, Math.min(1, box.width / width / factor));
    const within = (middle, whole) => Math.max(0, Math.min(whole * (1 - share), middle - (whole * share) / 2));
    const corner = [within(box.x + box.width / 2 + dx, width), within(box.y + box.height / 2 + dy, height)];
    svg.setAttribute("viewBox", [...corner, width * share, height * share].join(" "));
    svg.classList.toggle("zoomed", share < 1);
    if (factor !== 1) redraw();
  }
  find("#zoom-in").onclick = () => look(0, 0, 2);
  find("#zoom-out").onclick = () => look(0, 0, 0.5);
  svg.addEventListener("pointermove", (event) => {
    const scale = svg.getScreenCTM().a;
    if (event.buttons) look(-event.movementX / scale, -event.movementY / scale, 1);
  });
}
