// The controls with which the reader selects scenarios, rules and measures.

// Each drawing function, by the id of the element that it fills. Tables come first, because they
// are fast.
const PARTS = Object.entries({
  "performance-table": performanceTable, "levels-table": levelTable, "regret-table": regretTable,
  "variance-table": varianceTable, "tradeoff-chart": tradeoff, "parallel-chart": parallel,
  "differences-chart": differences, "boxes-chart": boxes, "kobe-chart": kobe, "kobe-years-chart": kobeYears,
  "trajectories-chart": trajectories, "convergence-chart": convergence,
}).filter(([id]) => byId(id));
const ticks = (name) => [...byId("choice").querySelectorAll(`input[name="${name}"]`)];
const tickedLevels = () => study.factors.map((_, axis) => ticks(`level-${axis}`).map((box) => box.checked));
const setWords = (name) => ({ reference: "Reference set", all: "All scenarios" })[name] ?? name;

function tickList(legend, name, items, open = true) {
  const boxes = items.map(({ words, checked, beside = [] }, value) =>
    element("div", { className: "tick" }, element("label", {}, element("input", { type: "checkbox", name, value, checked }), words), beside));
  const all = (words, checked) => element("button", {
    type: "button", ariaLabel: `${legend}: ${words}`,
    onclick() {
      ticks(name).forEach((box) => (box.checked = checked));
      refresh();
    },
  }, words);
  return element("details", { open }, element("summary", {}, legend), all("all", true), all("none", false), boxes);
}

function buildControls() {
  const factors = study.factors.map((factor, axis) =>
    tickList(factor.name, `level-${axis}`, factor.levels.map((words, level) => ({
      words, checked: study.sets[0].levels[axis][level],
      beside: element("input", {
        type: "number", name: `weight-${axis}`, value: factor.weights[level], min: 0, step: "any", required: true,
        ariaLabel: `Weight of ${factor.name} ${words}`, title: "Weight",
      }),
    })), factor.levels.length <= 12));
  const rules = study.rules.map((rule) => ({ words: named(rule), checked: true }));
  const measures = study.measures.map((measure) => ({ words: measure.label, checked: study.headlines.includes(measure.name) }));
  byId("lists").append(...factors, tickList("Rules", "rule", rules, rules.length <= 24));
  if (byId("performance-table")) byId("lists").append(tickList("Measures", "measure", measures, false));
  const distinct = study.sets.filter((set) => set.name !== "reference" || !set.levels.flat().every(Boolean));
  byId("set")?.append(...distinct.map((set) => new Option(setWords(set.name), set.name)), element("option", { value: "", hidden: true }, "Your own choice"));
  for (const select of document.querySelectorAll("select[data-measure]")) {
    const offered = study.measures.filter((measure) => measure.sign || select.id !== "regret-measure");
    select.append(...offered.map((measure) => new Option(measure.label, measure.name)));
    select.value = select.dataset.measure;
  }
  const driver = mainUnknown(measureNamed("risk1"))?.name;
  byId("levels-factor")?.append(...study.factors.map(({ name }, axis) => new Option(name, axis, false, name === driver)));
  byId("differences-rule")?.append(...study.rules.map((rule, i) => new Option(rule.name, i, false, i === study.baseline)));
  byId("trajectories-variable")?.append(...study.traces.map((trace, i) => new Option(trace.label, i)));
}

// Read the controls and describe the selection on the page. Return null if there is nothing to
// draw.
function readChoice() {
  const ticked = tickedLevels(), weights = study.factors.map((_, axis) => ticks(`weight-${axis}`).map((box) => box.valueAsNumber));
  const valid = weights.flat().every((weight) => weight >= 0);
  const groups = chosenGroups(ticked, weights).filter((group) => group.times > 0);
  const rules = ticks("rule").filter((box) => box.checked).map((box) => {
    const index = Number(box.value), rule = study.rules[index], complete = isComplete(index, groups);
    const label = rule.name + (complete ? "" : " *") + (rule.perfect ? " †" : "");
    return { ...rule, index, complete, label, usable: complete && !rule.perfect };
  });
  const place = (measure) => (study.headlines.indexOf(measure.name) + 1 || Infinity);
  const measures = ticks("measure").filter((box) => box.checked).map((box) => study.measures[box.value]).sort((a, b) => place(a) - place(b) || 0);

  const select = byId("set"), matches = (option) => String(study.sets.find((set) => set.name === option.value)?.levels) === String(ticked);
  if (select && !matches(select)) select.value = [...select.options].find(matches)?.value ?? "";
  const limits = study.factors.flatMap((factor, axis) =>
    ticked[axis].every(Boolean) ? [] : `${factor.name} ${listed(factor.levels.filter((_, level) => ticked[axis][level]), 8)}`);
  const changed = study.factors.flatMap((factor, axis) =>
    factor.levels.flatMap((name, level) => (weights[axis][level] === factor.weights[level] ? [] : `${factor.name} ${name}: ${weights[axis][level]}`)));
  const scenarios = counted(sum(groups.map((group) => study.scenarios[group.index])), "scenario");
  const problem = !valid ? "A weight must be a number, zero or more."
    : !groups.length ? "No scenario with results has the ticked levels." : !rules.length ? "No rule is ticked." : "";
  byId("showing").textContent = problem || [
    `Showing ${counted(rules.length, "rule")} in ${scenarios}${limits.length ? ` (${limits.join("; ")})` : ""}.`,
    changed.length ? `Your own weights: ${listed(changed)}.` : "",
    rules.some((rule) => !rule.complete) ? "* This rule lacks results in some of them, so it is not comparable." : "",
    rules.some((rule) => rule.perfect) ? "† This rule has perfect information." : "",
  ].join(" ").trim();
  byId("showing").classList.toggle("alert", Boolean(problem));
  return problem ? null : { rules, groups, measures };
}

const stale = new Set();
let choice = null, busy = false;

// Redraw some parts. Each is dimmed until it has the new numbers.
async function refresh(ids = PARTS.map(([id]) => id)) {
  choice = readChoice();
  for (const id of ids) {
    stale.add(id);
    byId(id).ariaBusy = "true";
  }
  if (busy) return;
  busy = true;
  document.body.dataset.drawn = "false";
  while (stale.size) {
    const [id, draw] = PARTS.find(([id]) => stale.has(id)), part = byId(id);
    stale.delete(id);
    part.style.minHeight = `${part.offsetHeight}px`; // So that the page does not jump meanwhile.
    try {
      if (choice) await draw(choice, () => !stale.has(id));
      else places(id, 0);
    } catch (error) {
      part.replaceChildren(element("p", { className: "alert" }, `This could not be drawn: ${error.message}`));
      console.error(error);
    }
    part.style.minHeight = "";
    part.ariaBusy = String(stale.has(id));
  }
  busy = false;
  document.body.dataset.drawn = "true";
}

buildControls();
byId("choice").open = matchMedia("(min-width: 60rem)").matches;
byId("explorer").addEventListener("change", ({ target }) => {
  if (target.id === "set") {
    const { levels } = study.sets.find((set) => set.name === target.value);
    levels.forEach((taken, axis) => ticks(`level-${axis}`).forEach((box, level) => (box.checked = taken[level])));
  }
  const own = target.closest("section")?.querySelector(".drawn");
  refresh(own ? [own.id] : undefined);
});
let drawnWidth = byId("parts").clientWidth, resizing;
addEventListener("resize", () => {
  clearTimeout(resizing);
  resizing = setTimeout(() => {
    if (byId("parts").clientWidth === drawnWidth || matchMedia("print").matches) return;
    drawnWidth = byId("parts").clientWidth;
    refresh();
  }, 300);
});
refresh();
