// The time-distance graphs and the departure boards of what timetable_page.py wrote.

const [LEAST_ROW, LEAST_HEIGHT, LEAST_WIDTH, PIXELS_AN_HOUR] = [14, 300, 620, 240];
const CHOICES = ["period", "way", "direction", "board"];

const twoDigits = (count) => `${Math.floor(count)}`.padStart(2, "0");
const clock = (time) => `${twoDigits((time / 3600) % 24)}:${twoDigits((time / 60) % 60)}`;
const upTo = (count) => [...Array(count).keys()];
const endsOf = (stations) => [stations[0], stations.at(-1)].map((k) => data.stations[k]);

/** The multiples of the cycle that bring something from `first` to `last` into these times. */
function shifts({ cycle }, [first, last], [from, to]) {
  const least = Math.ceil((from - last) / cycle);
  return upTo(Math.max(Math.floor((to - first) / cycle) - least + 1, 0)).map(
    (k) => (least + k) * cycle,
  );
}

/** Each stretch that a trip shares with the graph's way, as its points of [time, place]. */
function stretches(trip, stations) {
  const found = [[]];
  data.ways[trip.way].forEach((station, k) => {
    const place = stations.indexOf(station);
    if (Math.abs(place - found.at(-1).at(-1)?.[1]) !== 1) found.push([]);
    if (place >= 0) found.at(-1).push([trip.times[2 * k], place], [trip.times[2 * k + 1], place]);
  });
  return found.filter((points) => points.length > 2);
}

function graphPanel(period, { stations, minutes }, runs, width, span) {
  const perMinute = Math.max(LEAST_HEIGHT, 1.4 * LEAST_ROW * stations.length) / minutes.at(-1);
  const ys = [26];
  minutes
    .slice(1)
    .forEach((total, k) => ys.push(ys[k] + Math.max(perMinute * (total - minutes[k]), LEAST_ROW)));
  const left = 10 + 1.08 * greatest(stations.map((k) => textWidth(data.stations[k])));
  const [right, bottom] = [Math.max(width, left + LEAST_WIDTH / 2) - 20, ys.at(-1)];
  const x = (time) =>
    Math.round((10 * (right - left) * (time - span[0])) / (span[1] - span[0])) / 10;
  const step = [600, 1200, 1800, 3600].find((seconds) => x(span[0] + seconds) > 48) ?? 7200;
  const ticks = shifts({ cycle: step }, [0, 0], span);
  const isSingle = (k) =>
    data.singleTrack.some((ends) => ends.includes(stations[k]) && ends.includes(stations[k + 1]));
  const trains = runs.map(({ trip, points }) =>
    shifts(period, [points[0][0], points.at(-1)[0]], span).map((shift) => {
      const { name, colour } = data.lines[trip.line];
      const d = `M${points.map(([time, place]) => [x(time + shift), ys[place]]).join("L")}`;
      const begins =
        period.start + ((trip.times[0] + shift - period.start + 9 * period.length) % period.length);
      const facts = tooltip(
        `${name}, ${clock(begins)}: ${endsOf(data.ways[trip.way]).join(" → ")}`,
      );
      return svg("path", { class: "train", d, stroke: colour }, facts);
    }),
  );
  const isDrawn = (station, time) =>
    runs.some(({ points }) =>
      points.some(([own, place]) => stations[place] === station && own % period.cycle === time),
    );
  const overtakes = period.overtakes
    .filter((each) => isDrawn(...each))
    .map(([station, time]) =>
      shifts(period, [time, time], span).map((shift) =>
        svg("circle", {
          cx: left + x(time + shift),
          cy: ys[stations.indexOf(station)],
          r: 6,
          class: "overtake",
        }),
      ),
    );
  return chart(
    `Trains from ${clock(span[0])} to ${clock(span[1])}`,
    right + 20,
    bottom + 14,
    upTo(stations.length - 1).map(
      (k) => isSingle(k) && box(left, ys[k], right - left, ys[k + 1] - ys[k], "single"),
    ),
    ticks.map((time) => [
      path(
        [
          [left + x(time), ys[0]],
          [left + x(time), bottom],
        ],
        "grid",
      ),
      label(left + x(time), 10, clock(time)),
    ]),
    stations.map((station, k) => {
      const hasLoop = data.loops.includes(station);
      return [
        path(
          [
            [left, ys[k]],
            [right, ys[k]],
          ],
          hasLoop ? "axis" : "grid",
        ),
        label(left - 6, ys[k], data.stations[station], "end", { class: hasLoop ? "strong" : "" }),
      ];
    }),
    svg("svg", { x: left, width: right - left, height: bottom + 14 }, trains),
    overtakes,
  );
}

const lineKey = (line, text) =>
  html(
    "span",
    {},
    swatch(svg("path", { d: "M0,7H21", stroke: data.lines[line].colour, "stroke-width": 3 }), 21),
    text,
  );

function showGraph(period, graph, direction) {
  const width = widthOf("graph");
  const runs = period.trips
    .flatMap((trip) => stretches(trip, graph.stations).map((points) => ({ trip, points })))
    .filter(({ points }) => !direction || Math.sign(points.at(-1)[1] - points[0][1]) === direction);
  // On a busy way an hour needs more room. One cycle shows everything, and so is enough.
  const anHour = (3600 * runs.length) / period.cycle;
  const hours = Math.max(
    Math.floor((Math.max(width, LEAST_WIDTH) - 150) / Math.max(PIXELS_AN_HOUR, 16 * anHour)),
    1,
  );
  const each = Math.min(3600 * hours, period.length);
  const spans = upTo(Math.ceil(period.cycle / each)).map((k) =>
    [k, k + 1].map((n) => period.start + n * each),
  );
  const lines = [...new Set(runs.map(({ trip }) => trip.line))].sort((one, other) => one - other);
  const lineInWords = (k) =>
    `${data.lines[k].name}: ${endsOf(data.lines[k].stops).join(" – ")}, ${data.lines[k].stops.length} stops`;
  show(
    byId("graph-title"),
    `Time and distance: ${endsOf(graph.stations).join(" – ")}`,
    period.name && `, ${period.name}`,
  );
  show(
    byId("graph"),
    html(
      "p",
      { class: "legend note" },
      lines.map((k) => lineKey(k, lineInWords(k))),
    ),
    legend([
      ...(period.overtakes.length > 0 ? [["dot", "overtake", "an overtake"]] : []),
      ...(data.singleTrack.length > 0 ? [["area", "single", "single track"]] : []),
    ]),
    data.loops.length > 0 && note("Trains can overtake at the stations in bold."),
    spans.map((span) => graphPanel(period, graph, runs, Math.max(width, LEAST_WIDTH), span)),
  );
}

/** Of all periods: each with its time, its line, its next station and its last. */
function departuresAt(station) {
  return data.periods.flatMap(({ trips, cycle, length }) =>
    trips.flatMap(({ line, way, times }) => {
      const [stations, k] = [data.ways[way], data.ways[way].indexOf(station)];
      if (!data.lines[line].stops.includes(station) || k === stations.length - 1) return [];
      const departure = { line, next: stations[k + 1], last: stations.at(-1) };
      return upTo(length / cycle).map((n) => ({
        ...departure,
        time: times[2 * k + 1] + n * cycle,
      }));
    }),
  );
}

function grouped(items, keyOf) {
  const groups = new Map();
  for (const item of items) groups.set(keyOf(item), [...(groups.get(keyOf(item)) ?? []), item]);
  return [...groups];
}

function boardOf(station) {
  const departures = departuresAt(station).sort((one, other) => one.time - other.time);
  const entry = ({ time, line }) =>
    html(
      "span",
      {},
      clock(time).slice(-2),
      html("small", { style: `border-color: ${data.lines[line].colour}` }, data.lines[line].name),
    );
  const row = ([hour, own]) =>
    html(
      "tr",
      {},
      html("th", { scope: "row" }, twoDigits(hour % 24)),
      html("td", {}, own.map(entry)),
    );
  const side = ([next, own]) =>
    html(
      "div",
      { class: "board" },
      html("p", {}, `Towards ${data.stations[next]}`),
      html(
        "p",
        { class: "legend note" },
        grouped(own, ({ line }) => line).map(([line, [{ last }]]) =>
          lineKey(line, `${data.lines[line].name} to ${data.stations[last]}`),
        ),
      ),
      html(
        "table",
        {},
        html("tbody", {}, grouped(own, ({ time }) => Math.floor(time / 3600)).map(row)),
      ),
    );
  const sides = grouped(departures, ({ next }) => next).map(side);
  return html(
    "article",
    {},
    html("h3", {}, data.stations[station]),
    sides.length > 0 ? html("div", { class: "columns" }, sides) : note("No train leaves."),
  );
}

function draw() {
  const [period, way, direction, board] = CHOICES.map((id) => Number(byId(id).value));
  showGraph(data.periods[period], data.graphs[way], direction);
  show(byId("boards"), (board < 0 ? upTo(data.stations.length) : [board]).map(boardOf));
}

const options = {
  period: data.periods.map(({ name }, k) => [name, k]),
  way: data.graphs.map(({ stations, lines }, k) => [
    `${lines.join(", ")}: ${endsOf(stations).join(" – ")}`,
    k,
  ]),
  direction: [
    ["both directions", 0],
    ["downwards", 1],
    ["upwards", -1],
  ].slice(0, data.bothDirections ? 3 : 1),
  board: [...data.stations.map((name, k) => [name, k]), ["All stations", -1]],
};
const given = new URLSearchParams(location.hash.slice(1));
for (const id of CHOICES) {
  const isGiven = (value) => given.get(id) === `${value}`;
  show(
    byId(id),
    options[id].map(([text, value]) => new Option(isolated(text), value, false, isGiven(value))),
  );
  byId(id).hidden = options[id].length < 2;
  byId(id).addEventListener("change", () => {
    history.replaceState(
      null,
      "",
      `#${new URLSearchParams(CHOICES.map((key) => [key, byId(key).value]))}`,
    );
    draw();
  });
}
isolateNamesIn(document.querySelector("header"));
onNewSize(draw);
draw();
