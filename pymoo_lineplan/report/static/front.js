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

// From the least of a third objective to the most.
const SHADES = ["#2c7fb8", "#2aa198", "#8ab63b", "#e6b800", "#e07b39", "#c2407a"];

/** The sum of a plan's objectives, each scaled from 0 to 1 among these, as in highlights.py. */
function overallAmong(some) {
  const scales = data.objectives.map((key) => {
    const values = some.map((plan) => plan[key]);
    return [key, least(values), spanOf(values) || 1];
  });
  return (plan) => sum(scales.map(([key, low, span]) => (plan[key] - low) / span));
}

const kneeOf = (some) => itemWithLeast(some, overallAmong(some));

/** The plans that have a mark of their own: the best within the limits, and the case's own. */
function landmarksOf(passing) {
  const inOrder = [...passing].sort((one, other) => one.index - other.index);
  const overall = overallAmong(inOrder);
  const roles = new Map();
  const name = (plan, role, shape) => plan && !roles.has(plan) && roles.set(plan, { role, shape });
  data.objectives.forEach((key, k) => {
    const values = inOrder.map((plan) => plan[key]);
    const lowest = least(values);
    const best = itemWithLeast(
      inOrder.filter((plan) => plan[key] === lowest),
      overall,
    );
    if (spanOf(values) > 0) name(best, data.bestLabels[k], BEST_SHAPES[k % BEST_SHAPES.length]);
  });
  name(kneeOf(inOrder), inOrder.length > 1 ? "knee" : "best plan", DISC);
  const within = hasLimits() ? " within the limits" : "";
  return [
    ...inOrder
      .filter((plan) => roles.has(plan))
      .map((plan) => ({
        plan,
        text: `${plan.name}, ${roles.get(plan).role}${within}`,
        ...roles.get(plan),
        colour: "ink",
      })),
    ...references.map((plan, k) => ({
      plan,
      text: plan.name + plan.standing,
      shape: REFERENCE_SHAPES[k % REFERENCE_SHAPES.length],
      colour: REFERENCE_COLOURS[k % REFERENCE_COLOURS.length],
    })),
  ];
}

/** With three objectives or more, the first that is on no axis sorts the plans into shades. */
function shading() {
  const isHidden = (key) => !state.axes.includes(key) && spanOf(front.map((plan) => plan[key])) > 0;
  const key = data.objectives.length > 2 && data.objectives.find(isHidden);
  if (!key) return null;
  const { title, decimals } = quantityOf[key];
  const values = front.map((plan) => plan[key]);
  const [low, span] = [least(values), spanOf(values)];
  const shadeOf = (plan) => Math.round(((SHADES.length - 1) * (plan[key] - low)) / span);
  const entry = (fill, shade) => {
    const own = front.filter((plan) => shadeOf(plan) === shade).map((plan) => plan[key]);
    const ends = new Set(
      [least(own), greatest(own)].map((end) => number(end, span < 50 ? decimals : 0)),
    );
    return (
      own.length > 0 &&
      html("span", {}, swatch(svg("circle", { cx: 7, cy: 7, r: 4, fill })), [...ends].join("–"))
    );
  };
  return {
    shadeOf,
    legend: html("p", { class: "legend note", id: "shades" }, `${title}:`, SHADES.map(entry)),
  };
}

/** An overloaded plan's mark is hollow. */
const landmarkAt = ({ plan, shape, colour }, x, y) =>
  svg("path", {
    d: shape,
    class: `landmark ${plan.overload.length > 0 ? "overloaded" : ""}`,
    style: `--mark: var(--${colour})`,
    transform: `translate(${x} ${y})`,
  });

/** The table's two columns follow the chart's axes. */
function showLandmarks(place, landmarks) {
  const axes = state.axes.map((key) => quantityOf[key]);
  const row = (landmark) => {
    const { plan, text } = landmark;
    const button = html("button", { class: "link", "data-plan": plan.index }, text);
    return html(
      "tr",
      {},
      html("th", {}, html("span", {}, swatch(landmarkAt(landmark, 7, 7)), button)),
      axes.map(({ key, decimals }) =>
        html("td", { class: "number" }, number(plan[key], decimals > 1 ? decimals : 0)),
      ),
    );
  };
  axes.forEach(({ title }, k) => show(place.parentElement.tHead.rows[0].cells[k + 1], title));
  const focused = place.contains(document.activeElement) && document.activeElement.dataset.plan;
  show(place, landmarks.map(row));
  if (focused) place.querySelector(`[data-plan="${focused}"]`)?.focus();
}

/** Draws the front. Returns the means to find the plan under the pointer, and to point at one. */
function showFront(place, width, passing, landmarks, shown) {
  const [across, up] = state.axes;
  const bound = isDefaultPair(state.axes) && data.bound;
  const corners = bound ? bound.corners : [];
  const isPlaced = (plan) => plan[across] !== null && plan[up] !== null;
  const points = [...plans.filter(isPlaced).map((plan) => [plan[across], plan[up]]), ...corners];
  const axis = (which, ticks) => {
    const { title, isCount } = quantityOf[state.axes[which]];
    return axisAround(
      title,
      points.map((point) => point[which]),
      ticks,
      Number(isCount),
    );
  };
  const height = Math.min(Math.max(0.8 * width, 280), 400);
  const { x, y, marks, area } = plane(axis(0, width / 70), axis(1, 7), width, height);
  // Tenths of a pixel keep the cloud's path short, and so quick to write and to parse.
  const at = (plan) => [x(plan[across]), y(plan[up])].map((pixel) => Math.round(10 * pixel) / 10);
  const dots = (some, look) =>
    svg("path", { ...look, d: some.map((plan) => `M${at(plan)}h0`).join("") });
  const shades = shading();
  const cloud = (some, className) =>
    shades
      ? SHADES.map((colour, k) =>
          dots(
            some.filter((plan) => shades.shadeOf(plan) === k),
            { class: className, style: `stroke: ${colour}` },
          ),
        )
      : dots(some, { class: className });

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
  // A plan that is beaten on two of three objectives is no worse for that.
  const best = shades ? passing : unbeaten(passing);
  const hasBeaten = best.length < passing.length;
  const pointer = svg("g");
  const drawing = chart(
    `${quantityOf[up].title} against ${quantityOf[across].title}`,
    width,
    height,
    marks,
    bound &&
      path([[boundary[0][0], area.top], ...boundary, [area.right, boundary.at(-1)[1]]], "bound"),
    passing.length < front.length && dots(front, { class: "cloud filtered-out" }),
    hasBeaten && cloud(passing, "cloud beaten"),
    cloud(best, "cloud"),
    landmarks.map((mark) => isPlaced(mark.plan) && landmarkAt(mark, ...at(mark.plan))).reverse(),
    ringed.map(({ plan, side }) =>
      ring(plan, side, shown.length > 1 ? side.toUpperCase() : "", side === outer.side ? 1 : -1),
    ),
    pointer,
  );
  const keys = [
    hasBeaten && ["dot", "key", "best on these two axes"],
    hasBeaten && ["dot", "key beaten", "other plans within the limits"],
    bound && ["line", "bound", bound.label],
  ].filter(Boolean);
  show(place, drawing, shades?.legend, keys.length > 0 && legend(keys));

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
