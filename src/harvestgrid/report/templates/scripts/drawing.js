// Helpers that all tables and charts share. Names from the study are inserted as text, never as
// HTML.

const library = document.createElement("script");
library.textContent = new TextDecoder().decode(await inflate(document.getElementById("library").textContent));
document.head.append(library);

const INK = "#222222", GRID = "#e6e6e6";
const SYMBOLS = {
  o: ["circle", "●"], s: ["square", "■"], "^": ["triangle-up", "▲"], D: ["diamond", "◆"],
  v: ["triangle-down", "▼"], "<": ["triangle-left", "◀"], ">": ["triangle-right", "▶"],
  p: ["pentagon", "⬟"], P: ["cross", "✚"], X: ["x", "✖"],
};
const DASHES = { "-": "solid", "--": "dash", ":": "dot", "-.": "dashdot" };
const byId = (id) => document.getElementById(id);

function element(tag, properties = {}, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children.flat(2));
  return made;
}

function percent(value) {
  if (value > 0 && value < 0.0005) return "<0.1%";
  if (value >= 0.995 && value < 1) return ">99%";
  return `${(100 * value).toFixed(value && Math.abs(value) < 0.0995 ? 1 : 0)}%`;
}

function shown(value, share = false) {
  if (!Number.isFinite(value)) return "n/a";
  if (share) return percent(value);
  return Math.abs(value) >= 99.95 ? Math.round(value).toLocaleString("en") : value ? value.toPrecision(3) : "0";
}

const counted = (count, noun) => `${count.toLocaleString("en")} ${noun}${count === 1 ? "" : "s"}`;
const listed = (names, most = 12) =>
  names.slice(0, most).join(", ") + (names.length > most ? ` and ${names.length - most} more` : "");
const swatch = (rule) => element("span", { className: "swatch", style: `color: ${rule.colour}` }, SYMBOLS[rule.marker][1]);
const named = (rule) => [swatch(rule), rule.label ?? rule.name];
const key = (rules) => element("p", { className: "key" }, rules.map((rule) => element("span", {}, named(rule))));
const tint = (colour, alpha) => `rgba(${[1, 3, 5].map((i) => parseInt(colour.slice(i, i + 2), 16))}, ${alpha})`;

function numberCell(value, share, depth, ...more) {
  const cell = element("td", {}, shown(value, share), more);
  cell.dataset.value = value;
  if (depth > 0) cell.style.background = tint("#0072B2", (0.5 * depth).toFixed(2));
  return cell;
}

function table(heads, rows) {
  const head = element("tr", {}, heads.map((words) => element("th", {}, words)));
  const body = rows.map(([name, ...cells]) => element("tr", {}, element("th", { scope: "row" }, name), cells));
  return element("div", { className: "scroll" }, element("table", {}, element("thead", {}, head), element("tbody", {}, body)));
}

// Plotly reads a few HTML tags in its labels.
const inert = (text) => text.replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll(">", "&gt;").replaceAll("%{", "%\u200b{");
const clipped = (text, most) => (text.length > most ? `${text.slice(0, most / 2)}…${text.slice(1 - most / 2)}` : text);

function wrapped(text, width) {
  const lines = [];
  for (const word of text.split(" ")) {
    if (lines.length && `${lines.at(-1)} ${word}`.length <= width) lines.push(`${lines.pop()} ${word}`);
    else lines.push(word);
  }
  return lines.map(inert).join("<br>");
}

const axis = (title, pixels, more = {}) => ({
  title: { text: wrapped(title, pixels / 7), standoff: 8, font: { size: 13 } },
  gridcolor: GRID, zeroline: false, automargin: true, fixedrange: true, nticks: 6, ...more,
});
const measureAxis = (measure, pixels, more = {}) =>
  axis(measure.label, pixels, { ...(measure.share && { tickformat: "~%" }), ...more });
const rowsAxis = (labels) =>
  axis("", 0, { tickvals: range(labels.length), ticktext: labels, range: [labels.length - 0.5, -0.5] });
const ruleRows = (rules, width) => rowsAxis(rules.map((rule) => inert(clipped(rule.label, width < 450 ? 22 : 40))));
const marker = (rule, hollow = false, size = 10) => ({
  color: hollow ? "#ffffff" : rule.colour, symbol: SYMBOLS[rule.marker][0], size, line: { color: rule.colour, width: 1.5 },
});
const bar = ({ value, low, high }, colour, opacity = 0.6) => ({
  array: [high - value], arrayminus: [value - low], color: tint(colour, opacity), thickness: 1.2, width: 0,
});
const guide = (along, at, dash = "dash") => ({
  type: "line", line: { color: INK, width: 1, dash },
  ...(along === "x" ? { x0: at, x1: at, yref: "paper", y0: 0, y1: 1 } : { y0: at, y1: at, xref: "paper", x0: 0, x1: 1 }),
});

// Empty a section of the page, and create this many containers for charts in it.
function places(id, count = 1, className = "") {
  const part = byId(id), found = range(count).map(() => element("div", { className: "chart" }));
  part.querySelectorAll(".js-plotly-plot").forEach((chart) => Plotly.purge(chart));
  part.replaceChildren(element("div", { className }, found));
  return found;
}

async function plot(place, traces, layout) {
  const width = place.clientWidth, font = { family: "system-ui, sans-serif", size: 12, color: INK };
  const margin = { l: 10, r: 14, t: 12, b: 10 };
  await Plotly.newPlot(place, traces, { width, font, margin, showlegend: false, dragmode: false, ...layout }, {
    displaylogo: false, modeBarButtons: [["toImage"]], toImageButtonOptions: { format: "svg" },
  });
  // This lets the style sheet scale the chart for printing.
  place.style.setProperty("--shape", `${width} / ${layout.height}`);
  place.querySelectorAll(".main-svg").forEach((svg) => svg.setAttribute("viewBox", `0 0 ${width} ${layout.height}`));
  await new Promise((resume) => setTimeout(resume));
}

const ruler = document.createElement("canvas").getContext("2d");
ruler.font = "12px system-ui, sans-serif";

// Label each point at the nearest free position. A point without one is named in the legend.
function pointLabels(points, wanted, ranges, width, height) {
  const scaled = (value, [low, high], pixels) => ((value - low) / (high - low)) * pixels;
  const centre = (point) => [scaled(point.x.value, ranges.x, width), height - scaled(point.y.value, ranges.y, height)];
  const taken = points.map(centre).map(([x, y]) => [x - 7, y - 7, x + 7, y + 7]);
  const offsets = [10, -10, 28, -28]
    .flatMap((dx) => range(11).map((step) => [dx, 14 * (step - 5)]))
    .sort((a, b) => Math.hypot(...a) - Math.hypot(...b));
  return wanted.flatMap((point) => {
    const text = clipped(point.rule.label, 30), length = ruler.measureText(text).width + 4, [x, y] = centre(point);
    for (const [dx, dy] of offsets) {
      const left = x + dx - (dx < 0) * length, box = [left, y + dy - 7, left + length, y + dy + 7];
      const inside = box[0] >= 0 && box[1] >= 0 && box[2] <= width && box[3] <= height;
      if (inside && !taken.some((o) => box[0] < o[2] && o[0] < box[2] && box[1] < o[3] && o[1] < box[3])) {
        taken.push(box);
        return {
          x: point.x.value, y: point.y.value, text: inert(text), ax: dx, ay: dy, xanchor: dx > 0 ? "left" : "right",
          arrowhead: 0, arrowwidth: 0.7, arrowcolor: INK, standoff: 6, borderpad: 0,
        };
      }
    }
    return [];
  });
}

// Plot a point for each rule, with error bars and labels if there is room.
async function scatter(id, points, { ranges, xaxis, yaxis, beneath = [], shapes = [], first = [], bars }) {
  const [place] = places(id), width = place.clientWidth, height = width < 500 ? 400 : 480;
  const margin = { l: 72, r: 14, t: 12, b: 64, autoexpand: false }, few = points.length <= 30;
  const traces = points.map(({ rule, x, y, words }) => ({
    x: [x.value], y: [y.value], mode: "markers", marker: marker(rule, !rule.usable), hoverinfo: "text",
    hovertext: `${inert(rule.label)}<br>${inert(words)}`,
    ...(few && { error_x: bar(x, rule.colour, bars), error_y: bar(y, rule.colour, bars) }),
  }));
  const wanted = new Set([...first, ...(few ? points : [])]);
  const annotations = pointLabels(points, [...wanted], ranges, width - margin.l - margin.r, height - margin.t - margin.b);
  await plot(place, [...beneath, ...traces], {
    height, margin, annotations, shapes,
    xaxis: xaxis(width - 90, { range: ranges.x, automargin: false }),
    yaxis: yaxis(height - 80, { range: ranges.y, automargin: false }),
  });
  if (annotations.length < points.length) byId(id).append(key(points.map((point) => point.rule)));
}
