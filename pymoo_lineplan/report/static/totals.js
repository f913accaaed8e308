// A plan's totals: its figures, the limits that it breaks or meets, and its travel time.

const PARTS_OF_TRAVEL = [
  { key: "riding", title: "Riding", isPart: true },
  { key: "waiting", title: "Waiting", isPart: true },
  ...(data.hasChanges ? [{ key: "changing", title: "Changing", isPart: true }] : []),
];
const FIGURES = quantities.flatMap((quantity) => [
  { ...quantity, isPart: quantity.key.startsWith("fleet-") },
  ...(quantity.key === TRAVEL ? PARTS_OF_TRAVEL : []),
]);

const badge = (side) => html("span", { class: `badge ${side}` }, side.toUpperCase());

function changeCell(a, b, decimals) {
  if (a === null || b === null) return html("td", { class: "number" }, number(null));
  const percent = `(${signed(100 * (a / b - 1), 1)}%)`;
  const share = b && a !== b && html("span", { class: "note" }, percent);
  return html("td", { class: "number change" }, signed(a - b, decimals), " ", share);
}

function showFigures(place, shown) {
  const isPair = shown.length > 1;
  const heading = ({ plan, side }) =>
    html(
      "th",
      { class: "number" },
      badge(side),
      plan.name,
      plan.overload.length > 0 && note(plan.standing),
    );
  const row = ({ key, title, decimals = 1, isPart }) => {
    const values = shown.map(({ plan }) => plan[key]);
    return html(
      "tr",
      { id: `figure-${key}`, class: isPart ? "part" : "" },
      html("th", { scope: "row" }, title),
      values.map((value) => html("td", { class: "number" }, number(value, decimals))),
      isPair && changeCell(...values, decimals),
    );
  };
  const headings = [html("th"), shown.map(heading), html("th", { class: "number" }, "A − B")];
  show(
    place,
    isPair && html("thead", {}, html("tr", {}, headings)),
    html("tbody", {}, FIGURES.map(row)),
  );
}

function showViolations(place, shown) {
  const warning = ({ plan: { name, violations, overload } }) => {
    const rest = violations.length > 3 ? `; and ${violations.length - 3} more` : "";
    const text = `${name} is not feasible: ${violations.slice(0, 3).join("; ")}${rest}.`;
    return violations.length > 0 && html("p", { class: "warning" }, [text, ...overload].join(" "));
  };
  show(place, shown.map(warning));
}

// A day on a large network can have a hundred, which would push the plan off the screen.
const LIMITS_IN_SIGHT = 12;

function showBinding(place, shown) {
  const items = (limits) =>
    html(
      "ul",
      {},
      limits.map((limit) => html("li", {}, limit)),
    );
  const folded = (rest) =>
    rest.length > 0 && html("details", {}, html("summary", {}, `${rest.length} more`), items(rest));
  const list = ({ plan, side }) =>
    html(
      "div",
      {},
      shown.length > 1 && html("p", {}, badge(side), plan.name),
      plan.binding.length > 0 ? items(plan.binding.slice(0, LIMITS_IN_SIGHT)) : note("None."),
      folded(plan.binding.slice(LIMITS_IN_SIGHT)),
    );
  show(place, shown.map(list));
}

function showTravelTime(place, width, shown) {
  const scored = shown.filter(({ plan }) => isScored(plan));
  const left = shown.length > 1 ? 18 : 0;
  const perHour = (width - left) / (greatest(scored.map(({ plan }) => plan[TRAVEL])) || 1);
  const bar = ({ plan, side }, position) => {
    const y = 2 + 28 * position;
    const part = ({ key }, k) => {
      const start = left + perHour * sum(PARTS_OF_TRAVEL.slice(0, k).map((each) => plan[each.key]));
      const length = Math.max(plan[key] * perHour, 0);
      const share = `${number((100 * plan[key]) / (plan[TRAVEL] || 1))}%`;
      const fullText = `${number(plan[key])} h, ${share}`;
      const text = [fullText, share].find((words) => textWidth(words) + 8 < length);
      return [
        box(start, y, length, 24, key, tooltip(fullText)),
        text && label(start + length / 2, y + 12, text, "middle", { class: "on-bar" }),
      ];
    };
    return [
      left && label(0, y + 12, side.toUpperCase(), "start", { class: "strong" }),
      PARTS_OF_TRAVEL.map(part),
    ];
  };
  show(
    place,
    legend(PARTS_OF_TRAVEL.map(({ key }) => ["area", key, key])),
    chart("The parts of travel time", width, 28 * scored.length, scored.map(bar)),
  );
}

function showChanges(place, shown) {
  const atStation = (k) => shown.map(({ plan }) => plan.changers[k]);
  const stations = data.stations.map((_, k) => k).filter((k) => atStation(k).some(Boolean));
  stations.sort((first, second) => atStation(second)[0] - atStation(first)[0]);
  const rows = stations.map((k) => [data.stations[k], ...atStation(k).map((n) => number(n))]);
  const titles = shown.map(({ side }) => ofSide("Passengers", side, shown));
  show(place, rows.length ? numberTable(["Station", ...titles], rows) : note("Nobody changes."));
}
