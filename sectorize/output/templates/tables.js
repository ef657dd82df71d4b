// Tables of one plan beside another. A comparison has `regions`, `stations`, `before`
// and `after`, as in layers.js. Each side also has the stations' `loads` and the `even`
// load, and may have their `busy` times and `responses`. Null is no figure.
const FIRST_LISTED = 100; // A city's every move would make each change of plan slow.

const orUnknown = (value, worded) => (value == null ? UNKNOWN : worded(value));

function addHeadings(table, headings, textColumns = []) {
  table.replaceChildren();
  const row = add(add(table, "thead"), "tr");
  for (const heading of headings) {
    add(row, "th", textColumns.includes(heading) ? { class: "text" } : {}, heading);
  }
  return add(table, "tbody");
}

function addSwatch(parent, colour) {
  add(parent, "span", { class: "swatch" }).style.background = colour;
}

/** A bar for the load before, one for the load after, and a line at an even share. */
function addBars(parent, { before, after, even, longest, colour }) {
  const width = (load) => `${100 * Math.min(1, (load ?? 0) / longest)}%`;
  const bars = add(parent, "div", { class: "bars" });
  add(bars, "i").style.width = width(before);
  Object.assign(add(bars, "i").style, { width: width(after), background: colour });
  add(bars, "b").style.left = width(even);
}

/** Each station's number of regions, and its mean travel, under one plan. */
function districts({ regions, stations }, { stationOf, minutes }) {
  const totals = stations.map(() => ({ demand: 0, travel: 0, size: 0 }));
  stationOf.forEach((station, region) => {
    totals[station].demand += regions.demand[region];
    totals[station].travel += regions.demand[region] * minutes[region];
    totals[station].size += 1;
  });
  return {
    sizes: totals.map(({ size }) => size),
    travel: totals.map(({ demand, travel }) => (demand ? travel / demand : null)),
  };
}

function fillStations(table, comparison) {
  const { stations, before, after } = comparison;
  const sides = [before, after].map((side) => ({
    ...side,
    ...districts(comparison, side),
  }));
  const pairs = [
    { heading: "Busy time per unit", key: "busy", worded: percent },
    { heading: "Regions", key: "sizes", worded: count },
    { heading: "Mean travel", key: "travel", worded: clock },
    { heading: "Mean response", key: "responses", worded: clock },
  ].filter(({ key }) => sides.some((side) => side[key]));
  const headings = ["Station", "Workload", "Before", "After"];
  const body = addHeadings(table, [
    ...headings,
    ...pairs.map(({ heading }) => heading),
  ]);

  const longest = Math.max(after.even, ...before.loads, ...after.loads);
  const busiestFirst = (one, other) => before.loads[other] - before.loads[one];
  for (const station of [...stations.keys()].sort(busiestFirst)) {
    const { name, colour } = stations[station];
    const loads = { before: before.loads[station], after: after.loads[station] };
    const row = add(body, "tr");
    const first = add(row, "td");
    addSwatch(first, colour);
    first.append(name);
    addBars(add(row, "td"), { ...loads, even: after.even, longest, colour });
    add(row, "td", {}, orUnknown(loads.before, percent));
    add(row, "td", {}, orUnknown(loads.after, percent));
    for (const { key, worded } of pairs) {
      const texts = sides.map((side) => orUnknown(side[key]?.[station], worded));
      add(row, "td", {}, texts.join(" → "));
    }
  }
}

/** The regions whose station or travel changes, with the seconds lost, worst first. */
function movesOf({ before, after }) {
  const seconds = secondsAdded(before.minutes, after.minutes);
  const differs = (station, at) => station !== before.stationOf[at] || seconds[at];
  return where(after.stationOf, differs)
    .map((region) => ({ region, seconds: seconds[region] }))
    .sort((one, other) => other.seconds - one.seconds);
}

/** So many regions, with their residents if those are known. */
function who({ population }, changes) {
  const places = counted(changes.length, "region");
  if (!population) return places;
  const residents = sum(changes.map(({ region }) => population[region]));
  return `${places} (${count(residents)} residents)`;
}

function whoIsWorseOff({ regions }, moves) {
  const worse = moves.filter(({ seconds }) => seconds > 0);
  const better = moves.filter(({ seconds }) => seconds < 0);
  const nearer = `Nearer: ${who(regions, better)}.`;
  if (!worse.length) return `Nobody is farther from their station. ${nearer}`;
  const most = counted(worse[0].seconds, "second");
  const farther = `${who(regions, worse)}, by up to ${most}`;
  return `Farther from their station: ${farther}. ${nearer}`;
}

function addChange(row, seconds) {
  const trend = seconds > 0 ? "worse" : seconds < 0 ? "better" : "";
  add(row, "td", { class: trend }, `${signed(seconds)} s`);
}

function fillMoves(table, { regions, stations, before, after }, moves) {
  const residents = regions.population ? ["Residents"] : [];
  const headings = ["Region", "From", "To", ...residents, "Travel", "Change"];
  const body = addHeadings(table, headings, ["From", "To"]);
  for (const { region, seconds } of moves) {
    const row = add(body, "tr");
    add(row, "td", {}, regions.names[region]);
    for (const { stationOf } of [before, after]) {
      add(row, "td", { class: "text" }, stations[stationOf[region]].name);
    }
    if (regions.population) add(row, "td", {}, count(regions.population[region]));
    const times = [before, after].map(({ minutes }) => clock(minutes[region]));
    add(row, "td", {}, times.join(" → "));
    addChange(row, seconds);
  }
}

/** Fill what the macro `moves` lays out, with the lesser moves behind its button. */
function showMoves(comparison, listed = FIRST_LISTED) {
  const moves = movesOf(comparison);
  const cut = moves.length > listed ? ` The worst ${listed} moves are listed.` : "";
  find("#worse-off").textContent = whoIsWorseOff(comparison, moves) + cut;
  Object.assign(find("#all-moves"), {
    hidden: !cut,
    textContent: `List all ${count(moves.length)} moves`,
    onclick: () => showMoves(comparison, Infinity),
  });
  fillMoves(find("#moves"), comparison, moves.slice(0, listed));
}
