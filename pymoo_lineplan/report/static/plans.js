// The plans that page_data.py wrote.

const EMPTY = "empty_seat_hours";
const TRAVEL = "travel_time_hours";

/** The measures, the trains and the fleet. A plan has its value of each under the `key`. */
const quantities = data.quantities;
const quantityOf = Object.fromEntries(quantities.map((quantity) => [quantity.key, quantity]));

/** A case without periods has one, which has no name. */
const periods = data.periods;
const hasPeriods = Boolean(periods[0].name);

/** A plan has a part for each period, whose `runs` maps an index in `data.lines` to a frequency. */
const plans = [...data.front, ...data.references].map((plan, index) => {
  const values = Object.fromEntries(quantities.map(({ key }, k) => [key, plan.values[k]]));
  return {
    name: `Plan ${index + 1}`,
    standing: "",
    violations: [],
    overload: [],
    ...plan,
    ...values,
    index,
    parts: plan.parts
      .map((number) => data.parts[number])
      .map((part, k) => ({
        ...part,
        colours: plan.colours,
        period: periods[k],
        runs: new Map(part.runs),
        loads: data.loads[part.loads],
      })),
    binding: plan.binding.map((limit) => data.limits[limit]),
    changing: plan.waiting === null ? null : plan.changing,
    riding: plan.waiting === null ? null : values[TRAVEL] - plan.waiting - plan.changing,
  };
});
const front = plans.slice(0, data.front.length);
const references = plans.slice(front.length);
const today = references.find((plan) => plan.name === data.baseline);

const isOnFront = (plan) => plan.index < front.length;
const isScored = (plan) => plan[TRAVEL] !== null;

/** Whether these axes are those of α and of the bound. */
const isDefaultPair = ([across, up]) => across === EMPTY && up === TRAVEL;

const partCsv = ({ runs, period }) =>
  [...runs].map(([line, frequency]) => `${data.lines[line].csv}${period.csv}${frequency}\n`);
const planCsv = (plan) => data.csvHeader + plan.parts.flatMap(partCsv).join("");

/** The plans on show, each with its class: the chosen one is A, and the one beside it B. */
const sides = (chosen, compared) => [
  { plan: chosen, side: "a" },
  ...(compared ? [{ plan: compared, side: "b" }] : []),
];

/** The same, with each plan's part in one period in its place. */
const inPeriod = (shown, k) => shown.map(({ plan, side }) => ({ plan: plan.parts[k], side }));

/** The lines that run in any of the plans on show, in the order of `data.lines`. */
const linesOf = (shown) =>
  [...new Set(shown.flatMap(({ plan }) => [...plan.runs.keys()]))].sort(
    (one, other) => one - other,
  );

const ofSide = (text, side, shown) => (shown.length > 1 ? `${text}, ${side.toUpperCase()}` : text);

/** A count of each plan on show, such as `12 trains in A, 8 in B`. */
const inEach = (shown, count, noun) =>
  shown
    .map(({ plan, side }, k) =>
      [number(count(plan)), !k && noun, shown.length > 1 && `in ${side.toUpperCase()}`]
        .filter(Boolean)
        .join(" "),
    )
    .join(", ");

const patternOf = (line) => `${data.lines[line].stops}`;
const stopsInWords = (line) => data.lines[line].stops.map((k) => data.stations[k]).join(" > ");

/** A sentence on the section whose seats are fullest, for each plan on show. */
function fullestSections(shown) {
  const sentence = ({ plan: { loads, seats }, side }) => {
    const sections = loads.flatMap((row, way) => row.map((load, k) => ({ load, way, k })));
    const filling = ({ load, k }) => (data.hasSeats ? load / seats[k] || 0 : load);
    const fullest = itemWithLeast(sections, (section) => -filling(section));
    const ends = (data.map?.sections[fullest.k] ?? [fullest.k, fullest.k + 1]).map(
      (k) => data.stations[k],
    );
    const share =
      data.hasSeats && seats[fullest.k]
        ? `, or ${number(100 * filling(fullest))}% of its seats`
        : "";
    const which = `The fullest section${shown.length > 1 ? ` in ${side.toUpperCase()}` : ""}`;
    const name = (fullest.way ? ends.reverse() : ends).join(" → ");
    return `${which} is ${name}, with ${number(fullest.load)} passengers${share}.`;
  };
  return html("p", { class: "fullest" }, shown.map(sentence).join(" "));
}

const isChanged = (line, shown) => new Set(shown.map(({ plan }) => plan.runs.get(line))).size > 1;
