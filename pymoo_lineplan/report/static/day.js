// A plan with periods: the planner's table, and the sections that set a period's frequencies.

const perHour = (trains, { hours }) => `${Math.round((100 * trains) / hours) / 100}`;

function lineInBrief(line) {
  const { stops, label: name, isNamed } = data.lines[line];
  const ends = [stops[0], stops.at(-1)].map((k) => html("bdi", {}, data.stations[k]));
  const title = isNamed && html("strong", {}, html("bdi", {}, name), ": ");
  return [
    title,
    ends[0],
    " – ",
    ends[1],
    html("span", { class: "note" }, ` ${stops.length} stops`),
  ];
}

function showDay(place, shown, current) {
  const lines = linesOf(periods.flatMap((_, k) => inPeriod(shown, k)));
  const patterns = new Map(lines.map((line) => [patternOf(line), line]));
  /** A cell for each period, with the chosen plan above the one beside it. */
  const cells = (text) =>
    periods.map((_, k) => {
      const texts = shown.map(({ plan }) => text(plan.parts[k], plan.peak === k));
      const other = texts[1] && html("div", { class: "note other" }, `B: ${texts[1]}`);
      const look = { class: `number ${k === current ? "current" : ""}` };
      return html("td", look, html("div", {}, texts[0]), texts[0] !== texts[1] && other);
    });
  const rates = (pattern) => (part) =>
    [...part.runs]
      .filter(([line]) => patternOf(line) === pattern)
      .map(([line, trains]) => `${perHour(trains, part.period)} ${data.lines[line].train}`.trim())
      .join(" + ") || number(null);
  const row = (heading, text, attributes = {}) =>
    html("tr", {}, html("th", { scope: "row", ...attributes }, heading), cells(text));
  const lineRow = ([pattern, line]) =>
    row(lineInBrief(line), rates(pattern), { title: isolated(stopsInWords(line)) });
  const heading = ({ name, hours }, k) =>
    html(
      "th",
      { class: `number ${k === current ? "current" : ""}` },
      html("bdi", {}, name),
      html("div", { class: "note" }, `${hours} h`),
    );
  const fleet = ({ inService }, isPeak) => `${isPeak ? "▲ " : ""}${number(inService[0])}`;
  const { name: planName, peak, parts } = shown[0].plan;
  const table = html(
    "table",
    {},
    html("thead", {}, html("tr", {}, html("th", {}, "Line"), periods.map(heading))),
    html("tbody", {}, [...patterns].map(lineRow)),
    html(
      "tfoot",
      {},
      row("Passengers", ({ period }) => number(period.passengers)),
      row("Trains in service", fleet),
      quantityOf.cars_in_service && row("Cars in service", ({ inService }) => number(inService[1])),
    ),
  );
  const needs = `${planName} needs ${number(parts[peak].inService[0])} trains then.`;
  show(
    place,
    html("div", { class: "scroll" }, table),
    note("▲ The period ", html("strong", {}, periods[peak].name), ` sets the fleet: ${needs}`),
  );
}

function showSettingSections(place, [{ plan: part }]) {
  const row = ([ends, load, places, lines]) =>
    html(
      "tr",
      {},
      html("th", { scope: "row" }, ends.map((k) => data.stations[k]).join(" → ")),
      [load, places].map((count) => html("td", { class: "number" }, number(count))),
      html(
        "td",
        {},
        lines.map((line) => html("div", {}, lineInBrief(line))),
      ),
    );
  const titles = ["Passengers", "Room for"].map((text) => html("th", { class: "number" }, text));
  const head = html("tr", {}, html("th", {}, "Section"), titles, html("th", {}, "Sets"));
  if (!part.setting.length)
    return show(place, note("None: each line has room to spare, or its lowest frequency."));
  show(
    place,
    note("With one of its lines at the next lower frequency, each of these would lack room."),
    html("table", {}, html("thead", {}, head), html("tbody", {}, part.setting.map(row))),
  );
}

function showPeriodButtons(place, current) {
  for (const [k, button] of [...place.querySelectorAll("button")].entries()) {
    button.setAttribute("aria-pressed", k === current);
  }
  for (const each of document.querySelectorAll(".period-name")) {
    show(each, `${periods[current].name} (${periods[current].hours} h)`);
  }
}
