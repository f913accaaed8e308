// Charts with the stations across: the stop diagram, the loads and the service.

const MIN_STATION_WIDTH = 16;
// On paper a chart shrinks to this share of its size at most, and a longer one is cut into strips.
const SMALLEST_PRINT = 0.7;
const ROW_HEIGHT = 22;
const PLOT_HEIGHT = 170;

const nameWidths = data.stations.map(textWidth);

/**
 * Spreads the stations between two margins, and names them above or below a chart.
 * Names that do not fit level are slanted, and the margin grows to hold them.
 */
function stationAxis(width, leftMargin, rightMargin, side) {
  const count = data.stations.length;
  const isAbove = side === "above";
  const widest = greatest(nameWidths);
  const isLong = count * MIN_STATION_WIDTH > width / 2;
  const slant = isLong ? Math.PI / 2 : Math.PI / 3;
  const isLevel = widest + 8 <= (width - leftMargin - rightMargin) / count;
  // Slanted names lean right above a chart and left below it.
  const overhang = greatest(
    nameWidths.map((name, station) => {
      const stationsBeyond = isAbove ? count - 1 - station : station;
      return isLevel ? 0 : name * Math.cos(slant) + 9 - (stationsBeyond + 0.5) * MIN_STATION_WIDTH;
    }),
  );
  const left = Math.max(leftMargin, isAbove ? 0 : overhang);
  const margin = Math.max(rightMargin, isAbove ? overhang : 0);
  const step = Math.max((width - left - margin) / count, MIN_STATION_WIDTH);
  const x = (station) => left + (station + 0.5) * step;
  const name = (edge) => (text, station) =>
    isLevel
      ? label(x(station), edge + (isAbove ? -11 : 13), text, "middle", { "data-station": station })
      : label(0, 0, text, isAbove ? "start" : "end", {
          "data-station": station,
          transform: `translate(${x(station)} ${edge + (isAbove ? -6 : 8)})
                      rotate(${(-slant * 180) / Math.PI})`,
        });
  return {
    x,
    step,
    left,
    right: left + count * step,
    chart(description, height, ...marks) {
      const needed = Math.round(left + count * step + margin);
      const drawing = chart(description, needed, height, marks);
      if (paper.isInUse && needed * SMALLEST_PRINT > width) {
        return inStrips(drawing.firstChild, width, { left, step, count, margin, height });
      }
      drawing.classList.toggle("too-wide", needed > width);
      return drawing;
    },
    namesHeight: isLevel ? 24 : Math.ceil(widest * Math.sin(slant)) + 16,
    names: (edge) => data.stations.map(name(edge)),
  };
}

/** A long chart as several, each with some of its stations and with both of its margins. */
function inStrips(whole, width, { left, step, count, margin, height }) {
  const room = Math.max(Math.floor((width / SMALLEST_PRINT - left - margin) / step), 1);
  const each = Math.ceil(count / Math.ceil(count / room));
  const window = (x, from, span) =>
    svg("svg", { x, width: span, height, viewBox: `${from} 0 ${span} ${height}` }, [
      ...whole.cloneNode(true).children,
    ]);
  return Array.from({ length: Math.ceil(count / each) }, (_, k) => {
    const span = Math.min(each, count - k * each) * step;
    const windows = [
      window(0, 0, left),
      window(left, left + k * each * step, span),
      margin > 0 && window(left + span, left + count * step, margin),
    ];
    return chart(whole.ariaLabel, left + each * step + margin, height, windows);
  });
}

/** The columns of figures beside the stop diagram, each with a function from line to text. */
function frequencyColumns(shown) {
  const frequency = (plan) => (line) => number(plan.runs.get(line) ?? null);
  if (shown.length === 1) return [["Trains", frequency(shown[0].plan)]];
  const [a, b] = shown.map(({ plan }) => plan);
  const change = (line) => (a.runs.get(line) ?? 0) - (b.runs.get(line) ?? 0);
  return [
    ["A", frequency(a)],
    ["B", frequency(b)],
    ["A−B", (line) => (change(line) ? signed(change(line)) : "")],
  ];
}

/** Types of train take turns at circles, squares and diamonds. */
const stopMark = (x, y, type) =>
  [
    () => svg("circle", { cx: x, cy: y, r: 4.5, class: "dot" }),
    () => box(x - 4.5, y - 4.5, 9, 9, "dot"),
    () => svg("path", { d: `M${x},${y - 6}l6,6-6,6-6-6Z`, class: "dot" }),
  ][type % 3]();

function showStops(place, width, shown) {
  const lines = linesOf(shown);
  const columns = frequencyColumns(shown);
  const columnWidth = (title, text) => greatest([title, ...lines.map(text)].map(textWidth));
  // The frequencies come first, so that they stay in sight on a narrow screen.
  const columnWidths = columns.map(([title, text]) => 1.15 * columnWidth(title, text) + 6);
  const columnX = (column) => sum(columnWidths.slice(0, column + 1));
  const trainX = sum(columnWidths) + 12;
  const hasTypes = data.lines.some(({ train }) => train);
  const labelX =
    trainX + (hasTypes ? columnWidth("Type", (line) => data.lines[line].train) + 12 : 0);
  const labelsEnd = labelX + columnWidth("Line", (line) => data.lines[line].label) + 6;
  // Where room is short, the stops matter more than the names, which the tooltips still give.
  const hasLabels = labelsEnd + data.stations.length * MIN_STATION_WIDTH <= width;
  const stations = stationAxis(width, hasLabels ? labelsEnd : labelX, 0, "above");
  const top = stations.namesHeight;
  const height = top + lines.length * ROW_HEIGHT + 2;

  const row = (line, position) => {
    const { stops, label: name, train, type } = data.lines[line];
    const y = top + (position + 0.5) * ROW_HEIGHT;
    const { side } = shown.find(({ plan }) => plan.runs.has(line));
    return svg(
      "g",
      { class: `row ${side}` },
      tooltip(
        `${name}: ${stopsInWords(line)}; ${inEach(shown, ({ runs }) => runs.get(line) ?? 0, "trains")}`,
      ),
      columns.map(([, text], k) => label(columnX(k), y, text(line), "end", { class: "strong" })),
      hasTypes && label(trainX, y, train, "start"),
      hasLabels && label(labelX, y, name, "start", { class: "quiet" }),
      path(
        [
          [stations.x(stops[0]), y],
          [stations.x(stops.at(-1)), y],
        ],
        "line",
      ),
      stops.map((stop) => stopMark(stations.x(stop), y, type)),
    );
  };
  const shading = (line, position) =>
    isChanged(line, shown) &&
    box(0, top + position * ROW_HEIGHT + 1, stations.right, ROW_HEIGHT - 2, "changed");
  const keys = [
    ["dot", "dot a", "runs in A"],
    ["dot", "dot b", "runs only in B"],
    ["area", "changed", "changed"],
  ];
  show(
    place,
    shown.length > 1 && legend(keys),
    stations.chart(
      "The stops and frequency of each line",
      height,
      lines.map(shading),
      data.stations.map((_, k) =>
        path(
          [
            [stations.x(k), top],
            [stations.x(k), height],
          ],
          "grid",
        ),
      ),
      stations.names(top),
      columns.map(([title], k) => label(columnX(k), top - 11, title, "end", { class: "quiet" })),
      hasTypes && label(trainX, top - 11, "Type", "start", { class: "quiet" }),
      hasLabels && label(labelX, top - 11, "Line", "start", { class: "quiet" }),
      lines.map(row),
    ),
  );
}

/** The frame of a chart with stations below it and one or two upright axes. */
function corridorPlot(description, width, leftAxis, rightAxis) {
  const rightMargin = rightAxis ? axisWidth(rightAxis) : 0;
  const stations = stationAxis(width, axisWidth(leftAxis), rightMargin, "below");
  const { left, right } = stations;
  const area = { left, right, top: 8, bottom: 8 + PLOT_HEIGHT };
  const axes = [uprightAxis(leftAxis, area), rightAxis && uprightAxis(rightAxis, area, "right")];
  const finish = (...marks) =>
    stations.chart(
      description,
      area.bottom + stations.namesHeight,
      axes.map((axis) => axis?.marks),
      marks,
      path(
        [
          [left, area.bottom],
          [right, area.bottom],
        ],
        "axis",
      ),
      stations.names(area.bottom),
    );
  return { ...stations, y: axes[0].y, rightY: axes[1]?.y, finish };
}

function showLoads(place, width, shown) {
  const seats = shown.map(({ plan }) => plan.seats);
  const { loads, places: allowed, period } = shown[0].plan;
  const title = data.hasSeats ? "Passengers or seats" : "Passengers";
  const axis = countAxis(title, [...seats, allowed, ...loads].flat());
  const { x, y, step, finish } = corridorPlot("Seats and load on each section", width, axis);
  const stairs = (values, className) =>
    path(
      values.flatMap((value, k) => [
        [x(k), y(value)],
        [x(k + 1), y(value)],
      ]),
      className,
    );
  const classOf = (way) => (way ? "demand back" : "demand");
  const barWidth = (step - 1) / loads.length;
  const bar = (way) => (load, k) => {
    const section = `${data.stations[k + way]} > ${data.stations[k + 1 - way]}`;
    const offered = data.hasSeats ? `, ${inEach(shown, (plan) => plan.seats[k], "seats")}` : "";
    const text = `${section}: ${inEach(shown, (plan) => plan.loads[way][k], "passengers")}${offered}`;
    const left = x(k) + 0.5 + way * barWidth;
    return box(left, y(load), barWidth, y(0) - y(load), classOf(way), tooltip(text));
  };
  const keys = [
    ...shown.map(({ side }) => ["line", `line ${side}`, ofSide("seats", side, shown)]),
    ["line", "line a limit", ofSide(period.occupancy, "a", shown)],
  ];
  show(
    place,
    fullestSections(shown),
    legend([
      ...data.directions.map((text, way) => ["area", classOf(way), text]),
      ...(data.hasSeats ? keys : []),
    ]),
    finish(
      loads.map((row, way) => row.map(bar(way))),
      data.hasSeats && stairs(allowed, "line a limit"),
      data.hasSeats && shown.map(({ side }, k) => stairs(seats[k], `line ${side}`)),
    ),
  );
}

function showService(place, width, shown) {
  const trains = shown.map(({ plan }) => plan.stopping);
  const { stationMinimums: minimums, stationPassengers: passengers } = shown[0].plan.period;
  const { x, y, rightY, step, finish } = corridorPlot(
    "Passengers and stopping trains at each station",
    width,
    countAxis("Passengers", passengers),
    countAxis("Trains", [...trains, minimums].flat()),
  );
  const facts = (k) =>
    tooltip(
      `${data.stations[k]}: ${number(passengers[k])} passengers, ` +
        inEach(shown, ({ stopping }) => stopping[k], "trains"),
    );
  const bar = (count, k) =>
    box(x(k) - 0.35 * step, y(count), 0.7 * step, y(0) - y(count), "demand", facts(k));
  const floor = (count, k) =>
    count &&
    path(
      [-0.4, 0.4].map((side) => [x(k) + side * step, rightY(count)]),
      "minimum",
    );
  // B's dots are larger and lie behind, so that both show where the plans agree.
  const dots = ({ side }, which) =>
    trains[which].map((count, k) => {
      const disc = { cx: x(k), cy: rightY(count), r: 4 + 2 * which };
      return svg("circle", { ...disc, class: `dot ${side}` }, facts(k));
    });
  show(
    place,
    legend([
      ["area", "demand", "passengers who board or alight"],
      ...shown.map(({ side }) => ["dot", `dot ${side}`, ofSide("trains that stop", side, shown)]),
      ...(minimums.some(Boolean) ? [["line", "minimum", "min_trains"]] : []),
    ]),
    finish(passengers.map(bar), minimums.map(floor), shown.map(dots).reverse()),
  );
}
