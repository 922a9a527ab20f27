
// The overview: every transaction that the filter lets through, where the layout put it.

const cell = { width: 250, height: 112 };
// With more arrows than this, only those of the box under the pointer are drawn.
const mostArrows = 600;

// closeUp renumbers coordinates so that no gap between two is wider than most.
function closeUp(values, most) {
  const sorted = [...new Set(values)].sort((a, b) => a - b);
  const moved = new Map();
  sorted.forEach((v, i) => moved.set(v, i && moved.get(sorted[i - 1]) + Math.min(most, v - sorted[i - 1])));
  return moved;
}

// rim returns the point just outside a box on the way from its middle to a point.
function rim(middle, toward) {
  const [dx, dy] = [toward.x - middle.x, toward.y - middle.y];
  const t = Math.min((box.width / 2 + 6) / Math.abs(dx), (box.height / 2 + 6) / Math.abs(dy));
  return { x: middle.x + dx * t, y: middle.y + dy * t };
}

// route bends an arrow to its left, so that it clears the one that comes back, and
// as far as it takes to pass the boxes between its ends.
function route(a, b, places) {
  if (a === b) return `M${a.x + 44} ${a.y - box.height / 2 - 5}c-8 -30 42 -30 34 -1`;
  const length = Math.hypot(b.x - a.x, b.y - a.y);
  const control = (bend) => ({ x: (a.x + b.x) / 2 + ((b.y - a.y) / length) * bend, y: (a.y + b.y) / 2 - ((b.x - a.x) / length) * bend });
  const crossings = (c) => {
    let n = 0;
    for (let t = 0.1; t < 0.95; t += 0.05) {
      const along = (k) => (1 - t) ** 2 * a[k] + 2 * t * (1 - t) * c[k] + t ** 2 * b[k];
      const [x, y] = [along("x"), along("y")];
      if (x < 0 || y < 0 || x > size.width || y > size.height) n += 10;
      n += places.some((p) => p !== a && p !== b && Math.abs(p.x - x) < box.width / 2 + 8 && Math.abs(p.y - y) < box.height / 2 + 8);
    }
    return n;
  };
  let best, fewest = Infinity;
  for (const bend of places.length > 60 ? [22] : [22, 48, -48, 84, -84, 120, -120, 170]) {
    const n = crossings(control(bend));
    if (n < fewest) [best, fewest] = [control(bend), n];
  }
  const [start, end] = [rim(a, best), rim(b, best)];
  return `M${start.x} ${start.y}Q${best.x} ${best.y} ${end.x} ${end.y}`;
}

function drawOverview(view, matches) {
  const cells = data.layouts[view].filter(([index]) => matches(nodes[index]));
  const [columns, rows] = [closeUp(cells.map((c) => c[1]), 3), closeUp(cells.map((c) => c[2]), 1)];
  const margin = { x: box.width / 2 + 36, y: box.height / 2 + 44 };
  const places = new Map(cells.map(([index, x, y]) =>
    [index, { x: margin.x + (columns.get(x) * cell.width) / 2, y: margin.y + rows.get(y) * cell.height }]));
  const all = [...places.values()];
  const extent = (k) => (all.length ? Math.max(...all.map((p) => p[k])) + margin[k] : 0);
  startPicture(extent("x"), extent("y"));

  const visible = (arrow) => views[view](arrow) && places.has(arrow.from) && places.has(arrow.to);
  const draw = (layer, list) => {
    for (const arrow of list) drawArrow(layer, arrow, route(places.get(arrow.from), places.get(arrow.to), all));
  };
  const shown = arrows.filter(visible);
  const [edges, traced] = [addSVG(picture, "g", { class: "edges" }), addSVG(picture, "g", { class: "traced" })];
  if (shown.length <= mostArrows) draw(edges, shown.toSorted((a, b) => a.hot - b.hot));
  picture.classList.toggle("crowded", shown.length > 80);

  const trace = (node) => {
    traced.replaceChildren();
    picture.classList.toggle("tracing", Boolean(node));
    if (node) draw(traced, node.arrows.filter(visible));
  };
  for (const [index, { x, y }] of [...places].sort(([, a], [, b]) => a.y - b.y || a.x - b.x)) {
    const element = drawBox(nodes[index], x, y);
    for (const type of ["pointerenter", "focus"]) element.addEventListener(type, () => trace(nodes[index]));
    for (const type of ["pointerleave", "blur"]) element.addEventListener(type, () => trace());
  }

  const apart = nodes.filter((node) => node.listed && matches(node) && !places.has(node.index)).length;
  return [
    `${count(places.size, "transaction")}, ${count(shown.length, "edge")}${apart ? `; ${apart} more with no such edge` : ""}.`,
    shown.length > mostArrows ? "Too many to draw at once: point at a transaction, or filter." : "",
    places.size ? "Choose one to focus on it." : "",
  ].join(" ");
}
