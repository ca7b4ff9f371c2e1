// Tables that are redrawn for the reader's selection, which each function takes as { rules, groups,
// measures }.

const ends = ({ low, high }, share) => (Number.isFinite(low) ? `${shown(low, share)} to ${shown(high, share)}` : "no interval");
const picked = (id) => measureNamed(byId(id).value);
const comparable = (rules, values) => values.map((value, i) => (rules[i].complete ? value : NaN));

function performanceTable({ rules, groups, measures }) {
  const columns = measures.map((measure) => {
    const found = rules.map((rule) => interval(estimate(measure, rule.index, groups), measure.share));
    const depths = merits(comparable(rules, found.map((each) => each.value)), measure.sign);
    return found.map((each, i) => {
      const cell = numberCell(each.value, measure.share, measure.sign && depths[i], element("small", {}, ends(each, measure.share)));
      Object.assign(cell.dataset, { rule: rules[i].name, measure: measure.name });
      return cell;
    });
  });
  const rows = rules.map((rule, i) => [named(rule), ...columns.map((cells) => cells[i])]);
  const gaps = measures.filter((measure) => measure.undefined).map((measure) =>
    element("p", { className: "quiet" }, `${measure.label} has no value in ${counted(measure.undefined, "run")} of the study, which are left out.`));
  byId("performance-table").replaceChildren(table(["Rule", ...measures.map((measure) => measure.label)], rows), ...gaps);
}

function levelTable({ rules, groups }) {
  const measure = picked("levels-measure"), axis = Number(byId("levels-factor").value), factor = study.factors[axis];
  const levels = [...new Set(groups.map((group) => group.levels[axis]))].sort((a, b) => a - b);
  const parts = levels.map((level) => groups.filter((group) => group.levels[axis] === level));
  const values = rules.flatMap((rule) =>
    parts.map((part) => weightedMean(cellsOf(rule.index, part, measure.mass), (at) => measure.mean[at])));
  const depths = merits(values, measure.sign);
  const cells = values.map((value, i) => numberCell(value, measure.share, measure.sign && depths[i]));
  const rows = rules.map((rule, i) => [named(rule), ...cells.slice(i * levels.length, (i + 1) * levels.length)]);
  byId("levels-table").replaceChildren(table(["Rule", ...levels.map((level) => factor.levels[level])], rows));
}

function regretTable({ rules, groups }) {
  const measure = picked("regret-measure"), { sign, share } = measure, worstOf = measure.worst ?? measure.mean;
  const found = rules.map((rule) => {
    const cells = cellsOf(rule.index, groups, measure.mass);
    return {
      mean: weightedMean(cells, (at) => measure.mean[at]),
      worst: highestCell(cells, (at) => -sign * worstOf[at]),
      regret: highestCell(cells, (at) => measure.regret[at]),
    };
  });
  const depths = (part) => merits(comparable(rules, found.map((each) => each[part].value)), -1);
  const where = (cell, any = true) => element("td", { className: "words" }, cell.group && any ? describeGroup(cell.group) : "");
  const [worstDepths, regretDepths] = [depths("worst"), depths("regret")];
  const rows = found.map(({ mean, worst, regret }, i) => [
    named(rules[i]), numberCell(mean, share, 0), numberCell(-sign * worst.value, share, worstDepths[i]), where(worst),
    numberCell(regret.value, share, regretDepths[i]), where(regret, regret.value > 0),
  ]);
  function best(part) {
    const least = Math.min(...finite(found.filter((_, i) => rules[i].usable).map((each) => each[part].value)));
    return listed(rules.filter((rule, i) => rule.usable && found[i][part].value === least).map((rule) => rule.name));
  }
  const words = best("worst") && `The best worst case: ${best("worst")}. The smallest maximum regret: ${best("regret")}.`;
  byId("regret-table").replaceChildren(
    element("p", {}, words), table(["Rule", "Mean", "Worst scenario", "Where", "Greatest regret", "Where"], rows));
}

// Return the scenario factor with the largest share of a measure's variance, if that is 1% or more.
function mainUnknown(measure) {
  const shares = new Map(measure.variance);
  const factors = study.factors.map(({ name }) => ({ name, share: shares.get(name) })).filter(({ share }) => share >= 0.01);
  return factors.sort((a, b) => b.share - a.share)[0];
}

function varianceTable({ measures }) {
  const varying = measures.filter((measure) => measure.variance.length);
  const shares = varying.map((measure) => new Map(measure.variance));
  const sources = [...new Set(shares.flatMap((each) => [...each.keys()]))];
  const rows = sources.map((source) => [source, ...shares.map((each) => numberCell(each.get(source), true, each.get(source)))]);
  const leading = study.factors.flatMap(({ name }) => {
    const led = varying.filter((measure) => mainUnknown(measure)?.name === name).map((measure) => measure.label);
    return led.length ? element("li", {}, element("b", {}, name), ` is the factor that matters most for: ${led.join("; ")}.`) : [];
  });
  byId("variance-table").replaceChildren(element("ul", {}, leading),
    varying.length ? table(["Source", ...varying.map((measure) => measure.label)], rows) : "None of these measures varies.");
}
