// The result that page_data.py wrote, and what follows from a plan's lines.

const data = JSON.parse(byId("data").textContent);

/** `runs` maps a line's index in `data.lines` to its frequency. */
const plans = [...data.front, ...data.references].map((plan, index) => ({
  name: `Plan ${index + 1}`,
  violations: [],
  ...plan,
  index,
  runs: new Map(plan.runs),
  trains: sum(plan.runs.map(([, frequency]) => frequency)),
  lines: plan.runs.length,
  riding: plan.travel === null ? null : plan.travel - plan.waiting,
}));
const front = plans.slice(0, data.front.length);
const references = plans.slice(front.length);

const isOnFront = (plan) => plan.index < front.length;
const isScored = (plan) => plan.travel !== null;

function trainsWhere(plan, holds) {
  return sum([...plan.runs].map(([line, trains]) => (holds(data.lines[line].stops) ? trains : 0)));
}

const seatsBySection = (plan) =>
  data.sectionLoads.map(
    (_, section) =>
      data.seats * trainsWhere(plan, (stops) => stops[0] <= section && section < stops.at(-1)),
  );

const trainsByStation = (plan) =>
  data.stations.map((_, station) => trainsWhere(plan, (stops) => stops.includes(station)));

const planCsv = (plan) =>
  data.csvHeader +
  [...plan.runs].map(([line, frequency]) => `${data.lines[line].csv}${frequency}\n`).join("");

/** The plans on show, each with its class: the chosen one is A, and the one beside it B. */
const sides = (chosen, compared) => [
  { plan: chosen, side: "a" },
  ...(compared ? [{ plan: compared, side: "b" }] : []),
];
