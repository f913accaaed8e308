// The controls of a run's page, which choose among the plans of its front.

const ALPHAS = Array.from({ length: 101 }, (_, k) => k / 100);

let frontChart;

/** A plan of the front has its number in the address, and one of the case's own such as `own-1`. */
const planKeys = plans.map(({ index }) =>
  index < front.length ? `${index + 1}` : `own-${index - front.length + 1}`,
);
const finite = (text) => (text.trim() && Number.isFinite(Number(text)) ? Number(text) : undefined);

Object.assign(addressed, {
  chosen: { write: ({ index }) => planKeys[index], read: (text) => plans[planKeys.indexOf(text)] },
  compared: {
    write: (plan) => planKeys[plan?.index] ?? "",
    read: (text) => (text ? plans[planKeys.indexOf(text)] : null),
  },
  /** The α that picked the chosen plan, if the slider did. */
  alpha: {
    write: (alpha) => `${alpha ?? ""}`,
    read: (text) => ALPHAS.find((alpha) => alpha === finite(text)) ?? null,
  },
  axes: {
    write: (axes) => axes.join(),
    read(text) {
      const axes = [...new Set(text.split(","))].filter((key) => Object.hasOwn(quantityOf, key));
      return axes.length === 2 ? axes : undefined;
    },
  },
  limits: {
    write: (limits) =>
      Object.entries(limits)
        .map((limit) => limit.join(":"))
        .join(),
    read(text) {
      const given = text.split(",").map((limit) => limit.split(":"));
      const limits = given.map(([key, most = ""]) => [key, finite(most)]);
      const isKnown = ([key, most]) =>
        most !== undefined && filters.some((filter) => filter.key === key);
      return Object.fromEntries(limits.filter(isKnown));
    },
  },
});

const weighted = (alpha) => (plan) => alpha * plan[EMPTY] + (1 - alpha) * plan[TRAVEL];

/** Not every plan is the best at some α, so this is the α at which it falls short least. */
function nearestAlpha(plan, rivals) {
  const shortfall = (alpha) => {
    const cost = weighted(alpha);
    return cost(plan) - rivals.reduce((best, rival) => Math.min(best, cost(rival)), Infinity);
  };
  return itemWithLeast(ALPHAS, shortfall);
}

/** The passing plan so many places on, or the last one that way. */
function neighbour(places, passing = passingPlans()) {
  const { chosen } = state;
  const [across, up] = state.axes;
  const lead = (plan) =>
    plan[across] - chosen[across] || plan[up] - chosen[up] || plan.index - chosen.index;
  const ahead = passing.filter((plan) => lead(plan) * places > 0);
  if (places < 0) ahead.reverse();
  return ahead[Math.min(Math.abs(places), ahead.length) - 1];
}

const choose = (plan, alpha = null) => change(plan ? { chosen: plan, alpha } : {});
const compareWith = (plan) => change({ compared: plan ?? null });
const chooseByAlpha = (alpha) => choose(itemWithLeast(passingPlans(), weighted(alpha)), alpha);

function applyFilters() {
  const { chosen, alpha, axes } = state;
  if (alpha !== null && isDefaultPair(axes)) return chooseByAlpha(alpha);
  const passing = passingPlans();
  if (!isOnFront(chosen) || passing.includes(chosen)) return choose(chosen);
  const spans = axes.map((key) => spanOf(front.map((plan) => plan[key])) || 1);
  const distance = (plan) =>
    Math.hypot(...axes.map((key, k) => (plan[key] - chosen[key]) / spans[k]));
  choose(itemWithLeast(unbeaten(passing), distance));
}

function download() {
  const plan = state.chosen;
  const href = URL.createObjectURL(new Blob([planCsv(plan)], { type: "text/csv" }));
  const name = isOnFront(plan) ? `plan-${plan.index + 1}` : plan.name;
  html("a", { href, download: `${name}.csv` }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

function showControls(passing, landmarks) {
  const { chosen, compared, alpha } = state;
  show(byId("chosen"), chosen.name + chosen.standing);
  byId("outside").hidden = !isOnFront(chosen) || passing.includes(chosen);
  byId("number").value = isOnFront(chosen) ? chosen.index + 1 : "";
  byId("previous").disabled = !neighbour(-1, passing);
  byId("next").disabled = !neighbour(1, passing);
  byId("keep").disabled = chosen === compared;

  byId("weight").hidden = !isDefaultPair(state.axes);
  const hasAlpha = isOnFront(chosen) && passing.length > 0;
  if (hasAlpha) byId("alpha").value = alpha ?? nearestAlpha(chosen, passing);
  const alphaText = (alpha === null ? "≈" : "") + number(byId("alpha").valueAsNumber, 2);
  byId("alpha-shown").value = hasAlpha ? alphaText : number(null);

  const offered = new Set([...landmarks.map(({ plan }) => plan), compared].filter(Boolean));
  const option = (plan) =>
    new Option(
      isolated(landmarks.find((mark) => mark.plan === plan)?.text ?? plan.name),
      plan.index,
    );
  show(byId("compared"), new Option("nothing", ""), [...offered].map(option));
  byId("compared").value = compared?.index ?? "";
}

drawers.push((shown) => {
  // Widths are read before anything changes, so that the browser lays the page out only once.
  const [frontWidth, runWidth] = ["front", "convergence"].map(widthOf);
  const passing = passingPlans();
  const landmarks = landmarksOf(passing);
  showControls(passing, landmarks);
  showFilters(passing);
  showLandmarks(byId("landmarks"), landmarks);
  if (frontWidth) frontChart = showFront(byId("front"), frontWidth, passing, landmarks, shown);
  if (data.convergence) showConvergence(byId("convergence"), runWidth);
});

function listen() {
  const on = (id, type, listener) => byId(id).addEventListener(type, listener);
  on("front", "click", (event) =>
    (event.shiftKey ? compareWith : choose)(frontChart.planNear(event)),
  );
  on("front", "mousemove", (event) => frontChart.pointAt(frontChart.planNear(event)));
  on("front", "mouseleave", () => frontChart.pointAt(null));
  on("front", "keydown", (event) => {
    const places = {
      ArrowLeft: -1,
      ArrowUp: -1,
      ArrowRight: 1,
      ArrowDown: 1,
      PageUp: -25,
      PageDown: 25,
      Home: -Infinity,
      End: Infinity,
    }[event.key];
    if (!places) return;
    event.preventDefault();
    choose(neighbour(places));
  });
  on("previous", "click", () => choose(neighbour(-1)));
  on("next", "click", () => choose(neighbour(1)));
  on("number", "change", ({ target }) => choose(front[target.valueAsNumber - 1]));
  on("alpha", "input", ({ target }) => chooseByAlpha(target.valueAsNumber));
  on("compared", "change", ({ target }) => compareWith(plans[target.value]));
  on("keep", "click", () => compareWith(state.chosen));
  on("download", "click", download);
  onClickOf("data-plan", (index) => choose(plans[index]));
  onClickOf("data-stand-in", (indices) => {
    const [missing, other] = indices.split(",").map((index) => plans[index]);
    (missing === state.chosen ? choose : compareWith)(other);
  });
}

setUpAxes(applyFilters);
setUpFilters(applyFilters);
listen();
const knee = kneeOf(front);
start({
  chosen: knee,
  compared: today ?? null,
  period: knee.peak ?? 0,
  alpha: null,
  axes: [...data.axes],
  limits: {},
});
