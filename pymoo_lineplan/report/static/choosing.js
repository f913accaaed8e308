// What the reader has chosen, the controls that change it, and the drawing of it all.

const ALPHAS = Array.from({ length: 101 }, (_, k) => k / 100);

const state = {
  chosen: front[data.knee],
  compared: today,
  /** The α that picked the chosen plan, if the slider did. */
  alpha: null,
  /** The one whose lines and loads are drawn. */
  period: front[data.knee].peak ?? 0,
};
let frontChart;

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
  const [across, up] = view.axes;
  const lead = (plan) =>
    plan[across] - chosen[across] || plan[up] - chosen[up] || plan.index - chosen.index;
  const ahead = passing.filter((plan) => lead(plan) * places > 0);
  if (places < 0) ahead.reverse();
  return ahead[Math.min(Math.abs(places), ahead.length) - 1];
}

function choose(plan, alpha = null) {
  if (plan) Object.assign(state, { chosen: plan, alpha });
  draw();
}

function compareWith(plan) {
  state.compared = plan;
  draw();
}

function chooseByAlpha(alpha) {
  choose(itemWithLeast(passingPlans(), weighted(alpha)), alpha);
}

function applyFilters() {
  const { chosen, alpha } = state;
  if (alpha !== null && isDefaultPair(view.axes)) return chooseByAlpha(alpha);
  const passing = passingPlans();
  if (!isOnFront(chosen) || passing.includes(chosen)) return choose(chosen);
  const spans = view.axes.map((key) => spanOf(front.map((plan) => plan[key])) || 1);
  const distance = (plan) =>
    Math.hypot(...view.axes.map((key, k) => (plan[key] - chosen[key]) / spans[k]));
  choose(itemWithLeast(unbeaten(passing), distance));
}

function download() {
  const plan = state.chosen;
  const href = URL.createObjectURL(new Blob([planCsv(plan)], { type: "text/csv" }));
  const name = isOnFront(plan) ? `plan-${plan.index + 1}` : plan.name;
  html("a", { href, download: `${name}.csv` }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

function showControls(passing) {
  const { chosen, compared, alpha } = state;
  byId("chosen").textContent = chosen.name;
  byId("number").value = isOnFront(chosen) ? chosen.index + 1 : "";
  byId("previous").disabled = !neighbour(-1, passing);
  byId("next").disabled = !neighbour(1, passing);
  byId("keep").disabled = chosen === compared;

  byId("weight").hidden = !isDefaultPair(view.axes);
  const hasAlpha = isOnFront(chosen) && passing.length > 0;
  if (hasAlpha) byId("alpha").value = alpha ?? nearestAlpha(chosen, passing);
  const alphaText = (alpha === null ? "≈" : "") + number(byId("alpha").valueAsNumber, 2);
  byId("alpha-shown").value = hasAlpha ? alphaText : number(null);

  const offered = new Set([...landmarks.map(({ plan }) => plan), compared].filter(Boolean));
  const option = (plan) =>
    new Option(landmarks.find((mark) => mark.plan === plan)?.text ?? plan.name, plan.index);
  show(byId("compared"), new Option("nothing", ""), [...offered].map(option));
  byId("compared").value = compared?.index ?? "";
}

function draw() {
  const passing = passingPlans();
  const shown = sides(state.chosen, state.compared);
  // Widths are read before anything changes, so that the browser lays the page out only once.
  const [frontWidth, width] = ["front", "stops"].map((id) => byId(id).clientWidth);
  showControls(passing);
  showFilters(passing);
  showLandmarkValues(byId("landmarks"));
  if (frontWidth) frontChart = showFront(byId("front"), frontWidth, passing, shown);
  showViolations(byId("violations"), shown);
  showFigures(byId("figures"), shown);
  showBinding(byId("binding"), shown);
  const parts = inPeriod(shown, state.period);
  if (hasPeriods) {
    showDay(byId("day"), shown, state.period);
    showPeriodButtons(byId("periods"), state.period);
    showSettingSections(byId("setting"), parts);
  }
  (map ? showLinesOnMap : showStops)(byId("stops"), width, parts);
  (map ? showLoadsOnMap : showLoads)(byId("loads"), width, parts);
  if (data.hasChanges) showChanges(byId("changers"), parts);
  showService(byId("service"), width, parts);
  showTravelTime(byId("travel-time"), width, shown);
}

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
  followPointer(byId("stops"));
  for (const button of document.querySelectorAll("[data-plan]")) {
    button.addEventListener("click", () => choose(plans[button.dataset.plan]));
  }
  for (const button of document.querySelectorAll("[data-period]")) {
    button.addEventListener("click", () => {
      state.period = Number(button.dataset.period);
      draw();
    });
  }
}

function drawToFit() {
  draw();
  if (data.convergence) showConvergence(byId("convergence"), byId("convergence").clientWidth);
}

setUpAxes(applyFilters);
setUpFilters(applyFilters);
showLandmarks(byId("landmarks"));
listen();
drawToFit();
addEventListener("resize", drawToFit);
