// The charts' numbers, as charts/packing.py wrote them. Times are seconds since 1970, on the study's clock.

const DAY = 86400;

async function unpack(text) {
  const data = JSON.parse(text);
  const letters = atob(data.numbers);
  const bytes = new Uint8Array(letters.length);
  for (let i = 0; i < letters.length; i++) bytes[i] = letters.charCodeAt(i);
  const stream = new Blob([bytes]).stream().pipeThrough(new DecompressionStream("deflate"));
  const block = await new Response(stream).arrayBuffer();
  for (const trace of data.charts.flatMap(chart => chart.panels).flatMap(panel => panel.traces)) {
    Object.assign(trace, data.looks[trace.look]);
    for (const [name, { offset, count, steps }] of Object.entries(trace.arrays)) {
      let sum = 0;
      trace[name] = steps
        ? new Float64Array(block, offset, count).map(step => (sum += step))
        : new Float32Array(block, offset, count);
    }
  }
  return data;
}

// Plotly would read a number in the browser's time zone, but takes text as it is.
const toText = time => new Date(time * 1000).toISOString().slice(0, 19).replace("T", " ");
function toTime(text) {
  const [day, clock = ""] = text.split(" ");
  const [hours = 0, minutes = 0, seconds = 0] = clock.split(":").map(Number);
  return Date.parse(day) / 1000 + 3600 * hours + 60 * minutes + seconds;
}

const isLine = trace => ["line", "dashes", "steps"].includes(trace.shape);
const isLevel = trace => ["dashes", "steps"].includes(trace.shape);
const isMarker = trace => !isLine(trace) && !["band", "stems"].includes(trace.shape);
const isFlagged = trace => ["flagged", "set_aside"].includes(trace.look);

function firstFrom(times, time) {
  let [low, high] = [0, times.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    if (times[middle] < time) low = middle + 1;
    else high = middle;
  }
  return low;
}

function* indicesIn(trace, [from, to]) {
  for (let i = firstFrom(trace.times, from); i < trace.times.length && trace.times[i] <= to; i++) yield i;
}

// The scale suits what is in view. A value that was set aside must not flatten the rest.
function limitsOf(panel, span) {
  let [low, high] = [Infinity, -Infinity];
  const take = value => {
    if (!Number.isFinite(value)) return;
    [low, high] = [Math.min(low, value), Math.max(high, value)];
  };
  const kept = panel.traces.filter(trace => !isFlagged(trace));
  for (const trace of kept.length ? kept : panel.traces) {
    if (isLevel(trace)) trace.values.forEach(take);
    for (const i of indicesIn(trace, span)) {
      take(trace.values[i]);
      if (trace.upper) take(trace.upper[i]);
    }
  }
  if (low > high || panel.summed || panel.variable === "rain" || !kept[0]?.lines) take(0);
  if (high === low) high += Math.abs(high) || 1;
  const margin = 0.06 * (high - low);
  return [panel.variable === "rain" ? low : low - margin, high + margin];
}

// Where a marker is drawn: at the edge, if its value is missing or off the scale.
const heightOf = (value, [low, high]) => (Number.isNaN(value) ? low : Math.min(Math.max(value, low), high));

// Years of hourly readings are more than a screen has pixels. These give the indices that are worth drawing.

function extremesByColumn(trace, [from, to], step) {
  const { times, values } = trace;
  const upper = trace.upper ?? values;
  const end = Math.min(firstFrom(times, to) + 1, times.length);
  const columns = [];
  for (let i = Math.max(firstFrom(times, from) - 1, 0); i < end; ) {
    const [first, limit] = [i, times[i] + step];
    let [least, most] = [i, i];
    for (i++; i < end && times[i] < limit && Number.isNaN(values[i]) === Number.isNaN(values[first]); i++) {
      if (values[i] < values[least]) least = i;
      if (upper[i] > upper[most]) most = i;
    }
    columns.push({ first, least, most, last: i - 1 });
  }
  return columns;
}

function markersApart(trace, span, step, limits) {
  const cells = new Map();
  for (const i of indicesIn(trace, span)) {
    const row = Math.round((80 * (heightOf(trace.values[i], limits) - limits[0])) / (limits[1] - limits[0]));
    cells.set(Math.round(trace.times[i] / step) * 128 + row, i);
  }
  return [...cells.values()];
}
