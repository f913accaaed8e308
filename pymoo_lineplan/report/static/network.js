// A plan on the map of a network: its lines, and its loads.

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

function lineOnMap(line, lane, colour, shown) {
  const stopsAt = (k) => data.lines[line].stops.includes(map.routes[line][k]);
  const radius = (map.lane + 1) / 2;
  const call = (point, k, className) =>
    disc(point, radius, { class: className, "data-station": map.routes[line].at(k) });
  const stop = ([start], k) =>
    k > 0 && stopsAt(k) && call(halfway(lane[k - 1][1], start), k, "stop");
  return svg(
    "g",
    { "data-line": line, color: colour, "stroke-width": 0.7 * map.lane },
    tooltip(`${stopsInWords(line)}; ${inEach(shown, ({ runs }) => runs.get(line) ?? 0, "trains")}`),
    path(lane.flat(), "lane"),
    lane.map(stop),
    [lane[0][0], lane.at(-1)[1]].map((end, k) => call(end, -k, "stop end")),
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
  const colourOf = new Map([...runs.keys()].map((line) => [line, map.colours[colours[line]]]));
  const lines = linesOf(shown.slice(0, 1));
  const whose = shown.length > 1 ? "The map shows A. " : "";
  show(
    place,
    note(whose, "A ring is a stop, and a full dot an end. Point at a line to follow it."),
    mapChart(
      "The lines on the network",
      width,
      map.points.map((point, k) =>
        disc(point, map.radii[k], { class: "station", "data-station": k }),
      ),
      lanesOf(lines).map((lane, k) => lineOnMap(lines[k], lane, colourOf.get(lines[k]), shown)),
    ),
    lineTable(shown, colourOf),
  );
}

function showLoadsOnMap(place, width, shown) {
  const { loads, seats, changers = [] } = shown[0].plan;
  const busiest = greatest([1, ...loads.flat()]);
  const most = greatest([0, ...changers]);
  const percent = (load, offered) =>
    offered ? `${number((100 * load) / offered)}%` : number(null);
  const band = (way) => (load, k) => {
    const ends = way ? [...map.sections[k]].reverse() : map.sections[k];
    const thickness = 1 + ((map.widestLoad - 1) * load) / busiest;
    const isWithin = ([top]) => top === null || load <= top * seats[k];
    const [, stroke] = data.hasSeats ? map.occupancySteps.find(isWithin) : map.occupancySteps[1];
    const d = `M${beside(ends, 0.5 + thickness / 2, 0).join("L")}`;
    const section = ends.map((end) => data.stations[end]).join(" > ");
    const text = `${section}: ${inEach(shown, (plan) => plan.loads[way][k], "passengers")}`;
    const facts = tooltip(
      data.hasSeats ? `${text}; ${inEach(shown, (plan) => plan.seats[k], "seats")}` : text,
    );
    return svg("path", { class: "band", d, stroke, "stroke-width": thickness }, facts);
  };
  const station = (point, k) => {
    const radius = Math.max(map.largestChanges * Math.sqrt((changers[k] ?? 0) / (most || 1)), 3);
    const facts = tooltip(
      `${data.stations[k]}: ${inEach(shown, (plan) => plan.changers?.[k] ?? 0, "passengers change")}`,
    );
    return disc(
      point,
      radius,
      { class: changers[k] ? "changers" : "station", "data-station": k },
      facts,
    );
  };
  const ofSeats = (items) => (data.hasSeats ? items : []);
  const row = (ends, k) => [
    ends.map((end) => data.stations[end]).join(" → "),
    ...ofSeats(shown.map(({ plan }) => number(plan.seats[k]))),
    ...loads.flatMap((own) => [number(own[k]), ...ofSeats([percent(own[k], seats[k])])]),
  ];
  const key = ([, fill, text]) =>
    html("span", {}, swatch(svg("rect", { y: 1, width: 12, height: 12, fill })), text);
  const changes =
    most && html("span", {}, KEYS.dot("changers"), `up to ${number(most)} passengers change`);
  const titles = [
    ...ofSeats(shown.map(({ side }) => ofSide("Seats", side, shown))),
    ...["Out", "Back"].flatMap((way) => [way, ...ofSeats(["Filled"])]),
  ];
  const steps = ofSeats(["Seats filled:", ...map.occupancySteps.map(key)]);
  const whose = shown.length > 1 ? "The map and the loads are A's. " : "";
  show(
    place,
    fullestSections(shown),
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
