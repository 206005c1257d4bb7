// LAS against words a second, for the first seed of each run on one test set.

// `identify` hears of the run that the reader points at.
function drawSpeed(runs, identify) {
  const [width, height, left, bottom] = [760, 400, 56, 46];
  const points = runs.map((run) => ({ run, x: Math.log10(valueOf(run, "words_per_second")), y: valueOf(run, "las") }));
  const range = (axis, room) => [
    points.reduce((least, point) => Math.min(least, point[axis]), Infinity) - room,
    points.reduce((most, point) => Math.max(most, point[axis]), -Infinity) + room,
  ];
  const [[x0, x1], [y0, y1]] = [range("x", 0.3), range("y", 1)];
  const across = (x) => left + ((x - x0) / (x1 - x0)) * (width - left - 16);
  const up = (y) => height - bottom - ((y - y0) / (y1 - y0)) * (height - bottom - 10);
  const plot = svg("svg", { width, height, role: "group", "aria-label": "LAS against words a second" });
  const text = (x, y, anchor, content, more = {}) => svg("text", { x, y, "text-anchor": anchor, ...more }, content);

  const step = [0.5, 1, 2, 5, 10, 20].find((size) => (y1 - y0) / size <= 9);
  for (let y = Math.ceil(y0 / step) * step; y <= y1; y += step) {
    plot.append(svg("path", { class: "rule", d: `M${left} ${up(y)}H${width - 16}` }), text(left - 6, up(y) + 4, "end", y));
  }
  for (let power = Math.floor(x0); power <= x1; power++) {
    for (const speed of (x1 - x0 > 2 ? [1, 3] : [1, 2, 5]).map((factor) => factor * 10 ** power)) {
      const x = Math.log10(speed);
      if (x < x0 || x > x1) continue;
      plot.append(svg("path", { class: "rule", d: `M${across(x)} 10V${height - bottom}` }));
      plot.append(text(across(x), height - bottom + 17, "middle", speed.toLocaleString("en", { notation: "compact" }).replace("K", "k")));
    }
  }
  plot.append(text(width / 2, height - 6, "middle", "Words a second (log scale)"));
  plot.append(text(-height / 2, 14, "middle", "LAS (%)", { transform: "rotate(-90)" }));

  const isBeaten = (point) => point.run.seesGold || points.some((other) => !other.run.seesGold && other.x > point.x && other.y > point.y);
  const front = points.filter((point) => !isBeaten(point)).sort((a, b) => a.x - b.x);
  plot.append(svg("polyline", { class: "front", points: front.map(({ x, y }) => [across(x), up(y)]).join(" ") }));
  const taken = points.map(({ x, y }) => [across(x) - 5, across(x) + 5, up(y)]);
  // Names keep off the line too.
  front.slice(1).forEach((to, at) => {
    for (let share = 0; share < 1; share += 0.005) {
      const x = across(front[at].x + share * (to.x - front[at].x));
      taken.push([x, x, up(front[at].y + share * (to.y - front[at].y))]);
    }
  });
  for (const point of [...front, ...points.filter(isBeaten)]) {
    const [x, y, name] = [across(point.x), up(point.y), nameAmong(point.run, runs)];
    const kind = point.run.seesGold ? "unfair" : isBeaten(point) ? "beaten" : "best";
    const mark = svg("g", {
      class: "point", tabindex: 0, role: "link", "aria-label": speedFacts(point.run, runs), "data-run": runs.indexOf(point.run),
      onfocus: () => identify(point.run), onmouseenter: () => identify(point.run), onclick: () => identify(point.run),
      ondblclick: () => goToRow(point.run), onkeydown: (event) => event.key === "Enter" && goToRow(point.run),
    }, svg("title", {}, speedFacts(point.run, runs)), svg("circle", { cx: x, cy: y, r: 5, class: kind }));
    plot.append(mark);
    const size = 6.5 * name.length;
    const places = [0, -14, 14].flatMap((drop) => [[x + 9, y + drop], [x - 9 - size, y + drop]]);
    const isFree = ([start, row]) =>
      start > left && start + size < width && !taken.some(([a, b, at]) => Math.abs(at - row) < 12 && start < b && a < start + size);
    const place = (points.length <= 14 || !isBeaten(point)) && places.find(isFree);
    if (!place) continue;
    taken.push([place[0], place[0] + size, place[1]]);
    plot.append(text(place[0] > x ? place[0] : x - 9, place[1] + 4, place[0] > x ? "start" : "end", name, { class: "name" }));
  }
  return plot;
}

function speedFacts(run, runs) {
  return `${nameAmong(run, runs)}: ${figure(valueOf(run, "las"))} LAS, ${figure(valueOf(run, "words_per_second"))} words a second`;
}

// The list reaches the marks that hide each other.
function speedFigure(runs) {
  const caption = html("p", { id: "speed-run", "aria-live": "polite" });
  const identify = (run) => {
    const place = runs.indexOf(run);
    for (const mark of plot.querySelectorAll(".point")) mark.classList.toggle("chosen", Number(mark.dataset.run) === place);
    list.querySelector("select").value = place;
    caption.replaceChildren(html("bdi", {}, speedFacts(run, runs)), ". ", html("button", { class: "link", onclick: () => goToRow(run) }, "Go to its row"));
  };
  const plot = drawSpeed(runs, identify);
  const list = chooser("Run", "speed-choice", runs.map((run, place) => [place, nameAmong(run, runs)]), (place) => identify(runs[place]));
  identify(runs[0]);
  return [scroller(plot), html("div", { class: "controls" }, list), caption];
}

function showSpeed() {
  const sets = new Map();
  for (const run of data.runs.filter((run) => valueOf(run, "words_per_second") && valueOf(run, "las") !== null)) {
    const name = `${keyOf(run, "corpus")}, ${keyOf(run, "split")}`;
    if (!sets.has(name)) sets.set(name, new Map());
    const identity = JSON.stringify(run.keys.slice(0, -2));
    if (!sets.get(name).has(identity)) sets.get(name).set(identity, run);
  }
  if (sets.size === 0) return byId("speed-plot").append(note("No run was timed."));
  const names = [...sets.keys()].sort((a, b) => b.endsWith(", test") - a.endsWith(", test"));
  const frame = html("div");
  const show = (name) => frame.replaceChildren(...speedFigure([...sets.get(name).values()].slice(0, 1000)));
  byId("speed-plot").append(
    html("div", { class: "controls" }, chooser("Data", "speed-data", names.map((name) => [name, name]), show)),
    frame,
    note("First seeds. The line joins the runs that none beats on both axes. A dashed mark saw gold heads or entities, and does not compete. Speed is processor time on one thread, without reading or writing. Point at a mark, tap it or reach it with Tab to see its run. Enter leads to its row."),
  );
  show(names[0]);
}

showSpeed();
