// Every plan by balance and travel, over the bound.
const FRAME = { left: 52, right: 490, top: 12, bottom: 318 };
const [LEAST, MOST] = data.view;
const frontX = (value) => FRAME.left + ((value - LEAST[0]) / (MOST[0] - LEAST[0])) * (FRAME.right - FRAME.left);
const frontY = (value) => FRAME.bottom - ((value - LEAST[1]) / (MOST[1] - LEAST[1])) * (FRAME.bottom - FRAME.top);
const inView = (plan) => plan.x <= MOST[0] && plan.y <= MOST[1];
const lowestSimilarity = Math.min(0.99, ...plans.map((plan) => plan.similarity ?? 1));

function ticks(least, most) {
  const rough = (most - least) / 6;
  const power = 10 ** Math.floor(Math.log10(rough));
  const step = power * [1, 2, 5, 10].find((multiple) => power * multiple >= rough);
  const values = [];
  for (let at = Math.ceil(least / step); at * step <= most; at++) values.push(+(at * step).toPrecision(8));
  return values;
}

function shade(plan) {
  if (plan.similarity === null) return "#4477aa";
  const scale = ["#440154", "#3b528b", "#21918c", "#5ec962", "#d8c812"];
  return scale[Math.round((4 * (plan.similarity - lowestSimilarity)) / (1 - lowestSimilarity))];
}

function drawFront(svg, shown, selected) {
  svg.setAttribute("viewBox", "0 0 500 362");
  svg.replaceChildren();
  const { left, right, top, bottom } = FRAME;
  const bound = data.bound.map(([x, y]) => `${frontX(x)} ${Math.min(bottom, Math.max(top, frontY(y)))}`);
  add(svg, "path", { d: `M${frontX(data.bound[0][0])} ${bottom}L${bound.join("L")}V${bottom}z`, fill: "#e9ecef" });
  add(svg, "path", { d: `M${left} ${top}V${bottom}H${right}`, fill: "none", stroke: "#6a737d" });
  for (const x of ticks(LEAST[0], MOST[0])) add(svg, "text", { x: frontX(x), y: bottom + 16, "text-anchor": "middle" }, x);
  for (const y of ticks(LEAST[1], MOST[1])) add(svg, "text", { x: left - 5, y: frontY(y) + 4, "text-anchor": "end" }, y);
  add(svg, "text", { x: (left + right) / 2, y: bottom + 37, "text-anchor": "middle" }, "Spread of workload (equilibrium)");
  add(svg, "text", { transform: `translate(12 ${bottom / 2})rotate(-90)`, "text-anchor": "middle" }, "Mean travel, minutes");
  const dot = (plan, style) => add(svg, "circle", { cx: frontX(plan.x), cy: frontY(plan.y), "data-name": plan.name, ...style });
  for (const plan of shown.filter(inView)) dot(plan, { r: 3.2, fill: shade(plan), class: "plan" });
  [plans[0], ...data.shortlist.map((name) => byName.get(name))].forEach((plan, option) => {
    dot(plan, { r: 7, fill: option ? "transparent" : "#cc3311", stroke: INK, "stroke-width": 1.5 });
    const [rightward, upward] = data.labelSides[option];
    const place = { x: frontX(plan.x) + 7 * rightward, y: frontY(plan.y) + 4 - 13 * upward, "text-anchor": rightward < 0 ? "end" : "start" };
    add(svg, "text", { ...place, class: "name" }, option ? `Option ${option}` : title(plan));
  });
  if (inView(selected)) dot(selected, { r: 11, fill: "none", stroke: "#ee7733", "stroke-width": 3, "pointer-events": "none" });
}

function planAt(svg, event, shown) {
  const { x, y } = new DOMPoint(event.clientX, event.clientY).matrixTransform(svg.getScreenCTM().inverse());
  const distance = (plan) => Math.hypot(frontX(plan.x) - x, frontY(plan.y) - y);
  const nearest = shown.reduce((best, plan) => (distance(plan) < distance(best) ? plan : best));
  const touched = byName.get(event.target.dataset.name);
  return touched ?? (distance(nearest) < 30 ? nearest : undefined);
}
