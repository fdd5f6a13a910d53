// The colours of areas and zones: a scenario's figures, or its difference from another's.

// People by year and place, from the yearly changes in which they are sent.
function peopleOf(buffer, count) {
  const people = new Int32Array(buffer.slice(0));
  for (let i = count; i < people.length; i += 1) people[i] += people[i - count];
  return (since) => Array.from(people.subarray(since * count, (since + 1) * count));
}

const classOf = (value, breaks) => (Number.isFinite(value) ? breaks.filter((limit) => value > limit).length : -1);

// The layer's title, its legend, and each place's class in it.
function shading(layer, own, other, year, { years: [first, last], colours }) {
  const figure = layer.key.split(".")[1];
  if (other) return difference(layer, own, other, year, first, last, colours);
  if (figure !== "percent_change" || year === last) {
    const label = figure === "percent_change" ? layer.label : `${layer.label}, in ${last}`;
    return { label, legend: layer.legend, classes: own?.classes[figure] ?? [] };
  }
  const base = own?.people(0) ?? [];
  // No change at all counts with the least of rises.
  const changes = own?.people(year - first).map((people, i) => (100 * (people - base[i])) / base[i] + 1e-9) ?? [];
  const falls = !layer.breaks.includes(0) && changes.some((change) => change < 0);
  return {
    label: layer.label.replace(`to ${last}`, `to ${year}`),
    legend: falls ? [["Below 0", colours.browns[0]], ...layer.legend] : layer.legend,
    classes: changes.map((change) => classOf(change, falls ? [0, ...layer.breaks] : layer.breaks)),
  };
}

// The classes are those of the horizon, so that they hold still as the years pass.
function difference({ level }, own, other, year, first, last, colours) {
  const between = (at) => {
    const theirs = other.people?.(at - first);
    return own && theirs ? own.people(at - first).map((people, i) => people - theirs[i]) : [];
  };
  const sizes = between(last).map(Math.abs).filter(Boolean).sort((a, b) => a - b);
  const high = Math.max(sizes[Math.floor(0.9 * sizes.length)] ?? 0, 20);
  const power = 10 ** Math.floor(Math.log10(high));
  const most = power * [5, 2, 1].find((times) => times * power <= high);
  const limits = [most / 20, most / 4, most];
  const [least, middle, top] = limits.map((limit) => number(limit, limit % 1 ? 1 : 0));
  const words = (more) => [`${least} to ${middle} ${more}`, `${middle} to ${top} ${more}`, `Over ${top} ${more}`];
  const labels = [...words("fewer").reverse(), `Within ${least}`, ...words("more")];
  return {
    label: `${level === "zone" ? "Zones" : "Areas"}: people in ${year}, against ${other.title}`,
    legend: labels.map((label, at) => [label, colours.opposed[at]]),
    classes: between(year).map((people) => 3 + Math.sign(people) * classOf(Math.abs(people), limits)),
  };
}

// The rows of a place's details. Any comparison comes first.
function figuresOf(i, own, other, year, { years: [first, last], details }) {
  const row = (key, label, text) => [html("dt", {}, label), html("dd", { "data-figure": key }, signed(text))];
  const people = own.people(year - first)[i];
  const more = people - other?.people?.(year - first)[i];
  return [
    ...(other?.people ? row("difference", `People in ${year}, against ${other.title}`, (more > 0 ? "+" : "") + number(more)) : []),
    ...details.flatMap(([key, label, decimals]) => {
      const value = own[key]?.[i] ?? null;
      if (value === null) return [];
      const text = key.startsWith("probability") ? `${number(100 * value)}%` : number(value + 0, decimals);
      const between = key === "population" && year > first && year < last;
      return [...(between ? row("people_now", `People in ${year}`, number(people)) : []), ...row(key, label, text)];
    }),
  ];
}
