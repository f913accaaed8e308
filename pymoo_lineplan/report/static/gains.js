// Who gains and who loses by plan A, against plan B: in words, in tables and on a map.

const ROWS_IN_SIGHT = 10;
const BIN_EDGES = [trips?.noticeable, 2, 5, 10, 20];

const counted = (count, noun) => `${number(count)} ${noun}${Math.round(count) === 1 ? "" : "s"}`;
const listed = (items) => new Intl.ListFormat("en-GB").format(items.filter(Boolean));
const shareOf = (part, whole) => `${number((100 * part) / whole, 1)}%`;
const overTheDay = (plan, count) => sum(plan.parts.map(count));
const trainsAt = (plan, station) => overTheDay(plan, ({ stopping }) => stopping[station]);
const fromTo = (before, after) => (before === after ? after : `${before} → ${after}`);

function whatChanges(after, before) {
  const [now, then] = [after, before].map(({ parts }) => {
    const service = new Map();
    parts.forEach(({ runs }, k) =>
      runs.forEach((trains, line) => {
        const own = service.get(patternOf(line)) ?? [];
        service.set(patternOf(line), [...own, [k, line, trains]].sort());
      }),
    );
    return service;
  });
  const kept = [...now.keys()].filter((pattern) => then.has(pattern));
  const altered = kept.filter((pattern) => `${now.get(pattern)}` !== `${then.get(pattern)}`).length;
  const runs = (plan, service) =>
    `${counted(plan.trains, "train")} on ${counted(service.size, "stop pattern")}`;
  const changes = listed([
    now.size > kept.length && `adds ${counted(now.size - kept.length, "pattern")}`,
    then.size > kept.length && `drops ${number(then.size - kept.length)}`,
    altered && `changes the trains of ${number(altered)}`,
  ]);
  if (!changes) return `${after.name} runs the same trains as ${before.name}.`;
  return `${after.name} runs ${runs(after, now)}, where ${before.name} runs ${runs(before, then)}. It ${changes}.`;
}

function whoGains(all) {
  const everyone = totalOf(all).passengers;
  const group = (test) => {
    const { passengers, mean } = totalOf(all.filter(test));
    const text = `${number(passengers)} (${shareOf(passengers, everyone)})`;
    return passengers > 0 && { text, mean: `${number(Math.abs(mean), 1)} minutes on average` };
  };
  const [gaining, losing] = [gainsOver, losesOver].map((test) => group(test(trips.noticeable)));
  const much = trips.worseOff ?? 5;
  const [far, fewer, none, cutOff, connected] = [
    losesOver(much),
    losesDirect(0.25),
    losesDirect(1),
    isCutOff,
    isConnected,
  ].map(group);
  const over = `more than ${counted(trips.noticeable, "minute")}`;
  const isSame = all.every(({ lost }) => !lost);
  const time =
    gaining || losing
      ? `Of ${counted(everyone, "passenger")}, ` +
        (gaining ? `${gaining.text} gain ${over}, ${gaining.mean}; ` : `none gains ${over}; `) +
        (losing ? `${losing.text} lose that much, ${losing.mean}.` : "nobody loses that much.")
      : `Nobody gains or loses${isSame ? " any time" : ` ${over}`}.`;
  return [
    [time, far && `${far.text} lose more than ${much} minutes.`],
    [
      fewer && `${fewer.text} lose a quarter or more of their direct trains.`,
      fewer && (none ? `${none.text} lose them all.` : "Nobody loses them all."),
      cutOff && `${cutOff.text} can no longer make their trip.`,
      connected && `${connected.text} can now make a trip that they could not.`,
    ],
  ].map((sentences) => sentences.filter(Boolean).join(" "));
}

function whatItCosts(after, before) {
  const hasOwnCost = [after, before].some((plan) => plan.cost !== plan.train_hours);
  const fleet = "trains_in_service" in quantityOf ? "trains_in_service" : "fleet";
  const keys = new Set([TRAVEL, ...data.objectives, "train_hours", hasOwnCost && "cost", fleet]);
  const change = (key) => {
    const [now, then] = [after[key], before[key]];
    const { noun, decimals } = quantityOf[key];
    if (now === null || then === null || now === then) return null;
    const size = number(Math.abs(now - then), Math.abs(now - then) < 100 ? decimals : 0);
    const share = then > 0 ? ` (${signed(100 * (now / then - 1), 1)}%)` : "";
    return `${noun} ${now > then ? "up" : "down"} by ${size}${key === TRAVEL ? " hours" : ""}${share}`;
  };
  const changes = [...keys]
    .filter((key) => key in quantityOf)
    .map(change)
    .filter(Boolean);
  return changes.length > 0 && `In all: ${changes.join("; ")}.`;
}

function minutesTable(all) {
  const bins = (verb, test, className) =>
    BIN_EDGES.map((low, k) => {
      const high = BIN_EDGES[k + 1];
      const [isOver, isBeyond] = [low, high ?? Infinity].map(test);
      const text = high ? `${verb} ${low} to ${high} min` : `${verb} over ${low} min`;
      return [text, (trip) => isOver(trip) && !isBeyond(trip), className];
    });
  const isNear = (trip) =>
    Math.abs(trip.lost) <= trips.noticeable + trips.same && !isCutOff(trip) && !isConnected(trip);
  const rows = [
    ["Newly connected", isConnected, "gain"],
    ...bins("Gain", gainsOver, "gain").reverse(),
    [`Within ${trips.noticeable} min`, isNear, "same"],
    ...bins("Lose", losesOver, "loss"),
    ["Cut off", isCutOff, "loss"],
  ]
    .map(([text, test, className]) => [text, totalOf(all.filter(test)).passengers, className])
    .filter(([, count], k, { length }) => count > 0 || (k > 0 && k < length - 1));
  const counts = rows.map(([, count]) => count);
  const row = ([text, count, className]) =>
    html(
      "tr",
      {},
      html("th", { scope: "row" }, text),
      [number(count), shareOf(count, sum(counts))].map((cell) =>
        html("td", { class: "number" }, cell),
      ),
      html(
        "td",
        {},
        html("div", { class: className, style: `width: ${(100 * count) / greatest(counts)}%` }),
      ),
    );
  return html("table", { class: "bars" }, html("tbody", {}, rows.map(row)));
}

function tripTable(some, none) {
  const both = ({ a, b }, key, decimals) =>
    fromTo(...[b, a].map((own) => number(own[key] >= 0 ? own[key] : null, decimals)));
  const row = (trip) => [
    [
      `${data.stations[trip.from]} → ${data.stations[trip.to]}`,
      hasPeriods && html("span", { class: "note" }, ` ${periods[trip.period].name}`),
    ],
    number(trip.passengers),
    [
      both(trip, "minutes", 1),
      trip.lost && html("span", { class: "note" }, ` (${signed(trip.lost, 1)})`),
    ],
    both(trip, "direct"),
    ...(data.hasChanges ? [both(trip, "changes")] : []),
  ];
  const titles = [
    "Trip",
    "Passengers",
    "Minutes",
    "Direct trains",
    ...(data.hasChanges ? ["Changes"] : []),
  ];
  return some.length > 0 ? numberTable(titles, some.map(row)) : note(none);
}

const leading = (items, size) =>
  items
    .filter((item) => size(item) > 0)
    .sort((one, other) => size(other) - size(one))
    .slice(0, ROWS_IN_SIGHT);

function stationTable(stations, totals, after, before) {
  const row = (k) => [
    html("button", { class: "link", "data-look-up": k }, data.stations[k]),
    number(totals[k].passengers),
    signed(totals[k].mean, 1),
    ...[totals[k].lost, totals[k].gained].map((hours) => number(hours, 1)),
    fromTo(...[before, after].map((plan) => number(trainsAt(plan, k)))),
  ];
  const titles = ["Station", "Passengers", "Minutes each", "Hours lost", "Hours gained", "Trains"];
  return stations.length > 0 ? numberTable(titles, stations.map(row)) : note("None.");
}

const changeAt = (k, { mean, gained, lost }) =>
  `${data.stations[k]}: ${signed(mean, 1)} min each; ${number(lost)} h lost, ${number(gained)} h gained`;

function changeOnMap(width, totals, after, before) {
  const trainsOver = (plan) => {
    const trains = new Map();
    for (const [line, count] of plan.parts.flatMap(({ runs }) => [...runs])) {
      for (const hop of hopsOf(map.routes[line])) {
        for (const key of [`${hop}`, `${[hop[1], hop[0]]}`])
          trains.set(key, (trains.get(key) ?? 0) + count);
      }
    }
    return map.sections.map((ends) => trains.get(`${ends}`) ?? 0);
  };
  const [now, then] = [after, before].map(trainsOver);
  const widest = greatest(now.map((trains, k) => Math.abs(trains - then[k])));
  const band = (ends, k) => {
    const thickness = 2 + (10 * Math.abs(now[k] - then[k])) / widest;
    const look = {
      class: `change ${now[k] > then[k] ? "gain" : "loss"}`,
      "stroke-width": thickness,
    };
    const text = `${ends.map((end) => data.stations[end]).join(" – ")}: ${then[k]} → ${now[k]} trains`;
    return (
      now[k] !== then[k] &&
      svg("path", { d: `M${beside(ends, 0, 0).join("L")}`, ...look }, tooltip(text))
    );
  };
  const net = totals.map(({ gained, lost }) => gained - lost);
  const most = greatest(net.map(Math.abs));
  const station = (point, k) => {
    const radius = 3 + (map.largestChanges - 2) * Math.sqrt(Math.abs(net[k]) / (most || 1));
    const className = net[k] ? `outcome ${net[k] > 0 ? "gain" : "loss"}` : "station";
    return disc(
      point,
      radius,
      { class: className, "data-station": k },
      tooltip(changeAt(k, totals[k])),
    );
  };
  return [
    legend([
      ["line", "change gain", "more trains"],
      ["line", "change loss", "fewer trains"],
      ["dot", "outcome gain", "passengers from here gain"],
      ["dot", "outcome loss", "they lose"],
    ]),
    note(
      `The widest band is ${counted(widest, "train")}, and the largest disc ${counted(most, "passenger-hour")}.`,
    ),
    mapChart(
      "The change in trains and in travel time",
      width,
      map.sections.map(band),
      map.points.map(station),
    ),
  ];
}

function changeAlongCorridor(width, totals) {
  const hours = [0, ...totals.flatMap(({ gained, lost }) => [gained, -lost])];
  const axis = axisAround("Passenger-hours gained", hours, 5);
  const { x, y, step, finish } = corridorPlot("Hours gained and lost at each station", width, axis);
  const bars = (total, k) =>
    [
      [total.gained, 0, "gain"],
      [0, -total.lost, "loss"],
    ].map(([top, bottom, className]) =>
      box(
        x(k) - 0.35 * step,
        y(top),
        0.7 * step,
        y(bottom) - y(top),
        `outcome ${className}`,
        tooltip(changeAt(k, total)),
      ),
    );
  const keys = [
    ["area", "outcome gain", "gained by those who start here"],
    ["area", "outcome loss", "lost"],
  ];
  return [legend(keys), finish(totals.map(bars))];
}

function showLookUp(place, compared, { from, to }, after, before) {
  if (from === null && to === null) return show(place);
  if (from === to) return show(place, note("Choose two different stations."));
  if (from !== null && to !== null) {
    if (from > to && data.directions.length === 1)
      return show(place, note("Only the other direction is planned."));
    return show(place, tripTable(compared.between(from, to)));
  }
  const own = compared.all.filter((trip) => (from === null ? trip.to === to : trip.from === from));
  const station = from ?? to;
  show(
    place,
    stationTable([station], { [station]: totalOf(own) }, after, before),
    note(`The trips that ${from === null ? "end" : "start"} there and change most:`),
    tripTable(
      leading(own, ({ hours }) => Math.abs(hours)),
      "None changes.",
    ),
  );
}

/** Where the page had no time or room for a plan's trips. */
function showMissingTrips(place, plan) {
  const nearest = itemWithLeast(front.filter(hasTrips), ({ index }) =>
    Math.abs(index - plan.index),
  );
  show(
    place,
    note(
      `This page lacks the trips of ${plan.name}. `,
      nearest &&
        isOnFront(plan) && [
          "The nearest that has them is ",
          html(
            "button",
            { class: "link", "data-stand-in": `${plan.index},${nearest.index}` },
            nearest.name,
          ),
          ". ",
        ],
      html("code", {}, "lineplan report"),
      " adds more, and ",
      html("code", {}, "lineplan compare"),
      " takes any plan.",
    ),
  );
}

/** `compared` is what `comparedTrips` gave for the two. */
function showGains(width, compared, after, before) {
  const { all } = compared;
  const totals = byOrigin(all);
  const sentences = [whatChanges(after, before), ...whoGains(all), whatItCosts(after, before)];
  const overloads = [after, before].filter(({ overload }) => overload.length > 0);
  show(
    byId("in-words"),
    sentences.map((text) => text && html("p", {}, text)),
    overloads.map(({ overload }) => html("p", { class: "warning" }, overload.join(" "))),
  );
  show(byId("by-minutes"), minutesTable(all));
  show(
    byId("losing-trips"),
    tripTable(
      leading(all, ({ hours }) => hours),
      "None.",
    ),
  );
  const losing = leading([...totals.keys()], (k) => totals[k].lost);
  show(byId("losing-stations"), stationTable(losing, totals, after, before));
  const indirect = leading(all.filter(losesDirect(1)), ({ passengers }) => passengers);
  const thinned = leading(all.filter(losesDirect(0.25)), ({ passengers }) => passengers);
  show(
    byId("losing-direct"),
    indirect.length === 0 &&
      thinned.length > 0 &&
      note("Nobody loses all. These lose a quarter or more:"),
    tripTable(indirect.length > 0 ? indirect : thinned, "Nobody."),
  );
  show(byId("change-map"), (map ? changeOnMap : changeAlongCorridor)(width, totals, after, before));
}
