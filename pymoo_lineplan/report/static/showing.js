// What the reader has chosen, its place in the page's address, and the drawing of the two plans.

const state = {
  chosen: null,
  compared: null,
  /** The one whose lines and loads are drawn. */
  period: 0,
  /** The ends of the trip that is looked up, and the station whose card is open. */
  from: null,
  to: null,
  station: null,
};

const numbered = (count) => ({
  write: (index) => (index === null ? "" : `${index + 1}`),
  read: (text) => (text === "" ? null : [...Array(count).keys()][Number(text) - 1]),
});

/** By key of `state`: how it stands in the address. `read` gives undefined for a bad text. */
const addressed = {
  period: {
    ...numbered(periods.length),
    read: (text) => numbered(periods.length).read(text) ?? undefined,
  },
  from: numbered(stationCount),
  to: numbered(stationCount),
  station: numbered(stationCount),
};

/** Of the parts of the page that only some pages have. Each is called at every change. */
const drawers = [];
let opening;

const asAddress = () =>
  Object.entries(addressed).map(([key, { write }]) => [key, write(state[key])]);

function writeAddress() {
  const hash = new URLSearchParams(asAddress().filter(([key, text]) => text || opening.get(key)));
  try {
    history.replaceState(null, "", `#${hash}`.replaceAll("%2C", ",").replaceAll("%3A", ":"));
  } catch {
    // Safari allows only so many changes a minute. The next one catches up.
  }
}

function readAddress() {
  const given = new URLSearchParams(location.hash.slice(1));
  for (const [key, { read }] of Object.entries(addressed)) {
    const value = given.has(key) ? read(given.get(key)) : undefined;
    state[key] = value === undefined ? read(opening.get(key)) : value;
  }
}

function change(changes) {
  Object.assign(state, changes);
  writeAddress();
  draw();
}

let lastCompared = {};

/** After the next frame; or soon, since a tab that is out of sight draws none. */
const planIsShown = () =>
  new Promise((done) => {
    requestAnimationFrame(() => setTimeout(done));
    setTimeout(done, 200);
  });

/** Unpacking takes a moment, in which the reader may choose again. */
async function drawGains(width) {
  const { chosen, compared } = state;
  byId("gains").hidden = !(trips && compared);
  if (byId("gains").hidden) return;
  const missing = [chosen, compared].find((plan) => !hasTrips(plan));
  byId("gains-title").textContent =
    `Who gains and who loses: ${isolated(chosen.name)} against ${isolated(compared.name)}`;
  byId("gains-in-full").hidden = Boolean(missing);
  byId("gains").setAttribute("aria-busy", false);
  if (missing) return showMissingTrips(byId("in-words"), missing);
  if (lastCompared.chosen !== chosen || lastCompared.compared !== compared) {
    byId("gains").setAttribute("aria-busy", true);
    const [found] = await Promise.all([comparedTrips(chosen, compared), planIsShown()]);
    if (state.chosen !== chosen || state.compared !== compared) return;
    lastCompared = { chosen, compared, found };
  }
  showGains(width ?? byId("gains-in-full").clientWidth, lastCompared.found, chosen, compared);
  for (const end of ["from", "to"]) byId(end).value = state[end] ?? "";
  showLookUp(byId("looked-up"), lastCompared.found, state, chosen, compared);
  byId("gains").setAttribute("aria-busy", false);
}

function draw() {
  const shown = sides(state.chosen, state.compared);
  const width = widthOf("stops");
  for (const drawer of drawers) drawer(shown);
  showViolations(byId("violations"), shown);
  showFigures(byId("figures"), shown);
  showBinding(byId("binding"), shown);
  const parts = inPeriod(shown, state.period);
  if (hasPeriods) {
    showDay(byId("day"), shown, state.period);
    showPeriodButtons(byId("periods"), state.period);
    showSettingSections(byId("setting"), parts);
  }
  (map ? showLinesOnMap : showStops)(byId("stops"), width, parts);
  (map ? showLoadsOnMap : showLoads)(byId("loads"), width, parts);
  if (data.hasChanges) showChanges(byId("changers"), parts);
  showService(byId("service"), width, parts);
  showTravelTime(byId("travel-time"), width, shown);
  showStation(byId("station"), state.station, parts, Boolean(trips && state.compared));
  drawGains(paper.isInUse ? PAPER_WIDTH : null);
}

/** For every element with that attribute, also those that are drawn later. */
function onClickOf(attribute, listener) {
  document.addEventListener("click", ({ target }) => {
    const value = target.closest(`[${attribute}]`)?.getAttribute(attribute);
    if (value !== undefined) listener(value);
  });
}

function start(first) {
  Object.assign(state, first);
  opening = new Map(asAddress());
  readAddress();
  isolateNamesIn(document.querySelector("body"));
  for (const end of ["from", "to"]) {
    const byName = [...data.stations.keys()];
    if (map) byName.sort((one, other) => data.stations[one].localeCompare(data.stations[other]));
    show(
      byId(end),
      new Option("anywhere", ""),
      byName.map((k) => new Option(data.stations[k], k)),
    );
    byId(end).addEventListener("change", ({ target: { value } }) =>
      change({ [end]: value ? Number(value) : null }),
    );
  }
  onClickOf("data-period", (k) => change({ period: Number(k) }));
  onClickOf("data-station", (k) => change({ station: k ? Number(k) : null }));
  onClickOf("data-look-up", (k) => {
    change({ from: Number(k), to: null, station: null });
    byId("look-up").scrollIntoView();
  });
  addEventListener("keydown", ({ key }) => key === "Escape" && change({ station: null }));
  addEventListener("hashchange", () => {
    // A link within the page has no choices in it, and must not undo the reader's.
    if (location.hash.length > 1 && !location.hash.includes("=")) return writeAddress();
    readAddress();
    draw();
  });
  followPointer(byId("stops"));
  onNewSize(draw);
  draw();
}
