// The report's controls, and what follows from choosing a plan.
const menu = find("#plan");
const slider = find("#similarity"); // There is none without a current plan.
const chart = new FrontChart(find("#front"), data.front);
const map = new RegionMap(find(".columns .map"), data.map, regions.names);
const marks = [baseline, ...options].map((plan, number) => ({
  plan,
  label: plan.title,
  side: data.labelSides[number],
  fill: plan === baseline ? "#cc3311" : undefined,
}));

let selected; // The plan that is being explored.
let comparison; // That plan beside today's.
let shown; // The plans that the slider lets through.

function redrawMap() {
  const { stationOf } = comparison.after;
  const changesOnly = find("#changes-only").checked;
  const layer =
    LAYERS[find("#layer").value].make({ ...comparison, changesOnly }) ??
    blankLayer("Only today's plan and the options are scored by place", stationOf);
  find("#changes-only").disabled = find("#layer").value !== "district";
  map.draw({ layer, stationOf, stations });
}

/** An option's code comes second, since only its files go by that. */
const describe = (plan) =>
  options.includes(plan) ? `${plan.title} (${plan.name})` : plan.title;

function filter() {
  const floor = slider ? slider.value / 100 - 1e-9 : 0;
  shown = plans.filter((plan) => !slider || plan.similarity >= floor);
  if (slider) find("#floor").textContent = `${slider.value}%`;
  menu.replaceChildren();
  for (const plan of new Set([baseline, ...options, selected, ...shown])) {
    add(menu, "option", { value: plan.name }, describe(plan));
  }
  menu.value = selected.name;
  chart.draw({ shown, marks, selected });
}

function fillFacts(plan) {
  find("#facts .selected-name").textContent = plan.title;
  findAll("#facts td:last-child").forEach((cell, row) => {
    const [text, trend] = plan.facts[row];
    cell.textContent = text;
    cell.className = trend;
  });
}

function select(plan) {
  selected = plan;
  comparison = besideToday(plan);
  find("#selected").textContent = describe(plan);
  find("#gap").textContent = plan.gap;
  Object.assign(find("#warning"), { textContent: plan.warning, hidden: !plan.warning });
  find("#explore").classList.toggle("of-an-option", options.includes(plan));
  if (!shown?.includes(plan)) filter();
  menu.value = plan.name;
  chart.draw({ shown, marks, selected });
  redrawMap();
  fillFacts(plan);
  fillStations(find("#stations"), comparison);
  showMoves(comparison);
}

function download() {
  const cell = (text) =>
    /[",;\t\r\n]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
  const rows = comparison.after.stationOf.map(
    (station, region) => `${cell(regions.ids[region])},${cell(stations[station].id)}\n`,
  );
  const file = new Blob(["region,station\n", ...rows], { type: "text/csv" });
  const link = { href: URL.createObjectURL(file), download: `${selected.name}.csv` };
  Object.assign(document.createElement("a"), link).click();
}

function planTip(plan) {
  const lines = [describe(plan), plan.cost];
  if (plan.similarity !== null) {
    lines.push(`Keeps ${percent(plan.similarity)} of today's plan`);
  }
  return lines.join("\n");
}

if (slider) {
  slider.min = slider.value = Math.floor(100 * chart.lowestSimilarity);
  slider.oninput = filter;
}
map.svg.id = "map";
map.tipOf = (region) => regionTip(region, comparison);
addSearch(map, regions.ids);
fillLayerMenu(find("#layer"), Boolean(today.response));
menu.onchange = () => select(byName.get(menu.value));
find("#layer").onchange = find("#changes-only").onchange = redrawMap;
find("#download").onclick = download;
chart.svg.onclick = (event) => select(chart.planAt(event) ?? selected);
chart.svg.onpointerleave = hideTip;
chart.svg.onpointermove = (event) => {
  const plan = chart.planAt(event);
  showTip(event, plan ? planTip(plan) : "");
};
for (const button of findAll("button[data-plan]")) {
  button.onclick = () => {
    select(byName.get(button.dataset.plan));
    find("#explore").scrollIntoView();
  };
}
select(options[0] ?? baseline);
