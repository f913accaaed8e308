// A plan on the map of a network: its lines, and its loads. layout.py has placed everything else.

const map = data.map;
const SMALLEST_MAP_SCALE = 0.8;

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

/** For each line and each section of its route, where its lane begins and ends. */
function lanesOf(lines) {
  const users = new Map();
  for (const ends of map.outwards) {
    const sharing = [];
    users.set(`${ends}`, [sharing, 1]).set(`${[ends[1], ends[0]]}`, [sharing, -1]);
  }
  const hops = lines.map((line) => hopsOf(map.routes[line]));
  hops.forEach((own, k) => own.forEach((hop) => users.get(`${hop}`)[0].push(k)));
  return hops.map((own, k) =>
    own.map((hop) => {
      const [sharing, way] = users.get(`${hop}`);
      return beside(hop, way * map.lane * (sharing.indexOf(k) - (sharing.length - 1) / 2));
    }),
  );
}

function mapChart(description, room, ...marks) {
  const scale = Math.min(Math.max(room / map.size[0], SMALLEST_MAP_SCALE), 1);
  const [width, height] = map.size.map((side) => Math.floor(side * scale));
  const name = ([x, y, half], k) => {
    const text = data.stations[k];
    // The room for a name was estimated without knowing the reader's font.
    const fit = textWidth(text) > 2 * half - 2 ? { textLength: 2 * half - 2 } : {};
    return label(x, y, text, "middle", { class: "place", ...fit });
  };
  const drawing = chart(
    description,
    width,
    height,
    map.sections.map((ends) => path(beside(ends, 0, 0), "track")),
    map.leaders.map((ends) => path(ends, "axis")),
    marks,
    map.names.map(name),
  );
  drawing.firstChild.setAttribute("viewBox", `0 0 ${map.size.join(" ")}`);
  drawing.classList.add("map");
  drawing.classList.toggle("too-wide", width > room);
  return drawing;
}

const stopsInWords = (line) => data.lines[line].stops.map((k) => data.stations[k]).join(" > ");

function lineOnMap(line, lane, colour, trains) {
  const stopsAt = (k) => data.lines[line].stops.includes(map.routes[line][k]);
  const radius = (map.lane + 1) / 2;
  const stop = ([start], k) =>
    k > 0 && stopsAt(k) && disc(halfway(lane[k - 1][1], start), radius, { class: "stop" });
  return svg(
    "g",
    { "data-line": line, color: colour, "stroke-width": 0.7 * map.lane },
    tooltip(`${number(trains)} × ${stopsInWords(line)}`),
    path(lane.flat(), "lane"),
    lane.map(stop),
    [lane[0][0], lane.at(-1)[1]].map((end) => disc(end, radius, { class: "stop end" })),
  );
}

function lineTable(shown, colourOf) {
  const columns = frequencyColumns(shown);
  const row = (line) => {
    const { label: name, isNamed, train } = data.lines[line];
    const facts = [isNamed && name, train].filter(Boolean).join(", ");
    const look = { class: "lane", d: "M2,7H19", color: colourOf.get(line), "stroke-width": 5 };
    return html(
      "tr",
      { "data-line": line, tabindex: 0, class: isChanged(line, shown) ? "changed" : "" },
      html("td", {}, colourOf.has(line) && swatch(svg("path", look), 21)),
      columns.map(([, text]) => html("td", { class: "number" }, text(line))),
      html("th", { scope: "row" }, facts && html("strong", {}, `${facts}: `), stopsInWords(line)),
    );
  };
  const titles = columns.map(([title]) => html("th", { class: "number" }, title));
  const head = html("tr", {}, html("td"), titles, html("th", {}, "Stops"));
  const body = html("tbody", {}, linesOf(shown).map(row));
  return html("table", { class: "lines" }, html("thead", {}, head), body);
}

/** Pointing at a line, on the map or in the table, makes the others pale. */
function followPointer(place) {
  const pick = ({ target, type }) => {
    const line = type.endsWith("out") ? null : target.closest("[data-line]")?.dataset.line;
    for (const each of place.querySelectorAll("[data-line]")) {
      each.classList.toggle("pale", Boolean(line) && each.dataset.line !== line);
    }
  };
  for (const type of ["mouseover", "mouseout", "focusin", "focusout"]) {
    place.addEventListener(type, pick);
  }
}

function showLinesOnMap(place, width, shown) {
  const { runs, colours } = shown[0].plan;
  const colourOf = new Map([...runs.keys()].map((line, k) => [line, map.colours[colours[k]]]));
  const lines = linesOf(shown.slice(0, 1));
  const whose = shown.length > 1 ? "The map shows A. " : "";
  show(
    place,
    note(whose, "A ring is a stop, and a full dot an end. Point at a line to follow it."),
    mapChart(
      "The lines on the network",
      width,
      map.points.map((point, k) => disc(point, map.radii[k], { class: "station" })),
      lanesOf(lines).map((lane, k) =>
        lineOnMap(lines[k], lane, colourOf.get(lines[k]), runs.get(lines[k])),
      ),
    ),
    lineTable(shown, colourOf),
  );
}

function showLoadsOnMap(place, width, shown) {
  const { loads, seats, changers = [] } = shown[0].plan;
  const busiest = greatest([1, ...loads.flat()]);
  const most = greatest([0, ...changers]);
  const percent = (load, offered) => (offered ? `${number((100 * load) / offered)}%` : number(null));
  const band = (way) => (load, k) => {
    const ends = way ? [...map.sections[k]].reverse() : map.sections[k];
    const thickness = 1 + ((map.widestLoad - 1) * load) / busiest;
    const isWithin = ([top]) => top === null || load <= top * seats[k];
    const [, stroke] = data.hasSeats ? map.occupancySteps.find(isWithin) : map.occupancySteps[1];
    const d = `M${beside(ends, 0.5 + thickness / 2, 0).join("L")}`;
    const text = `${ends.map((end) => data.stations[end]).join(" > ")}: ${number(load)} passengers`;
    const facts = tooltip(data.hasSeats ? `${text}, ${percent(load, seats[k])} of the seats` : text);
    return svg("path", { class: "band", d, stroke, "stroke-width": thickness }, facts);
  };
  const station = (point, k) => {
    const radius = Math.max(map.largestChanges * Math.sqrt((changers[k] ?? 0) / (most || 1)), 3);
    const facts = tooltip(`${data.stations[k]}: ${number(changers[k] ?? 0)} passengers change`);
    return disc(point, radius, { class: changers[k] ? "changers" : "station" }, facts);
  };
  const ofSeats = (items) => (data.hasSeats ? items : []);
  const row = (ends, k) => [
    ends.map((end) => data.stations[end]).join(" → "),
    ...ofSeats(shown.map(({ plan }) => number(plan.seats[k]))),
    ...loads.flatMap((own) => [number(own[k]), ...ofSeats([percent(own[k], seats[k])])]),
  ];
  const key = ([, fill, text]) =>
    html("span", {}, swatch(svg("rect", { y: 1, width: 12, height: 12, fill })), text);
  const changes = most && html("span", {}, KEYS.dot("changers"), `changes, up to ${number(most)}`);
  const titles = [
    ...ofSeats(shown.map(({ side }) => ofSide("Seats", side, shown))),
    ...["Out", "Back"].flatMap((way) => [way, ...ofSeats(["Filled"])]),
  ];
  const steps = ofSeats(["Seats filled:", ...map.occupancySteps.map(key)]);
  const whose = shown.length > 1 ? "The map and the loads are A's. " : "";
  show(
    place,
    note(whose, `Trains keep right. The widest band is ${number(busiest)} passengers.`),
    html("p", { class: "legend note" }, steps, changes),
    mapChart(
      "The load of each section, and where passengers change",
      width,
      loads.map((own, way) => own.map(band(way))),
      map.points.map(station),
    ),
    numberTable(["Section", ...titles], map.sections.map(row)),
  );
}
