// The card of one station: its lines, and its passengers.

function showStation(place, station, shown, canLookUp) {
  place.hidden = station === null;
  if (place.hidden) return;
  const { period } = shown[0].plan;
  const columns = frequencyColumns(shown).slice(0, 2);
  const row = (line) => {
    const { train } = data.lines[line];
    return [
      [lineInBrief(line), train && html("span", { class: "note" }, `, ${train}`)],
      ...columns.map(([, text]) => text(line)),
    ];
  };
  const lines = linesOf(shown).filter((line) => data.lines[line].stops.includes(station));
  const close = html("button", { "data-station": "", "aria-label": "Close" }, "×");
  show(
    place,
    html("div", { class: "toolbar" }, html("h2", {}, data.stations[station]), close),
    html(
      "p",
      {},
      hasPeriods && `In ${period.name}: `,
      `${number(period.stationPassengers[station])} passengers start or end here. `,
      data.hasChanges && `${inEach(shown, ({ changers }) => changers[station], "change trains")}.`,
    ),
    lines.length > 0
      ? numberTable(["Line", ...columns.map(([title]) => title)], lines.map(row))
      : note("No train stops."),
    canLookUp &&
      html(
        "p",
        {},
        html("button", { class: "link", "data-look-up": station }, "Who gains and loses here"),
      ),
  );
}
