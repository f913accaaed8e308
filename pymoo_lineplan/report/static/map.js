// The frame of every map: its track, its names and its zoom. layout.py has placed them.

const map = data.map;
const [ZOOM_STEP, LARGEST_SCALE] = [1.5, 2.5];

const hopsOf = (route) => route.slice(1).map((end, k) => [route[k], end]);
const halfway = (one, other) => one.map((value, k) => (value + other[k]) / 2);

const disc = ([cx, cy], r, attributes, ...children) =>
  svg("circle", { cx, cy, r, ...attributes }, children);

/** A line so far to the right of a section, which keeps `clear` radii off the stations. */
function beside([start, end], offset, clear = 0.8) {
  const [dx, dy] = [0, 1].map((k) => map.points[end][k] - map.points[start][k]);
  const length = Math.hypot(dx, dy);
  return [start, end].map((station, k) => {
    const [x, y] = map.points[station];
    const inset = Math.min(clear * map.radii[station], length / 2.5) * (k ? -1 : 1);
    return [x + (inset * dx - offset * dy) / length, y + (inset * dy + offset * dx) / length];
  });
}

/** By a map's description: how many times its fitted size it is drawn. */
const zooms = new Map();

/** It fits its room. Enlarged, it keeps that size, and is dragged or scrolled within it. */
function zoomable(description, frame, fitted) {
  const drawing = frame.firstChild;
  const resize = (zoom) => {
    const [width, height] = map.size.map((side) => Math.floor(side * fitted * zoom));
    filled(drawing, { width, height }, []);
    frame.classList.toggle("zoomed", zoom > 1);
  };
  const zoomBy = (factor, [x, y] = [frame.clientWidth / 2, frame.clientHeight / 2]) => {
    const before = zooms.get(description) ?? 1;
    const zoom = Math.max(Math.min(before * factor, LARGEST_SCALE / fitted), 1);
    const inset = Math.max(frame.clientWidth - drawing.clientWidth, 0) / 2;
    const [left, top] = [frame.scrollLeft + x - inset, frame.scrollTop + y];
    zooms.set(description, zoom);
    resize(zoom);
    frame.scrollTo((left * zoom) / before - x, (top * zoom) / before - y);
  };
  frame.style.maxHeight = `${Math.max(Math.ceil(map.size[1] * fitted), 0.7 * innerHeight)}px`;
  frame.addEventListener("wheel", (event) => {
    if (!event.ctrlKey) return;
    event.preventDefault();
    const { left, top } = frame.getBoundingClientRect();
    zoomBy(Math.exp(-event.deltaY / 300), [event.clientX - left, event.clientY - top]);
  });
  frame.addEventListener("pointermove", ({ pointerType, buttons, movementX, movementY }) => {
    if (pointerType === "mouse" && buttons === 1) frame.scrollBy(-movementX, -movementY);
  });
  const button = ([text, name, factor]) => {
    const element = html("button", { "aria-label": name }, text);
    element.addEventListener("click", () => zoomBy(factor));
    return element;
  };
  resize(paper.isInUse ? 1 : (zooms.get(description) ?? 1));
  const buttons = [
    ["+", "Zoom in", ZOOM_STEP],
    ["−", "Zoom out", 1 / ZOOM_STEP],
    ["Fit", "Fit the map", 0],
  ];
  return html(
    "div",
    { class: "toolbar zoom" },
    buttons.map(button),
    note("Click a station for its lines."),
  );
}

function mapChart(description, room, ...marks) {
  const name = ([x, y, half], k) => {
    const text = data.stations[k];
    // The room for a name was estimated without knowing the reader's font.
    const fit =
      textWidth(text) > 2 * half - 2
        ? { textLength: 2 * half - 2, lengthAdjust: "spacingAndGlyphs" }
        : {};
    return label(x, y, text, "middle", { class: "place", "data-station": k, ...fit });
  };
  const frame = chart(
    description,
    ...map.size,
    map.sections.map((ends) => path(beside(ends, 0, 0), "track")),
    map.leaders.map((ends) => path(ends, "axis")),
    map.points.map((point, k) => disc(point, 16, { class: "target", "data-station": k })),
    marks,
    map.names.map(name),
  );
  frame.classList.add("map");
  const toolbar = zoomable(description, frame, Math.min(room / map.size[0], 1));
  return html("figure", {}, toolbar, frame, html("figcaption", {}, map.caveat));
}
