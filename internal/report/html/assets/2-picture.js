
// The picture: boxes and arrows, their zoom, and moving among them by keyboard.

const picture = byId("picture");
const box = { width: 184, height: 44 };
let drawn = []; // the boxes: {node, x, y, element}
let size = { width: 0, height: 0 };
let scale = 1;

function startPicture(width, height) {
  picture.replaceChildren();
  fill(picture, { class: "", viewBox: `0 0 ${width} ${height}` });
  drawn = [];
  size = { width, height };
  // Below this the names cannot be read, and scrolling is the lesser evil.
  const legible = 0.7;
  zoomTo(Math.max(legible, Math.min(1, byId("canvas").clientWidth / (width || 1))));
}

function zoomTo(next) {
  const canvas = byId("canvas");
  const middle = [(canvas.scrollLeft + canvas.clientWidth / 2) / scale, (canvas.scrollTop + canvas.clientHeight / 2) / scale];
  scale = Math.max(0.1, Math.min(2, next));
  fill(picture, { width: Math.floor(size.width * scale), height: Math.floor(size.height * scale) });
  canvas.scrollTo(middle[0] * scale - canvas.clientWidth / 2, middle[1] * scale - canvas.clientHeight / 2);
}

function drawBox(node, x, y, label = node.label) {
  const verdict = node.verdict.replace("-", " ");
  const about = `${node.name}: ${verdict} at ${node.level}${node.pivot ? ", pivot" : ""}`;
  const element = addSVG(picture, "a", {
    class: `node ${node.verdict}${node.listed ? "" : " unlisted"}`,
    href: `#t${node.index}`,
    transform: `translate(${x} ${y})`,
    tabindex: drawn.length === 0 ? 0 : -1,
    "aria-label": about,
  });
  addSVG(element, "title", {}, `${about}\n${node.position}`);
  const rect = (name, grow) => addSVG(element, "rect", {
    class: name, x: -box.width / 2 - grow, y: -box.height / 2 - grow,
    width: box.width + 2 * grow, height: box.height + 2 * grow, rx: 8 + grow,
  });
  if (node.pivot) rect("ring", 4);
  rect("box", 0);
  const fit = label.length > 18 ? { textLength: box.width - 16, lengthAdjust: "spacingAndGlyphs" } : {};
  addSVG(element, "text", { y: -2, ...fit }, shorten(label, 22));
  addSVG(element, "text", { class: "level", y: 14 }, `${node.level} · ${verdict}`);
  drawn.push({ node, x, y, element });
  return element;
}

// shorten drops the middle of a name, whose two ends tell it from others.
function shorten(text, most) {
  const letters = [...text];
  return letters.length <= most ? text : `${letters.slice(0, most - 9).join("")}…${letters.slice(-8).join("")}`;
}

function drawArrow(layer, arrow, d) {
  const path = addSVG(layer, "path", { class: arrow.hot ? "edge hot" : "edge", d });
  addSVG(path, "title", {}, `${nodes[arrow.from].name} → ${nodes[arrow.to].name}: ${arrow.edges[0].on}`);
}

// nearestToward returns the box that an arrow key leads to.
function nearestToward(from, [dx, dy]) {
  let best, least = Infinity;
  for (const to of drawn) {
    const along = (to.x - from.x) * dx + (to.y - from.y) * dy;
    const distance = along + 2 * Math.abs((to.x - from.x) * dy - (to.y - from.y) * dx);
    if (along > 0 && distance < least) [best, least] = [to, distance];
  }
  return best;
}

// The picture is one stop for the Tab key, however many boxes it has. A focus
// listener on the SVG itself would make Chromium stop there instead.
byId("canvas").addEventListener("focusin", (event) => {
  if (!picture.contains(event.target)) return;
  for (const { element } of drawn) element.setAttribute("tabindex", element === event.target ? 0 : -1);
});

picture.addEventListener("keydown", (event) => {
  const direction = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] }[event.key];
  const from = drawn.find(({ element }) => element === event.target);
  if (!direction || !from || event.altKey || event.metaKey) return;
  event.preventDefault();
  nearestToward(from, direction)?.element.focus();
});

byId("zoom-in").addEventListener("click", () => zoomTo(scale * 1.4));
byId("zoom-out").addEventListener("click", () => zoomTo(scale / 1.4));
