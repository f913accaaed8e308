// The two quantities on the axes, and an upper limit on any: `state.axes` and `state.limits`.

/** Only a quantity in which the plans differ can tell them apart. */
const filters = quantities
  .filter(({ key }) => !["d0", "d1", "d2"].includes(key)) // Of these, more is not worse.
  .map((quantity) => {
    const values = front.map((plan) => plan[quantity.key]);
    return { ...quantity, min: Math.ceil(least(values)), max: Math.ceil(greatest(values)) };
  })
  .filter(({ key }) => front.some((plan) => plan[key] !== front[0][key]));

const hasLimits = () => Object.keys(state.limits).length > 0;

/** From left to right on the chart. */
function passingPlans() {
  const keys = Object.keys(state.limits);
  const [across, up] = state.axes;
  return front
    .filter((plan) => keys.every((key) => plan[key] <= state.limits[key]))
    .sort((a, b) => a[across] - b[across] || a[up] - b[up]);
}

/** Of plans from left to right, those that none of them beats on both axes. */
function unbeaten(passing) {
  let lowest = Infinity;
  return passing.filter((plan) => {
    const isLower = plan[state.axes[1]] < lowest;
    if (isLower) lowest = plan[state.axes[1]];
    return isLower;
  });
}

function setUpAxes(onChange) {
  ["across", "up"].forEach((id, axis) => {
    show(
      byId(id),
      quantities.map(({ key, title }) => new Option(title, key)),
    );
    byId(id).addEventListener("change", ({ target }) => {
      if (state.axes[1 - axis] === target.value) state.axes.reverse();
      state.axes[axis] = target.value;
      onChange();
    });
  });
}

function setUpFilters(onChange) {
  const row = ({ key, title, min, max }) => {
    const limitTo = (value) => {
      if (Number.isNaN(value)) delete state.limits[key];
      else state.limits[key] = value;
      onChange();
    };
    const slider = html("input", { id: key, type: "range", min, max });
    const typed = html("input", {
      id: `${key}-typed`,
      type: "number",
      step: "any",
      placeholder: "any",
      "aria-label": `${title}, at most`,
    });
    slider.addEventListener("input", ({ target: { valueAsNumber: value } }) =>
      limitTo(value < max ? value : NaN),
    );
    typed.addEventListener("change", () => limitTo(typed.valueAsNumber));
    const hint = {
      id: `${key}-today`,
      class: "link",
      title: isolated(`No more than ${today?.name}`),
    };
    const asToday = today && today[key] !== null && html("button", hint, "today");
    if (asToday) asToday.addEventListener("click", () => limitTo(today[key]));
    const parts = [html("label", { for: key }, title), slider, typed, asToday || html("span")];
    return html("div", { id: `${key}-filter`, class: "filter" }, parts);
  };
  show(byId("filters"), filters.map(row));
  byId("clear").addEventListener("click", () => {
    state.limits = {};
    onChange();
  });
}

function showFilters(passing) {
  [byId("across").value, byId("up").value] = state.axes;
  for (const { key, max } of filters) {
    byId(key).value = state.limits[key] ?? max;
    byId(`${key}-typed`).value = state.limits[key] ?? "";
  }
  byId("passing").textContent =
    `${number(passing.length)} of ${number(front.length)} plans are within these limits.`;
  const limits = Object.entries(state.limits).map(
    ([key, most]) => `${quantityOf[key].title}: at most ${most}.`,
  );
  show(byId("limits-in-words"), limits.join(" "));
  byId("clear").hidden = !hasLimits();
}
