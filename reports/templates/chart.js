// The chart's controls, and what it is showing.

function start(data) {
  const part = name => document.getElementById(`chart-${name}`);
  const [box, plot, frame] = [document.getElementById("chart"), part("plot"), part("frame")];
  const forRecords = "records" in box.dataset;
  const secondsInPixel = () => (span[1] - span[0]) / (plot.clientWidth - LEFT - RIGHT);
  const yearSpan = year => [Date.UTC(year, 0) / 1000, Date.UTC(year + 1, 0) / 1000];
  let [chart, span, rows] = [data.charts[0], data.charts[0].span, []];

  function show(wanted = span) {
    const [first, last] = chart.span;
    const length = Math.min(Math.max(wanted[1] - wanted[0], forRecords ? 3600 : 4 * DAY), last - first);
    const from = Math.max(Math.min((wanted[0] + wanted[1] - length) / 2, last - length), first);
    span = [from, from + length];
    const panels = chart.panels.filter(panel => panel.leading || part("every").checked);
    const shades = chart.shades.map(shade => ({ ...shade, ...data.looks[shade.look] }));
    showControls();
    showLegend(panels, shades);
    const above = Math.min(frame.getBoundingClientRect().top + scrollY, 260);
    rows = stack(panels, span, innerHeight - above - 6);
    part("titles").replaceChildren(...rows.map(title));
    listFlagged();
    hideValues();
    return draw(plot, rows, shades, span, part("flagged").checked);
  }

  function showControls() {
    const [first, last] = [chart.span[0], chart.span[1] - 1].map(time => new Date(time * 1000).getUTCFullYear());
    const years = Array.from({ length: last - first + 1 }, (_, n) => first + n);
    const spanned = ends => ends.every((end, n) => Math.abs(end - span[n]) < 1);
    const chosen = spanned(chart.span) ? "all" : (years.find(year => spanned(within(yearSpan(year)))) ?? "");
    const zoomed = Object.assign(new Option("Zoomed", ""), { hidden: true });
    part("year").replaceChildren(new Option("All years", "all"), ...years.map(year => new Option(year)), zoomed);
    part("year").value = chosen;
    const flagged = chart.panels.flatMap(panel => panel.traces).filter(isFlagged);
    const count = flagged.reduce((sum, trace) => sum + trace.times.length, 0);
    offer("flagged", `Flagged (${count})`, count > 0);
    offer("every", `All ${chart.panels.length} panels`, chart.panels.some(panel => !panel.leading));
    for (const answers of document.querySelectorAll("[data-chart]")) {
      answers.hidden = answers.dataset.chart !== part("pick").value;
    }
  }

  const within = ([from, to]) => [Math.max(from, chart.span[0]), Math.min(to, chart.span[1])];

  function offer(name, words, useful) {
    part(name).nextElementSibling.textContent = words;
    part(name).parentElement.hidden = !useful;
  }

  function showLegend(panels, shades) {
    const traces = panels.flatMap(panel => panel.traces).filter(trace => part("flagged").checked || !isFlagged(trace));
    const looks = new Map([...traces, ...shades].map(look => [look.label, look]));
    if (!looks.has("irrigation")) looks.delete("rain");
    part("legend").replaceChildren(...[...looks.values()].map(({ label, colour, shape }) => {
      const key = element("i", `key ${shape}`);
      key.style.color = colour;
      return element("span", "", key, label);
    }));
  }

  function title({ panel, top }) {
    const name = element("span", "", element("b", "", panel.title), ` (${panel.unit})${panel.place && `, ${panel.place}`}`);
    const made = element("div", "", name, element("span", "", panel.remark));
    Object.assign(made.style, { top: `${top - 18}px`, left: `${LEFT}px`, right: `${RIGHT}px` });
    return made;
  }

  function listFlagged() {
    part("list").hidden = !part("flagged").checked || part("flagged").parentElement.hidden;
    if (part("list").hidden) return;
    const flagOf = ({ trace, i }) => data.flags[trace.flags[i]][0];
    const [inView, wanted] = [flaggedIn(chart.panels, span), part("flag").value];
    const counts = new Map(wanted ? [[wanted, 0]] : []);
    for (const flag of inView.map(flagOf)) counts.set(flag, (counts.get(flag) ?? 0) + 1);
    const options = [...counts].map(([flag, count]) => new Option(`${flag} (${count})`, flag));
    part("flag").replaceChildren(new Option("Every flag", ""), ...options);
    part("flag").value = wanted;
    const found = inView.filter(one => !wanted || flagOf(one) === wanted);
    const more = found.length > MOST_LISTED ? `, of which the first ${MOST_LISTED} are listed` : "";
    part("count").textContent = `${found.length} flagged in view${more}. Click a time to go to it.`;
    const goTo = time => show([time - 7 * DAY, time + 7 * DAY]);
    const listed = found.slice(0, MOST_LISTED).map(one => flaggedRow(data, one, goTo));
    part("list").querySelector("tbody").replaceChildren(...listed);
  }

  function showValues(event) {
    const { left, top, width, height } = frame.getBoundingClientRect();
    const [x, y, step] = [event.clientX - left, event.clientY - top, secondsInPixel()];
    const pointed = rows.find(row => y >= row.top - NEAR && y <= row.top + row.height + NEAR);
    if (!pointed || event.buttons || x < LEFT - NEAR || x > width - RIGHT + NEAR) return hideValues();
    const { at, lines } = readout(data, rows, pointed, span[0] + (x - LEFT) * step, y, step, part("flagged").checked);
    const tip = part("tip");
    tip.replaceChildren(...lines);
    tip.hidden = part("cursor").hidden = false;
    part("cursor").style.left = `${LEFT + (at - span[0]) / step}px`;
    tip.style.left = `${Math.max(x > width / 2 ? x - tip.offsetWidth - 16 : Math.min(x + 16, width - tip.offsetWidth), 0)}px`;
    tip.style.top = `${Math.max(Math.min(y + 14, Math.min(height, innerHeight - top) - tip.offsetHeight - 4), 0)}px`;
  }

  function hideValues() {
    part("tip").hidden = part("cursor").hidden = true;
  }

  // The dates stay, so that plots can be compared.
  function pick(index, wanted) {
    const whole = part("year").value === "all";
    [chart, part("pick").value] = [data.charts[index], index];
    show(wanted ?? (whole ? chart.span : span));
  }

  function move(before, after) {
    const length = span[1] - span[0];
    show([span[0] + before * length, span[1] + after * length]);
  }

  function followDrag(changes) {
    const ends = [0, 1].map(n => Object.entries(changes).find(([key]) => key.startsWith("x") && key.endsWith(`[${n}]`)));
    if (ends.every(Boolean)) show(ends.map(([, text]) => toTime(text)));
  }

  part("pick").append(...data.charts.map(({ name }, n) => new Option(forRecords ? name : `Plot ${name}`, n)));
  part("flagged").checked = forRecords;
  part("every").checked = false;
  part("pick").onchange = () => pick(part("pick").value);
  part("year").onchange = ({ target }) => show(target.value === "all" ? chart.span : within(yearSpan(+target.value)));
  part("every").onchange = part("flagged").onchange = () => show();
  part("flag").onchange = listFlagged;
  part("earlier").onclick = () => move(-0.5, -0.5);
  part("later").onclick = () => move(0.5, 0.5);
  part("in").onclick = () => move(0.25, -0.25);
  part("out").onclick = () => move(-0.5, 0.5);
  frame.onpointermove = showValues;
  frame.onpointerleave = hideValues;
  for (const button of document.querySelectorAll("[data-show]")) {
    button.onclick = () => {
      pick(button.dataset.show, [+button.dataset.from, +button.dataset.to]);
      scrollTo(0, 0);
    };
  }
  addEventListener("resize", () => plot.clientWidth && show());
  document.documentElement.classList.add("live");
  return show().then(() => {
    plot.on("plotly_relayout", followDrag);
    plot.on("plotly_doubleclick", () => show(chart.span));
    box.dataset.ready = "";
  });
}

unpack(document.getElementById("chart-data").textContent).then(start).catch(error => {
  document.documentElement.classList.remove("live");
  throw error;
});
