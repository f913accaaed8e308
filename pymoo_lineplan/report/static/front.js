// The chart of the front, the table that is its key, and the chart of how the run converged.

const REFERENCE_SHAPES = [
  "M0-7 7 0 0 7-7 0Z",
  "M-5-5H5V5H-5Z",
  "M-2-6H2V-2H6V2H2V6H-2V2H-6V-2H-2Z",
  "M-6-5H6L0 6Z",
];
const REFERENCE_COLOURS = ["orange", "green", "purple"];
const BEST_SHAPES = ["M-6 0 5-6V6Z", "M6 0-5-6V6Z", "M0-6 6 5H-6Z", "M-6-6H0V0H6V6H0V0H-6Z"];
const DISC = "M-4.5 0a4.5 4.5 0 1 0 9 0a4.5 4.5 0 1 0-9 0";

const bests = data.highlights.map(([role]) => role).filter((role) => /^(fewest|least)/.test(role));

/** The plans that have a mark of their own. */
const landmarks = [
  ...data.highlights.map(([role, index]) => ({
    plan: front[index],
    text: `${front[index].name}, ${role}`,
    shape: bests.includes(role) ? BEST_SHAPES[bests.indexOf(role) % BEST_SHAPES.length] : DISC,
    colour: "ink",
  })),
  ...references.map((plan, k) => ({
    plan,
    text: plan.name + (plan.violations.length ? " (not feasible)" : ""),
    shape: REFERENCE_SHAPES[k % REFERENCE_SHAPES.length],
    colour: REFERENCE_COLOURS[k % REFERENCE_COLOURS.length],
  })),
];

const landmarkAt = ({ shape, colour }, x, y) =>
  svg("path", {
    d: shape,
    class: "landmark",
    style: `fill: var(--${colour})`,
    transform: `translate(${x} ${y})`,
  });

function showLandmarks(place) {
  const row = (landmark) => {
    const { plan, text } = landmark;
    const button = html("button", { class: "link", "data-plan": plan.index }, text);
    return html(
      "tr",
      {},
      html("th", {}, html("span", {}, swatch(landmarkAt(landmark, 7, 7)), button)),
      view.axes.map(() => html("td", { class: "number" })),
    );
  };
  show(place, landmarks.map(row));
}

/** The table's two columns follow the chart's axes. */
function showLandmarkValues(place) {
  view.axes.forEach((key, axis) => {
    place.parentElement.tHead.rows[0].cells[axis + 1].textContent = quantityOf[key].title;
    landmarks.forEach(({ plan }, row) => {
      const { decimals } = quantityOf[key];
      place.rows[row].cells[axis + 1].textContent = number(plan[key], decimals > 1 ? decimals : 0);
    });
  });
}

/** Draws the front. Returns the means to find the plan under the pointer, and to point at one. */
function showFront(place, width, passing, shown) {
  const [across, up] = view.axes;
  const bound = isDefaultPair(view.axes) && data.bound;
  const corners = bound ? bound.corners : [];
  const isPlaced = (plan) => plan[across] !== null && plan[up] !== null;
  const points = [...plans.filter(isPlaced).map((plan) => [plan[across], plan[up]]), ...corners];
  const axis = (which, ticks) => {
    const { title, isCount } = quantityOf[view.axes[which]];
    return axisAround(title, points.map((point) => point[which]), ticks, Number(isCount));
  };
  const height = Math.min(Math.max(0.8 * width, 280), 400);
  const { x, y, marks, area } = plane(axis(0, width / 70), axis(1, 7), width, height);
  // Tenths of a pixel keep the cloud's path short, and so quick to write and to parse.
  const at = (plan) => [x(plan[across]), y(plan[up])].map((pixel) => Math.round(10 * pixel) / 10);
  const cloud = (some, className) =>
    svg("path", { class: className, d: some.map((plan) => `M${at(plan)}h0`).join("") });

  /** The text lies up and right of the ring, or with a `direction` of -1 down and left. */
  const ring = (plan, className, text, direction = 1) => {
    const [cx, cy] = at(plan);
    const reach = textWidth(text) / 2 + 4;
    const textX = Math.min(Math.max(cx + direction * (reach + 5), reach), width - reach);
    return [
      svg("circle", { cx, cy, r: 9, class: `ring ${className}` }),
      label(textX, Math.max(cy - direction * 14, 7), text, "middle", { class: "halo" }),
    ];
  };
  const ringed = shown.filter(({ plan }) => isPlaced(plan));
  const outer = itemWithLeast(ringed, ({ plan }) => y(plan[up]) - x(plan[across]));
  const boundary = corners.map(([empty, travel]) => [x(empty), y(travel)]);
  const best = unbeaten(passing);
  const pointer = svg("g");
  const drawing = chart(
    `${quantityOf[up].title} against ${quantityOf[across].title}`,
    width,
    height,
    marks,
    bound &&
      path([[boundary[0][0], area.top], ...boundary, [area.right, boundary.at(-1)[1]]], "bound"),
    passing.length < front.length && cloud(front, "cloud filtered-out"),
    best.length < passing.length && cloud(passing, "cloud beaten"),
    cloud(best, "cloud"),
    landmarks.map((mark) => isPlaced(mark.plan) && landmarkAt(mark, ...at(mark.plan))).reverse(),
    ringed.map(({ plan, side }) =>
      ring(plan, side, shown.length > 1 ? side.toUpperCase() : "", side === outer.side ? 1 : -1),
    ),
    pointer,
  );
  const keys = [
    best.length < passing.length && ["dot", "key", "best on these two axes"],
    best.length < passing.length && ["dot", "key beaten", "other plans within the limits"],
    bound && ["line", "bound", bound.label],
  ].filter(Boolean);
  show(place, drawing, keys.length > 0 && legend(keys));

  const candidates = [...passing, ...references.filter(isPlaced)];
  return {
    planNear(event) {
      const { left, top } = drawing.getBoundingClientRect();
      const [eventX, eventY] = [event.clientX - left, event.clientY - top];
      return itemWithLeast(candidates, (plan) =>
        Math.hypot(x(plan[across]) - eventX, y(plan[up]) - eventY),
      );
    },
    pointAt: (plan) => show(pointer, plan && ring(plan, "", plan.name)),
  };
}

function showConvergence(place, width) {
  const { label: title, evaluations, values } = data.convergence;
  const height = 250;
  const across = logAxis("Evaluations", evaluations);
  const { x, y, marks } = plane(across, axisAround(title, values, 6), width, height);
  const points = values.map((value, k) => [x(evaluations[k]), y(value)]);
  const [cx, cy] = points.at(-1);
  const end = svg("circle", { cx, cy, r: 3, class: "dot a" });
  show(place, chart(title, width, height, marks, path(points, "line a"), end));
}
