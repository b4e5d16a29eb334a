// A chart as Plotly's traces and layout. Plotly reads markup in any text, so it is given none of the user's.

const [LEFT, RIGHT, TITLE, DATES] = [50, 14, 21, 22];
const SYMBOLS = {
  dot: "circle", bar: "line-ew-open", diamond: "diamond", up: "triangle-up", down: "triangle-down",
  ring: "circle-open", cross: "x-thin-open",
};
const PLOTLY_OPTIONS = { displayModeBar: false, showTips: false, doubleClick: false, showAxisDragHandles: false };

// Each panel's place in pixels. Dates are repeated down a chart that is taller than the screen.
function stack(panels, span, room) {
  const share = panel => (panel.variable === "rain" && panels.length > 1 ? 0.45 : 1);
  const shares = panels.reduce((sum, panel) => sum + share(panel), 0);
  const unit = Math.min(Math.max((room - TITLE * panels.length - DATES) / shares, panels.length > 5 ? 110 : 68), 220);
  let bottom = 0;
  return panels.map((panel, index) => {
    const dated = index === panels.length - 1 || (panels.length > 5 && index % 3 === 2);
    const [top, height] = [bottom + TITLE, Math.round(unit * share(panel))];
    bottom = top + height + (dated ? DATES : 0);
    return { panel, top, height, dated, bottom, limits: limitsOf(panel, span) };
  });
}

function plotlyTrace(trace, span, width, limits) {
  const { times, values, colour, shape } = trace;
  const length = span[1] - span[0];
  const step = length / width;
  const reach = [span[0] - length, span[1] + length]; // what a drag can bring into view
  const at = indices => indices.map(i => toText(times[i]));
  if (isMarker(trace)) {
    const shown = markersApart(trace, reach, step, limits);
    const crowded = firstFrom(times, span[1]) - firstFrom(times, span[0]) > width / 3;
    const size = isFlagged(trace) || shape === "diamond" || shape === "bar" ? 8 : crowded ? 3 : 5.5;
    const marker = { symbol: SYMBOLS[shape], color: colour, size, line: { width: size === 8 ? 1.3 : 0, color: colour } };
    const y = shown.map(i => heightOf(values[i], limits));
    return { mode: "markers", x: at(shown), y, marker, cliponaxis: false };
  }
  const columns = extremesByColumn(trace, reach, step);
  if (shape === "band") {
    const known = columns.filter(column => !Number.isNaN(values[column.first]));
    const [x, lows] = [at(known.map(column => column.first)), known.map(column => values[column.least])];
    const y = [...known.map(column => trace.upper[column.most]), ...lows.reverse()];
    return { mode: "lines", x: [...x, ...[...x].reverse()], y, fill: "toself", fillcolor: colour, line: { width: 0 } };
  }
  if (shape === "stems") {
    const wet = columns.map(column => column.most).filter(i => values[i] > 0);
    const spacing = times.length > 1 ? (times.at(-1) - times[0]) / (times.length - 1) : DAY;
    const line = { color: colour, width: Math.min(Math.max((0.7 * spacing) / step, 1.2), 8) };
    return { mode: "lines", x: at(wet.flatMap(i => [i, i, i])), y: wet.flatMap(i => [0, values[i], null]), line };
  }
  const shown = isLevel(trace)
    ? [...times.keys()]
    : columns.flatMap(column => [...new Set(Object.values(column))].sort((a, b) => a - b));
  const line = { color: colour, width: isLevel(trace) ? 1 : 1.3, simplify: false };
  Object.assign(line, shape === "dashes" && { dash: "4px,3px" }, shape === "steps" && { shape: "hv" });
  const mode = trace.lines && shown.length < width / 2 ? "lines+markers" : "lines";
  return { mode, x: at(shown), y: shown.map(i => values[i]), line, marker: { size: 4, color: colour } };
}

function draw(plot, rows, shades, span, withFlagged) {
  const [width, height] = [plot.clientWidth, rows.at(-1).bottom];
  const layout = {
    width, height, margin: { l: LEFT, r: RIGHT, t: 0, b: 0, autoexpand: false },
    font: { family: "system-ui, sans-serif", size: 11, color: "#3c434a" },
    showlegend: false, hovermode: false, dragmode: "zoom", shapes: [],
  };
  const traces = [];
  rows.forEach(({ panel, top, height: own, dated, limits }, index) => {
    const n = index ? index + 1 : "";
    const axis = { showline: true, linecolor: "#8c8f94", gridcolor: "#0000000f", zeroline: false, ticklen: 3 };
    layout[`xaxis${n}`] = {
      ...axis, type: "date", anchor: `y${n}`, range: span.map(toText), showticklabels: dated,
      ticks: dated ? "outside" : "", tickangle: 0, nticks: Math.ceil(width / 85), ...(index && { matches: "x" }),
      tickformatstops: [
        { dtickrange: [null, 999 * DAY], value: "%e %b %H:%M" },
        { dtickrange: [999 * DAY, 20000 * DAY], value: "%e %b %Y" },
        { dtickrange: [20000 * DAY, "M11"], value: "%b %Y" },
        { dtickrange: ["M11", null], value: "%Y" },
      ],
    };
    layout[`yaxis${n}`] = {
      ...axis, type: "linear", anchor: `x${n}`, domain: [1 - (top + own) / height, 1 - top / height], ticks: "outside",
      range: panel.downward ? [limits[1], limits[0]] : [...limits], fixedrange: true, exponentformat: "e",
      nticks: Math.max(Math.round(own / 20), 3),
    };
    for (const { colour, span: [x0, x1] } of shades) {
      layout.shapes.push({
        type: "rect", layer: "below", xref: `x${n}`, yref: `y${n} domain`, x0: toText(x0), x1: toText(x1), y0: 0, y1: 1,
        fillcolor: colour, line: { width: 0 },
      });
    }
    for (const trace of panel.traces.filter(one => withFlagged || !isFlagged(one))) {
      const drawn = plotlyTrace(trace, span, width - LEFT - RIGHT, limits);
      traces.push({ type: "scatter", xaxis: `x${n}`, yaxis: `y${n}`, ...drawn });
    }
  });
  return Plotly.react(plot, traces, layout, PLOTLY_OPTIONS);
}
