// Charts that are redrawn for the reader's selection of scenarios, rules and measures.

const MOST_PANELS = 30;
const isDrawn = ({ x, y }) => Number.isFinite(x.value + y.value);
const ruleLine = (rule) => ({ color: rule.colour, width: 1.5, dash: DASHES[rule.line] });
const spanOf = ([low, , value, , high]) => ({ value, low, high });

function padded(intervals) {
  const values = finite(intervals.flatMap(({ value, low, high }) => [value, low, high]));
  const low = Math.min(...values), high = Math.max(...values), pad = 0.08 * (high - low || Math.abs(high) || 1);
  return values.length ? [low - pad, high + pad] : [0, 1];
}

async function tradeoff({ rules, groups }) {
  const across = picked("tradeoff-x"), up = picked("tradeoff-y");
  const points = rules.map((rule) => {
    const [x, y] = [across, up].map((measure) => interval(estimate(measure, rule.index, groups), measure.share));
    return { rule, x, y, words: `${shown(x.value, across.share)}, ${shown(y.value, up.share)}` };
  }).filter(isDrawn);
  const rivals = across.sign && up.sign ? points.filter((point) => point.rule.usable) : [];
  function beats(a, b) {
    const gains = [across.sign * (a.x.value - b.x.value), up.sign * (a.y.value - b.y.value)];
    return Math.min(...gains) >= 0 && Math.max(...gains) > 0;
  }
  const front = rivals.filter((point) => !rivals.some((other) => beats(other, point))).sort((a, b) => a.x.value - b.x.value);
  await scatter("tradeoff-chart", points, {
    ranges: { x: padded(points.map((point) => point.x)), y: padded(points.map((point) => point.y)) },
    xaxis: (...rest) => measureAxis(across, ...rest), yaxis: (...rest) => measureAxis(up, ...rest), first: front,
    beneath: [{
      x: front.map((point) => point.x.value), y: front.map((point) => point.y.value),
      mode: "lines", line: { color: INK, width: 1, dash: "dot" }, hoverinfo: "skip",
    }],
  });
  const better = `${up.sign > 0 ? "Up" : "Down"} and to the ${across.sign > 0 ? "right" : "left"} is better.`;
  const names = listed(front.map((point) => point.rule.name));
  byId("tradeoff-chart").prepend(element("p", {}, front.length ? `${better} These rules are Pareto-optimal: ${names}.` : ""));
}

async function parallel({ rules, groups, measures }) {
  const [place] = places("parallel-chart"), narrow = place.clientWidth < 500;
  const values = measures.map((measure) => comparable(rules, rules.map((rule) => estimate(measure, rule.index, groups).value)));
  const scaled = measures.map((measure, m) => merits(values[m], measure.sign));
  const traces = rules.map((rule, i) => ({
    x: scaled.map((each) => each[i]), y: range(measures.length), mode: "lines+markers", line: ruleLine(rule),
    marker: marker(rule, !rule.usable, 7), hoverinfo: "text",
    hovertext: measures.map((measure, m) => inert(`${rule.label}: ${shown(values[m][i], measure.share)}`)),
  }));
  const labels = measures.map((measure, m) => {
    const limits = [Math.min(...finite(values[m])), Math.max(...finite(values[m]))].map((x) => shown(x, measure.share));
    return `${wrapped(measure.label, narrow ? 18 : 32)}<br><i>${inert((measure.sign < 0 ? limits.reverse() : limits).join(" to "))}</i>`;
  });
  await plot(place, traces, {
    height: 40 + (narrow ? 88 : 66) * Math.max(measures.length, 1), yaxis: rowsAxis(labels),
    xaxis: axis("", 0, { tickvals: [0, 1], ticktext: ["worst", "best"], range: [-0.05, 1.05] }),
  });
  byId("parallel-chart").append(key(rules));
}

async function boxes({ rules, groups, measures }, current) {
  const spread = measures.filter((measure) => measure.knots), found = places("boxes-chart", spread.length, "halves");
  for (const [m, measure] of spread.entries()) {
    if (!current()) return;
    const traces = rules.flatMap((rule, row) => {
      const points = pooledQuantiles(cellsOf(rule.index, groups, measure.mass), (at, k) => measure.knots[at * KNOTS + k]);
      const [lowerfence, q1, median, q3, upperfence] = points.map((value) => [value]);
      return Number.isNaN(points[0]) ? [] : {
        type: "box", orientation: "h", y: [row], lowerfence, q1, median, q3, upperfence, width: 0.6, hoverinfo: "x",
        line: { color: rule.colour, width: 1.3 }, fillcolor: tint(rule.colour, 0.35), xhoverformat: ".3~r",
      };
    });
    const width = found[m].clientWidth;
    await plot(found[m], traces, {
      height: 90 + 20 * rules.length, xaxis: measureAxis(measure, width - 160, { nticks: 5 }), yaxis: ruleRows(rules, width),
    });
  }
}

async function differences({ rules, groups }) {
  const measure = picked("differences-measure"), index = Number(byId("differences-rule").value), base = study.rules[index];
  const from = estimate(measure, index, groups), scale = measure.share ? 100 : 1;
  const others = rules.filter((rule) => rule.index !== index && rule.complete && isComplete(index, groups));
  const gaps = others.map((rule) => interval(difference(estimate(measure, rule.index, groups), from)));
  const readings = gaps.map(({ value, low, high }) => {
    if (REPLICATES >= study.leastReplicates && (low > 0 || high < 0)) return value > 0 ? "Higher" : "Lower";
    return value === 0 && low === 0 ? "The same in every replicate" : "Too few replicates to tell";
  });
  const [place] = places("differences-chart"), part = byId("differences-chart");
  if (!others.length) return part.replaceChildren(`No chosen rule can be paired with ${base.name} in all these scenarios.`);
  const scaled = gaps.map(({ value, low, high }) => ({ value: scale * value, low: scale * low, high: scale * high }));
  const traces = scaled.map((gap, row) => ({
    x: [gap.value], y: [row], mode: "markers", marker: marker(others[row], readings[row].startsWith("Too"), 8),
    error_x: { ...bar(gap, others[row].colour), thickness: 2, width: 4 }, hoverinfo: "text", hovertext: `${shown(gap.value)} (${ends(gap)})`,
  }));
  const title = `${measure.label}, minus that of ${base.name}${measure.share ? " (percentage points)" : ""}`;
  await plot(place, traces, {
    height: 100 + 22 * others.length, shapes: [guide("x", 0)],
    xaxis: axis(title, place.clientWidth - 170), yaxis: ruleRows(others, place.clientWidth),
  });
  const said = [...new Set(readings)].sort().map((reading) =>
    element("li", {}, element("b", {}, `${reading}: `), listed(others.filter((_, i) => readings[i] === reading).map((rule) => rule.name), 20)));
  const rows = scaled.map((gap, i) => [
    named(others[i]), ...[gap.value, gap.low, gap.high].map((x) => numberCell(x, false, 0)), element("td", { className: "words" }, readings[i]),
  ]);
  const numbers = table(["Rule", "Difference", "From", "To", ""], rows);
  part.append(element("ul", {}, said), element("details", {}, element("summary", {}, "The numbers"), numbers));
}

async function convergence({ rules, groups }) {
  const measure = picked("convergence-measure"), [place] = places("convergence-chart");
  const paths = rules.map((rule) => {
    const found = estimate(measure, rule.index, groups);
    return range(study.batchSizes.length).map((b) => interval(found, measure.share, b + 1));
  });
  const traces = paths.flatMap((path, i) => {
    const rule = rules[i], x = path.map((step) => step.replicates), y = path.map((step) => step.value);
    const late = path.slice(3), edges = [late.map((step) => step.low), late.map((step) => step.high)];
    const line = { x, y, mode: "lines", line: ruleLine(rule), hovertemplate: `${inert(rule.label)}: %{y:.3~r}<extra></extra>` };
    const end = { x: x.slice(-1), y: y.slice(-1), mode: "markers", marker: marker(rule, false, 7), hoverinfo: "skip" };
    return rules.length > 6 ? [line, end] : [...band(x.slice(3), ...edges, tint(rule.colour, 0.15)), line, end];
  });
  await plot(place, traces, { height: 380, xaxis: axis("Number of replicates", 300), yaxis: measureAxis(measure, 300) });
  const widest = Math.max(...finite(paths.map((path) => (path.at(-1).high - path.at(-1).low) / 2)));
  const half = measure.share ? `${shown(100 * widest)} percentage points` : shown(widest);
  const words = `With ${counted(REPLICATES, "replicate")}, the widest 95% interval is about ±${half}. Halving it takes four times as many.`;
  byId("convergence-chart").append(key(rules), element("p", {}, widest >= 0 ? words : ""));
}

function band(x, low, high, fillcolor) {
  const edge = { x, mode: "lines", line: { width: 0 }, hoverinfo: "skip" };
  return [{ ...edge, y: low }, { ...edge, y: high, fill: "tonexty", fillcolor }];
}

async function kobe({ rules, groups }) {
  const points = rules.map((rule) => {
    const [x, y] = [0, 1].map((ratio) =>
      spanOf(pooledQuantiles(cellsOf(rule.index, groups), (at, k) => study.kobe.knots[(2 * at + ratio) * KNOTS + k])));
    return { rule, x, y, words: `SSB / SSBmsy ${shown(x.value)}, F / Fmsy ${shown(y.value)}` };
  }).filter(isDrawn);
  const [right, top] = ["x", "y"].map((way) => Math.max(2, ...points.map((point) => 1.6 * point[way].value)));
  const shapes = [[1, right, 0, 1], [0, 1, 0, 1], [1, right, 1, top], [0, 1, 1, top]].map(([x0, x1, y0, y1], i) => (
    { type: "rect", x0, x1, y0, y1, layer: "below", line: { width: 0 }, fillcolor: tint(study.kobe.colours[i], 0.35) }));
  await scatter("kobe-chart", points, {
    ranges: { x: [0, right], y: [0, top] }, shapes, bars: Math.min(2.5 / points.length, 0.6).toFixed(2),
    xaxis: (...rest) => axis("Spawning biomass / SSBmsy", ...rest), yaxis: (...rest) => axis("F / Fmsy", ...rest),
  });
}

// Draw a small time-series chart for each rule, all on one scale.
async function panels(id, rules, tracesOf, { title, yaxis, shapes = [] }, current) {
  const drawn = rules.slice(0, MOST_PANELS), found = places(id, drawn.length, "panels");
  const more = ` The first ${MOST_PANELS} of ${rules.length} rules are drawn: untick some to see others.`;
  byId(id).prepend(element("p", { className: "quiet" }, `${title}, by year.${rules.length > MOST_PANELS ? more : ""}`));
  const starts = study.starts.map((start) => guide("x", start, "dot")), span = [study.years[0] - 0.5, study.years.at(-1) + 0.5];
  for (const [i, rule] of drawn.entries()) {
    if (!current()) return;
    const place = element("div");
    found[i].append(element("div", { className: "title", title: rule.name }, named(rule)), place);
    await plot(place, tracesOf(rule, i), {
      height: 150, margin: { l: 40, r: 10, t: 8, b: 22 }, shapes: [...shapes, ...starts],
      xaxis: axis("", 0, { range: span, nticks: 4, tickformat: "d", tickangle: 0, automargin: false }),
      yaxis: axis("", 0, { nticks: 5, automargin: false, ...yaxis }),
    });
  }
}

async function kobeYears({ rules, groups }, current) {
  function tracesOf(rule) {
    const cells = cellsOf(rule.index, groups), byYear = range(YEARS).map((year) => inYear(cells, year));
    return study.kobe.colours.map((fillcolor, quadrant) => ({
      x: study.years, y: byYear.map((own, year) => weightedMean(own, (at) => study.kobe.shares[(4 * at + quadrant) * YEARS + year])),
      stackgroup: "all", mode: "none", fillcolor, hovertemplate: `%{x}: %{y:.0%} ${study.kobe.words[quadrant]}<extra></extra>`,
    }));
  }
  await panels("kobe-years-chart", rules, tracesOf, { title: "Share of runs", yaxis: { range: [0, 1], tickformat: ".0%" } }, current);
  byId("kobe-years-chart").append(key(study.kobe.words.map((name, i) => ({ name, colour: study.kobe.colours[i], marker: "s" }))));
}

async function trajectories({ rules, groups }, current) {
  const trace = study.traces[Number(byId("trajectories-variable").value)], x = study.years;
  const bands = rules.slice(0, MOST_PANELS).map((rule) => {
    const cells = cellsOf(rule.index, groups);
    const byYear = range(YEARS).map((year) => pooledQuantiles(inYear(cells, year), (at, k) => trace.knots[(at * KNOTS + k) * YEARS + year]));
    return BOX.map((_, q) => byYear.map((points) => points[q]));
  });
  // As in trajectories.py: the first catches from an unfished stock must not flatten the rest.
  const ruled = Math.max(trace.line[0], ...finite(bands.flatMap((own) => own[4].filter((_, year) => x[year] > study.starts[0]))));
  const history = Math.max(...finite(bands.flatMap((own) => own[2])));
  const top = 1.05 * (history < 2 * ruled ? Math.max(ruled, history) : ruled);
  const held = trace.singles.length / (study.rules.length * GROUPS * YEARS);
  function tracesOf(rule, i) {
    const [low, lower, median, upper, high] = bands[i];
    const singles = range(3).map((n) => {
      const group = groups[Math.floor(((2 * n + 1) * groups.length) / 6)];
      const first = ((rule.index * GROUPS + group.index) * held + (n % held)) * YEARS;
      return { x, y: [...trace.singles.subarray(first, first + YEARS)], mode: "lines", line: { color: tint(INK, 0.55), width: 0.6 }, hoverinfo: "skip" };
    });
    return [
      ...band(x, low, high, tint(rule.colour, 0.17)), ...band(x, lower, upper, tint(rule.colour, 0.3)), ...singles,
      { x, y: median, mode: "lines", line: { color: rule.colour, width: 2.2 }, hovertemplate: "%{x}: %{y:.3~r}<extra></extra>" },
    ];
  }
  const title = `${trace.label} (dashed: ${trace.line[1]})`;
  await panels("trajectories-chart", rules, tracesOf, { title, yaxis: { range: [0, top] }, shapes: [guide("y", trace.line[0])] }, current);
}
