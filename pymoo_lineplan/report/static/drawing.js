// Elements, numbers and axes. Text enters the page only as text nodes, so names show as typed.

const byId = (id) => document.getElementById(id);

const data = JSON.parse(byId("data").textContent);

const escaped = (text) => text.replace(/[$()*+.?[\\\]^{|}]/g, "\\$&");
const RIGHT_TO_LEFT = new RegExp(data.rightToLeft.map(escaped).join("|") || "(?!)", "g");

/** Or two such names would change places, and turn the arrow between them round. */
const isolated = (text) => text.replace(RIGHT_TO_LEFT, "\u2068$&\u2069");

function isolateNamesIn(element) {
  for (const node of element.childNodes) {
    if (node.nodeType === Node.TEXT_NODE) node.data = isolated(node.data);
    else if (node.nodeName !== "SCRIPT") isolateNamesIn(node);
  }
}

/** The pixels across a sheet of A4, between its margins. */
const PAPER_WIDTH = 700;
const paper = { isInUse: matchMedia("print").matches };

/** The room for a chart. Just before printing, the page is still laid out for the screen. */
const widthOf = (id) =>
  byId(id).clientWidth && (paper.isInUse ? PAPER_WIDTH : byId(id).clientWidth);

function onNewSize(redraw) {
  const use = (isPaper) => {
    paper.isInUse = isPaper;
    redraw();
  };
  addEventListener("beforeprint", () => use(true));
  addEventListener("afterprint", () => use(false));
  matchMedia("print").addEventListener("change", ({ matches }) => use(matches));
  // A phone changes the height whenever its address bar slides away.
  let width = innerWidth;
  addEventListener("resize", () => width !== (width = innerWidth) && redraw());
}

function filled(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  const given = children.flat(Infinity).filter((child) => child);
  element.append(...given.map((child) => (typeof child === "string" ? isolated(child) : child)));
  return element;
}

const html = (tag, attributes = {}, ...children) =>
  filled(document.createElement(tag), attributes, children);

const svg = (tag, attributes = {}, ...children) =>
  filled(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);

const formats = [];

function number(value, decimals = 0) {
  formats[decimals] ??= new Intl.NumberFormat("en", {
    minimumFractionDigits: decimals,
    maximumFractionDigits: decimals,
  });
  return value === null ? "–" : formats[decimals].format(value);
}

function signed(value, decimals = 0) {
  const size = number(Math.abs(value), decimals);
  return size === number(0, decimals) ? size : (value < 0 ? "−" : "+") + size;
}

const sum = (values) => values.reduce((total, value) => total + value, 0);
const greatest = (values) => values.reduce((most, value) => Math.max(most, value), -Infinity);
const least = (values) => -greatest(values.map((value) => -value));
const spanOf = (values) => greatest(values) - least(values);

function itemWithLeast(items, cost) {
  const costs = items.map(cost);
  return items[costs.indexOf(least(costs))];
}

const ruler = document.createElement("canvas").getContext("2d");
ruler.font = `12px ${getComputedStyle(document.body).fontFamily}`;
const textWidth = (text) => ruler.measureText(text).width;

const label = (x, y, text, anchor = "middle", attributes = {}) =>
  svg("text", { x, y, dy: "0.35em", "text-anchor": anchor, ...attributes }, text);

const path = (points, className) =>
  svg("path", { class: className, d: `M${points.map((point) => point.join()).join("L")}` });

const box = (x, y, width, height, className, ...children) =>
  svg("rect", { x, y, width, height, class: className }, children);

const note = (...text) => html("p", { class: "note" }, text);

const tooltip = (text) => svg("title", {}, text);

/** A chart that scrolls sideways if it is wider than its place. On paper it shrinks. */
const chart = (description, width, height, ...children) =>
  html(
    "div",
    { class: "scroll" },
    svg(
      "svg",
      { width, height, viewBox: `0 0 ${width} ${height}`, role: "img", "aria-label": description },
      children,
    ),
  );

// To ask an element how far it is scrolled makes the browser lay the page out. So only these are.
const scrolled = new WeakSet();
document.addEventListener("scroll", ({ target }) => scrolled.add(target), true);

/** Replaces a place's content, and keeps the position to which its chart was scrolled. */
function show(place, ...children) {
  const before = place.querySelector(".scroll");
  const { scrollLeft, scrollTop } = scrolled.has(before) ? before : {};
  place.replaceChildren();
  filled(place, {}, children);
  const after = place.querySelector(".scroll");
  if (after && (scrollLeft || scrollTop)) {
    after.scrollTo(scrollLeft, scrollTop);
    scrolled.add(after);
  }
}

/** A column of names, then columns of figures. A long one scrolls under its header. */
function numberTable(titles, rows) {
  const cell = (tag) => (text, k) => html(k ? tag : "th", k ? { class: "number" } : {}, text);
  const head = html("thead", {}, html("tr", {}, titles.map(cell("th"))));
  const body = html(
    "tbody",
    {},
    rows.map((row) => html("tr", {}, row.map(cell("td")))),
  );
  return html("div", { class: "long", tabindex: 0 }, html("table", {}, head, body));
}

const swatch = (mark, width = 14) => svg("svg", { width, height: 14, "aria-hidden": true }, mark);

const KEYS = {
  area: (className) => swatch(box(1, 1, 12, 12, className)),
  line: (className) =>
    swatch(
      path(
        [
          [0, 7],
          [21, 7],
        ],
        className,
      ),
      21,
    ),
  dot: (className) => swatch(svg("circle", { cx: 7, cy: 7, r: 4, class: className })),
};

/** Each entry is [a name in KEYS, the mark's class, its meaning]. */
const legend = (entries) =>
  html(
    "p",
    { class: "legend note" },
    entries.map(([kind, className, text]) => html("span", {}, KEYS[kind](className), text)),
  );

/** An axis from `low` to `high` with about `count` round ticks, none closer than `finest`. */
function linearAxis(title, low, high, count, finest = 0) {
  const rough = Math.max((high - low) / count, finest);
  const power = 10 ** Math.floor(Math.log10(rough));
  const step = power * [1, 2, 5, 10].find((factor) => factor * power >= rough * 0.999);
  const decimals = Math.max(0, -Math.floor(Math.log10(step)));
  const ticks = [];
  for (let k = Math.ceil(low / step); k * step <= high; k++) {
    ticks.push({ value: k * step, text: number(k * step || 0, decimals) });
  }
  return { title, ticks, share: (value) => (value - low) / (high - low) };
}

/** An axis that holds these values, with a margin at both ends. */
function axisAround(title, values, count, finest = 0) {
  const [low, high] = [least(values), greatest(values)];
  const margin = 0.06 * (high - low || Math.abs(high) || 1);
  return linearAxis(title, low - margin, high + margin, count, finest);
}

const countAxis = (title, values) => linearAxis(title, 0, 1.06 * greatest([1, ...values]), 5, 1);

function logAxis(title, values) {
  const low = Math.floor(Math.log10(least(values)));
  const high = Math.max(Math.log10(greatest(values)), low + 1) + 0.05;
  const ticks = [];
  for (let power = low; power <= high; power++) {
    ticks.push({ value: 10 ** power, text: number(10 ** power) });
  }
  return { title, ticks, share: (value) => (Math.log10(value) - low) / (high - low) };
}

/** The room that an upright axis takes for its ticks and its title. */
const axisWidth = (axis) => 28 + Math.ceil(greatest(axis.ticks.map(({ text }) => textWidth(text))));

/** An upright axis beside an area, with grid lines if it is on the left. */
function uprightAxis(axis, { left, right, top, bottom }, side = "left") {
  const y = (value) => bottom - axis.share(value) * (bottom - top);
  const isLeft = side === "left";
  const titleX = isLeft ? left - axisWidth(axis) + 8 : right + axisWidth(axis) - 8;
  const marks = [
    axis.ticks.map(({ value, text }) => [
      isLeft &&
        path(
          [
            [left, y(value)],
            [right, y(value)],
          ],
          "grid",
        ),
      label(isLeft ? left - 6 : right + 6, y(value), text, isLeft ? "end" : "start"),
    ]),
    label(0, 0, axis.title, "middle", {
      class: "quiet",
      transform: `translate(${titleX} ${(top + bottom) / 2}) rotate(-90)`,
    }),
  ];
  return { y, marks };
}

/** Two axes that fill a chart, and the functions that place values on them. */
function plane(across, up, width, height) {
  const area = { left: axisWidth(up), right: width - 12, top: 10, bottom: height - 42 };
  const { left, right, top, bottom } = area;
  const x = (value) => left + across.share(value) * (right - left);
  const { y, marks } = uprightAxis(up, area);
  // Ticks are left out where their numbers would touch, or be cut off.
  const widest = greatest(across.ticks.map(({ text }) => textWidth(text)));
  const [first, second] = across.ticks.map(({ value }) => x(value));
  const stride = Math.ceil((widest + 8) / (second - first)) || 1;
  const fits = ({ value, text }, k) => k % stride === 0 && x(value) + textWidth(text) / 2 <= width;
  marks.push(
    across.ticks.filter(fits).map(({ value, text }) => [
      path(
        [
          [x(value), top],
          [x(value), bottom],
        ],
        "grid",
      ),
      label(x(value), bottom + 13, text),
    ]),
    path(
      [
        [left, top],
        [left, bottom],
        [right, bottom],
      ],
      "axis",
    ),
    label((left + right) / 2, height - 9, across.title, "middle", { class: "quiet" }),
  );
  return { x, y, marks, area };
}
