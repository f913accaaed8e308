// The trips that trip_data.py packed, and what changes for them from one plan to another.

const trips = data.trips;
const stationCount = data.stations.length;

/** A pack's minutes and changes, by origin × the number of stations + destination. */
async function unpacked(pack) {
  const bytes = Uint8Array.from(atob(pack), (character) => character.charCodeAt(0));
  const inflating = new Blob([bytes]).stream().pipeThrough(new DecompressionStream("deflate"));
  const numbers = new Int32Array(await new Response(inflating).arrayBuffer());
  return [trips.ticksPerMinute, 1].map((unit, layer) => {
    const values = new Float64Array(stationCount ** 2);
    const above = new Float64Array(stationCount);
    const at = (row, column) => numbers[layer * values.length + row * stationCount + column];
    trips.order.forEach((origin, row) => {
      let along = 0;
      trips.order.forEach((end, column) => {
        along += at(row, column) + (column < row ? at(column, row) : 0);
        values[origin * stationCount + end] = (above[column] += along) / unit;
      });
    });
    return values;
  });
}

const hasTrips = (plan) => plan.parts.every(({ pack }) => pack !== null);

/** Of a plan in one period. A trip with no chain has NaN minutes. */
async function tripsOf({ pack, runs }) {
  const [minutes, changes] = await unpacked(trips.packs[pack]);
  const direct = new Int32Array(minutes.length);
  for (const [line, trains] of runs) {
    const { stops } = data.lines[line];
    for (const from of stops) for (const to of stops) direct[from * stationCount + to] += trains;
  }
  return (k) => ({
    minutes: changes[k] < 0 ? NaN : minutes[k],
    changes: changes[k],
    direct: direct[k],
  });
}

/**
 * `all` has each trip that has passengers, in each period, and `between` finds any.
 * A trip's `lost` minutes are under 0 for a gain, and 0 where either plan has no chain.
 */
async function comparedTrips(after, before) {
  const [now, then] = await Promise.all(
    [after, before].map(({ parts }) => Promise.all(parts.map(tripsOf))),
  );
  const trip = (k, pair) => {
    const [a, b] = [now[k](pair), then[k](pair)];
    const lost = Math.abs(a.minutes - b.minutes) > trips.same ? a.minutes - b.minutes : 0;
    const passengers = periods[k].weight * trips.demand[k][pair];
    const [from, to] = [Math.floor(pair / stationCount), pair % stationCount];
    return { from, to, period: k, passengers, a, b, lost, hours: (passengers * lost) / 60 };
  };
  const all = [];
  trips.demand.forEach((demand, k) =>
    demand.forEach((count, pair) => count && all.push(trip(k, pair))),
  );
  return { all, between: (from, to) => periods.map((_, k) => trip(k, from * stationCount + to)) };
}

const losesOver = (minutes) => (trip) => trip.lost > minutes + trips.same;
const gainsOver = (minutes) => (trip) => trip.lost < -minutes - trips.same;
const losesDirect = (share) => (trip) =>
  trip.b.direct > 0 && trip.b.direct - trip.a.direct >= share * trip.b.direct;
const isCutOff = ({ a, b }) => Number.isNaN(a.minutes) && !Number.isNaN(b.minutes);
const isConnected = ({ a, b }) => isCutOff({ a: b, b: a });

function totalOf(some) {
  const total = { passengers: 0, gained: 0, lost: 0 };
  for (const { passengers, hours } of some) {
    total.passengers += passengers;
    total[hours > 0 ? "lost" : "gained"] += Math.abs(hours);
  }
  return { ...total, mean: (60 * (total.lost - total.gained)) / (total.passengers || 1) };
}

/** For each station, the `totalOf` the trips that start there. */
function byOrigin(some) {
  const groups = data.stations.map(() => []);
  for (const trip of some) groups[trip.from].push(trip);
  return groups.map(totalOf);
}
