// Ways to colour a map. A layer has a `title`, some `fills`, and in `fillOf` the
// position of each region's fill. Those with a `label` make the legend.
const UNCHANGED = "#e6e9ec";
const BLUES = [
  "#f0f5fa",
  "#d0e1f0",
  "#a3c6e3",
  "#6aa5d1",
  "#3a7fb8",
  "#195a96",
  "#0b3a69",
];
const WARM = [
  "#fdf6e3",
  "#fbe3b0",
  "#f8c377",
  "#f09a4a",
  "#dc6b2f",
  "#b24322",
  "#7d2518",
];
const DIVERGING = [
  "#1c5fa3",
  "#67a5d3",
  "#c6deee",
  "#f1f2f3",
  "#fcd5b0",
  "#f0934d",
  "#b8410e",
];
const ROUND_SECONDS = [1, 2, 5, 10, 15, 30, 60, 120, 300, 600];
const NO_FIGURE = { colour: "#c9ccd1", label: "No figure" };

/** Each district in its station's colour, strong where it differs from `beforeOf`. */
function districtLayer(stations, stationOf, beforeOf = stationOf, changesOnly = false) {
  const staying = stations.map(({ colour }) =>
    changesOnly ? { colour: UNCHANGED } : { colour, opacity: 0.5 },
  );
  const moving = stations.map(({ colour }) => ({ colour, outlined: true }));
  const [{ colour }] = stations;
  const keys = [
    { ...staying[0], label: "Keeps its station" },
    { colour, outlined: true, label: "Changes station" },
  ];
  return {
    title: "Districts, in their stations' colours",
    fills: [...staying, ...moving, ...keys],
    fillOf: stationOf.map((station, region) =>
      station === beforeOf[region] ? station : stations.length + station,
    ),
  };
}

/** A number for each region, in classes that part at `breaks`. Null is no figure. */
function classedLayer(title, values, breaks, fills) {
  const classOf = (value) => breaks.filter((limit) => value >= limit).length;
  const fillOf = values.map((value) =>
    value === null ? fills.length : classOf(value),
  );
  return {
    title,
    fills: values.includes(null) ? [...fills, NO_FIGURE] : fills,
    fillOf,
  };
}

/** An amount, from pale to dark. A few extreme regions do not set the classes. */
function amountLayer(title, values, worded, ramp = WARM) {
  const sorted = values.filter((value) => value !== null).sort((a, b) => a - b);
  const quantile = (share) => sorted[Math.round(share * (sorted.length - 1))];
  const round = ticks(quantile(0.02), quantile(0.98));
  const isInside = (limit) => limit > sorted[0] && limit < sorted.at(-1);
  const breaks = round.filter(isInside).slice(0, ramp.length - 1);
  if (!breaks.length) breaks.push(sorted.at(-1) ?? 0);
  const words = breaks.map(worded);
  const labels = [
    `Under ${words[0]}`,
    ...words.slice(1).map((word, at) => `${words[at]} to ${word}`),
    `${words.at(-1)} or more`,
  ];
  const fills = labels.map((label, at) => {
    const colour = ramp[Math.round((at * (ramp.length - 1)) / breaks.length)];
    return { colour, label };
  });
  return classedLayer(title, values, breaks, fills);
}

/** Who gains and who loses, from each region's minutes before and after. */
function changeLayer(title, before, after) {
  const seconds = secondsAdded(before, after);
  const most = seconds.reduce((top, change) => Math.max(top, Math.abs(change)), 0);
  const top = Math.max(
    2,
    ROUND_SECONDS.findLastIndex((limit) => limit <= 0.6 * most),
  );
  const rungs = [Math.max(0, top - 4), Math.max(1, top - 2), top];
  const [low, middle, high] = rungs.map((rung) => ROUND_SECONDS[rung]);
  const sizes = [
    `${low} to ${middle} s`,
    `${middle} to ${high} s`,
    `${high} s or more`,
  ];
  const labels = [
    ...sizes.map((size) => `${size} faster`).reverse(),
    `Under ${low} s either way`,
    ...sizes.map((size) => `${size} slower`),
  ];
  // Seconds are whole, and a gain of just so many belongs with the larger gains.
  const breaks = [1 - high, 1 - middle, 1 - low, low, middle, high];
  const fills = labels.map((label, at) => ({ colour: DIVERGING[at], label }));
  return classedLayer(title, seconds, breaks, fills);
}

function secondsAdded(before, after) {
  return after.map((minutes, region) =>
    minutes === null || before[region] === null
      ? null
      : Math.round(60 * (minutes - before[region])),
  );
}

const lateShare = (share) => `${Number((100 * share).toFixed(1))}%`;

/**
 * The layers that a reader can choose, for one plan beside another.
 *
 * `before` and `after` have each region's `stationOf` and travel `minutes`, and may
 * have its `response` and `late` share. `make` gives nothing where figures are missing.
 */
const LAYERS = {
  district: {
    name: "Districts",
    make: ({ stations, before, after, changesOnly }) =>
      districtLayer(stations, after.stationOf, before.stationOf, changesOnly),
  },
  calls: {
    name: "Calls",
    make({ regions }) {
      if (regions.calls) return amountLayer("Calls", regions.calls, count, BLUES);
      const worded = (share) => `${Number((100 * share).toPrecision(3))}%`;
      return amountLayer("Share of all demand", regions.demand, worded, BLUES);
    },
  },
  travel: {
    name: "Travel",
    make: ({ after }) => amountLayer("Travel (min:s)", after.minutes, clock),
  },
  response: {
    name: "Response",
    needsResponses: true,
    make: ({ after }) =>
      after.response && amountLayer("Mean response (min:s)", after.response, clock),
  },
  late: {
    name: "Late share",
    needsResponses: true,
    make: ({ after }) =>
      after.late && amountLayer("Calls reached late", after.late, lateShare),
  },
  travelChange: {
    name: "Change in travel",
    make: ({ before, after }) =>
      changeLayer("Change in travel", before.minutes, after.minutes),
  },
  responseChange: {
    name: "Change in response",
    needsResponses: true,
    make: ({ before, after }) =>
      before.response &&
      after.response &&
      changeLayer("Change in mean response", before.response, after.response),
  },
};

function fillLayerMenu(menu, hasResponses) {
  for (const [value, { name, needsResponses }] of Object.entries(LAYERS)) {
    if (hasResponses || !needsResponses) add(menu, "option", { value }, name);
  }
}

/** A grey map, whose legend says why. */
function blankLayer(title, stationOf) {
  return { title, fills: [{ colour: UNCHANGED }], fillOf: stationOf.map(() => 0) };
}

function drawLegend(legend, { title, fills }) {
  if (!isNews(legend, [title, fills.filter(({ label }) => label)])) return;
  legend.replaceChildren();
  add(legend, "b", {}, title);
  for (const { colour, opacity = 1, outlined, label } of fills) {
    if (!label) continue;
    const entry = add(legend, "div");
    const swatch = add(entry, "span", {
      class: `swatch${outlined ? " outlined" : ""}`,
    });
    Object.assign(swatch.style, { background: colour, opacity });
    entry.append(label);
  }
}

/** What the pointer tells of a region: its station and times, and those before. */
function regionTip(region, { regions, stations, before, after }) {
  const { stationOf, minutes, response, late } = after;
  const trip = (side) =>
    `${stations[side.stationOf[region]].name}, ${clock(side.minutes[region])}`;
  const lines = [regions.names[region], trip(after)];
  const hasMoved = stationOf[region] !== before.stationOf[region];
  if (hasMoved || minutes[region] !== before.minutes[region]) {
    lines.push(`Before: ${trip(before)}`);
  }
  if (response?.[region] != null) {
    const earlier = before.response?.[region];
    const added = Math.round(60 * (response[region] - (earlier ?? response[region])));
    const change = added ? ` (${signed(added)} s)` : "";
    const times = `Response ${clock(response[region])}${change}`;
    const wasLate = before.late?.[region];
    const was = added && wasLate != null ? ` (before: ${lateShare(wasLate)})` : "";
    lines.push(`${times}, ${lateShare(late[region])} late${was}`);
  }
  if (regions.calls) lines.push(counted(regions.calls[region], "call"));
  return lines.join("\n");
}
