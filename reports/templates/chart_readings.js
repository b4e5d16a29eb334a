// Values in words: under the pointer, and in the list of flagged readings. Text is never parsed as HTML.

const NEAR = 8; // pixels
const MOST_LISTED = 200;

function element(tag, className, ...children) {
  const made = document.createElement(tag);
  if (className) made.className = className;
  made.append(...children);
  return made;
}

const written = (value, digits = 3) =>
  Number.isNaN(value) ? "no value" : String(Number(value.toPrecision(Math.abs(value) < 1000 ? digits : 6)));

// A day's value is drawn at noon, and needs no time of day.
function whenOf(trace, i) {
  const { times } = trace;
  const daily = [times[i - 1], times[i], times[i + 1]].every(time => time === undefined || time % (DAY / 2) === 0);
  return toText(times[i]).slice(0, daily ? 10 : 16);
}

function originOf(data, trace, i) {
  const [[file, sheet], [flag, meaning]] = [data.files[trace.files[i]], data.flags[trace.flags[i]]];
  const line = trace.lines[i] ? `${sheet ? "row" : "line"} ${trace.lines[i]}` : "";
  return { file, where: [sheet && `sheet ${sheet}`, line].filter(Boolean).join(", "), flag, meaning };
}

// The value nearest to the pointer in its own panel, with a flagged one first.
function nearest(traces, row, time, y, step) {
  const [low, high] = row.limits;
  let best = null;
  for (const trace of traces) {
    for (const i of indicesIn(trace, [time - NEAR * step, time + NEAR * step])) {
      const share = (heightOf(trace.values[i], row.limits) - low) / (high - low);
      const own = row.top + row.height * (row.panel.downward ? share : 1 - share);
      const away = Math.hypot((trace.times[i] - time) / step, own - y);
      const rank = away - (isFlagged(trace) ? NEAR : 0);
      if (away <= NEAR && (!best || rank < best.rank)) best = { trace, i, rank };
    }
  }
  return best;
}

// A trace's values at a time: several, for samples from several depths.
function indicesAt(trace, time) {
  const { times } = trace;
  const after = Math.min(firstFrom(times, time), times.length - 1);
  const i = after && time - times[after - 1] < times[after] - time ? after - 1 : after;
  const reach = isFlagged(trace) ? 0 : DAY / 2;
  if (Math.abs(times[i] - time) > reach) return [];
  const found = [...indicesIn(trace, [times[i], times[i]])];
  return found.filter(j => isFlagged(trace) || !Number.isNaN(trace.values[j])).slice(0, 6);
}

function readout(data, rows, pointed, time, y, step, withFlagged) {
  const tracesOf = row => row.panel.traces.filter(trace => !isLevel(trace) && (withFlagged || !isFlagged(trace)));
  const hit = nearest(tracesOf(pointed), pointed, time, y, step);
  const at = hit ? hit.trace.times[hit.i] : time;
  const lines = [];
  let when = hit && whenOf(hit.trace, hit.i);
  for (const row of rows.filter(one => Math.abs(one.top - pointed.top) < 600)) {
    const [parts, origins] = [[], new Set()];
    for (const trace of tracesOf(row).reverse()) {
      const indices = indicesAt(trace, at);
      if (!indices.length) continue;
      const values = indices.map(i =>
        trace.upper ? `${written(trace.values[i])} to ${written(trace.upper[i])}` : written(trace.values[i], trace.lines ? 5 : 3));
      const named = !["rain", "reading", "flagged, kept"].includes(trace.label) || row.panel.title.includes(" and ");
      const part = `${named ? `${trace.label} ` : ""}${values.join(", ")}`;
      if (!parts.includes(part)) parts.push(part);
      if (row !== pointed) continue;
      when ??= whenOf(trace, indices[0]);
      for (const i of trace.lines ? indices : []) {
        const { file, where, flag, meaning } = originOf(data, trace, i);
        origins.add(`${file}, ${where}${flag ? ` (${flag}: ${meaning})` : ""}`);
      }
    }
    if (!parts.length) continue;
    const name = element(row === pointed ? "b" : "span", "", `${row.panel.title} (${row.panel.unit}): `);
    lines.push(element("div", "", name, parts.join("; ")), ...[...origins].map(text => element("div", "origin", text)));
  }
  return { at, lines: [element("b", "", when ?? toText(at).slice(0, 10)), ...lines] };
}

function flaggedIn(panels, span) {
  const found = [];
  for (const panel of panels) {
    for (const trace of panel.traces.filter(isFlagged)) {
      for (const i of indicesIn(trace, span)) found.push({ panel, trace, i, time: trace.times[i] });
    }
  }
  return found.sort((a, b) => a.time - b.time);
}

function flaggedRow(data, { panel, trace, i }, goTo) {
  const { file, where, flag, meaning } = originOf(data, trace, i);
  const button = element("button", "", whenOf(trace, i));
  button.addEventListener("click", () => goTo(trace.times[i]));
  const value = written(trace.values[i], 5) + (Number.isNaN(trace.values[i]) ? "" : ` ${panel.unit}`);
  const fate = `${flag}, ${trace.look === "flagged" ? "kept" : "set aside"}`;
  const cells = [button, panel.title, value, fate, file.split("/").at(-1), where];
  const row = element("tr", "", ...cells.map((cell, n) => element("td", n === 2 ? "n" : "", cell)));
  [row.cells[3].title, row.cells[4].title] = [meaning, file];
  return row;
}
