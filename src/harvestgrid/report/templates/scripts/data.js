// The study's numbers, and their pooling over the chosen scenarios. Arrays are flat, with the rule
// first and the group of scenarios second. explorer.py writes them.

async function inflate(text) {
  const letters = atob(text), bytes = new Uint8Array(letters.length);
  for (let i = 0; i < bytes.length; i++) bytes[i] = letters.charCodeAt(i);
  const stream = new Blob([bytes]).stream().pipeThrough(new DecompressionStream("deflate"));
  return new Uint8Array(await new Response(stream).arrayBuffer());
}

// Decode an array that `packed` in embedding.py encoded.
async function unpack({ packed, bytes, smooth }) {
  const planes = await inflate(packed), count = planes.length / bytes;
  const codes = new Uint32Array(count);
  for (let i = 0, last = 0; i < count; i++) {
    let code = 0;
    for (let plane = 0; plane < bytes; plane++) code |= planes[plane * count + i] << (8 * plane);
    if (smooth) code = last = (last + ((code >>> 1) ^ -(code & 1))) & 0xffff;
    codes[i] = code << (8 * (4 - bytes));
  }
  return new Float32Array(codes.buffer);
}

async function unpackAll(node) {
  if (node === null || typeof node !== "object") return node;
  if (node.packed) return unpack(node);
  await Promise.all(Object.keys(node).map(async (key) => (node[key] = await unpackAll(node[key]))));
  return node;
}

const study = await unpackAll(JSON.parse(document.getElementById("numbers").textContent));
const range = (count) => [...Array(count).keys()];
const sum = (values) => values.reduce((total, value) => total + value, 0);
const finite = (values) => values.filter(Number.isFinite);
const GROUPS = study.scenarios.length, YEARS = study.years.length, KNOTS = study.knots.length;
const REPLICATES = sum(study.batchSizes), BOX = [0.05, 0.25, 0.5, 0.75, 0.95];
const measureNamed = (name) => study.measures.find((measure) => measure.name === name);

// Return the groups that have the selected levels, each with a multiplier for its weight in the
// study.
function chosenGroups(ticked, weights) {
  let groups = [{ index: 0, times: 1, levels: [] }];
  study.factors.forEach((factor, axis) => {
    groups = groups.flatMap((group) =>
      range(factor.levels.length).filter((level) => ticked[axis][level]).map((level) => ({
        index: group.index * factor.levels.length + level,
        times: (group.times * weights[axis][level]) / factor.weights[level],
        levels: [...group.levels, level],
      })));
  });
  return groups.filter((group) => study.scenarios[group.index] > 0);
}

const describeGroup = (group) =>
  study.factors.map((factor, axis) => `${factor.name} ${factor.levels[group.levels[axis]]}`).join(", ");

// Return a rule's cells in some groups, each with its weight.
function cellsOf(rule, groups, mass = study.mass) {
  return groups
    .map((group) => ({ group, at: rule * GROUPS + group.index }))
    .map((cell) => ({ ...cell, weight: mass[cell.at] * cell.group.times }))
    .filter((cell) => cell.weight > 0);
}

const isComplete = (rule, groups) => groups.every((group) => !study.lacking[rule * GROUPS + group.index]);

function weightedMean(cells, valueAt) {
  let total = 0, weight = 0;
  for (const cell of cells) {
    total += cell.weight * valueAt(cell.at);
    weight += cell.weight;
  }
  return total / weight;
}

// Return the mean, and the deviation of each batch of replicates from it.
function estimate(measure, rule, groups) {
  const cells = cellsOf(rule, groups, measure.mass), count = study.batchSizes.length;
  return {
    value: weightedMean(cells, (at) => measure.mean[at]),
    batches: range(count).map((b) => weightedMean(cells, (at) => measure.batches[at * count + b])),
  };
}

const difference = (first, second) => ({
  value: first.value - second.value,
  batches: first.batches.map((batch, b) => batch - second.batches[b]),
});

// Return the mean of the first `count` batches with its 95% interval. A proportion gets Wilson's
// interval, as in monte_carlo.py.
function interval({ value, batches }, share = false, count = batches.length) {
  const sizes = study.batchSizes.slice(0, count), replicates = sum(sizes);
  const shift = count < batches.length ? sum(sizes.map((n, b) => n * batches[b])) / replicates : 0;
  const variance = sum(sizes.map((n, b) => n * (batches[b] - shift) ** 2)) / (count - 1) / replicates;
  const t = study.student[count] || NaN, mean = value + shift;
  if (!share) {
    const half = t * Math.sqrt(variance);
    return { value: mean, low: mean - half, high: mean + half, replicates };
  }
  const p = Math.min(Math.max(mean, 0), 1), spread = p * (1 - p);
  const k = t * t * (spread > 1e-7 ? variance / spread : 1 / replicates);
  const half = Math.sqrt(k * spread + (k * k) / 4);
  return { value: p, low: (p + k / 2 - half) / (1 + k), high: (p + k / 2 + half) / (1 + k), replicates };
}

// Return quantiles of a mixture of cells, each uniform between the knots that `knotAt(at, k)`
// reads.
function pooledQuantiles(cells, knotAt) {
  const known = cells.filter((cell) => !Number.isNaN(knotAt(cell.at, 0)));
  const edges = new Float64Array(known.length * KNOTS), total = sum(known.map((cell) => cell.weight));
  let lowest = Infinity, highest = -Infinity;
  known.forEach((cell, i) => {
    for (let k = 0; k < KNOTS; k++) edges[i * KNOTS + k] = knotAt(cell.at, k);
    lowest = Math.min(lowest, edges[i * KNOTS]);
    highest = Math.max(highest, edges[i * KNOTS + KNOTS - 1]);
  });
  const shares = study.knots, weights = Float64Array.from(known, (cell) => cell.weight / total);
  function below(x) {
    let found = 0;
    for (let i = 0, first = 0; i < weights.length; i++, first += KNOTS) {
      if (x < edges[first]) continue;
      let k = 1;
      while (k < KNOTS && x >= edges[first + k]) k++;
      const along = k < KNOTS && (x - edges[first + k - 1]) / (edges[first + k] - edges[first + k - 1]);
      found += weights[i] * (k < KNOTS ? shares[k - 1] + along * (shares[k] - shares[k - 1]) : 1);
    }
    return found;
  }
  return BOX.map((share) => {
    if (!total) return NaN;
    if (below(lowest) >= share) return lowest;
    let low = lowest, high = highest;
    for (let step = 0; step < 60 && high - low > 1e-4 * Math.abs(high); step++) {
      const middle = (low + high) / 2;
      if (below(middle) >= share - 1e-9) high = middle;
      else low = middle;
    }
    return high;
  });
}

// Return a rule's cells in one year, without the runs that have ended.
const inYear = (cells, year) =>
  cells
    .map((cell) => ({ at: cell.at, weight: cell.weight * study.coverage[cell.at * YEARS + year] }))
    .filter((cell) => cell.weight > 0);

// Return the cell with the highest value, and that value.
function highestCell(cells, valueAt) {
  const known = cells.map((cell) => ({ ...cell, value: valueAt(cell.at) })).filter((cell) => !Number.isNaN(cell.value));
  return known.reduce((most, cell) => (cell.value > most.value ? cell : most), known[0] ?? { value: NaN });
}

// Rescale values from 0 for the worst to 1 for the best.
function merits(values, sign) {
  const known = finite(values), low = Math.min(...known), high = Math.max(...known);
  return values.map((value) =>
    high > low ? (sign < 0 ? high - value : value - low) / (high - low) : 0.5 + 0 * value);
}
