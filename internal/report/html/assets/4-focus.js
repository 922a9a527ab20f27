
// The focus: one transaction between those that can come before it and after it,
// which is how the papers draw a dangerous structure.

const mostNeighbours = 8;
const because = ["the first misses the other’s write", "the second sees the first’s write", "the second overwrites the first’s write"];
const byUrgency = (a, b) => b.inCycle - a.inCycle || b.hot - a.hot;

function drawFocus(node) {
  const sides = [
    { sign: -1, title: "can come before it", other: "from", arrows: node.arrows.filter((a) => a.to === node.index).sort(byUrgency) },
    { sign: 1, title: "can come after it", other: "to", arrows: node.arrows.filter((a) => a.from === node.index).sort(byUrgency) },
  ];
  const [reach, pitch, top] = [460, 60, 44];
  const rows = Math.max(1, ...sides.map((side) => Math.min(side.arrows.length, mostNeighbours)));
  const middle = { x: reach + box.width / 2 + 20, y: top + (rows * pitch) / 2 };
  startPicture(2 * middle.x, top + rows * pitch + 30);
  const edges = addSVG(picture, "g");
  drawBox(node, middle.x, middle.y);

  for (const { sign, title, other, arrows: list } of sides) {
    const x = middle.x + sign * reach;
    const shown = list.slice(0, mostNeighbours);
    addSVG(picture, "text", { class: "caption", x, y: 28 }, `${list.length || "None"} ${title}`);
    shown.forEach((arrow, i) => {
      const offset = i - (shown.length - 1) / 2;
      const outer = { x: x - sign * (box.width / 2 + 6), y: middle.y + offset * pitch };
      const inner = { x: middle.x + sign * (box.width / 2 + 6), y: middle.y + offset * 5 };
      const knee = outer.x - sign * 130;
      drawArrow(edges, arrow, sign < 0
        ? `M${outer.x} ${outer.y}H${knee}C${knee + 70} ${outer.y} ${inner.x - 70} ${inner.y} ${inner.x} ${inner.y}`
        : `M${inner.x} ${inner.y}C${inner.x + 70} ${inner.y} ${knee - 70} ${outer.y} ${knee} ${outer.y}H${outer.x}`);
      addSVG(picture, "text", {
        class: `caption ${sign < 0 ? "start" : "end"}${arrow.hot ? " hot" : ""}`, x: outer.x - sign * 12, y: outer.y - 7,
      }, shorten(arrow.edges[0].on, 26));
      const neighbour = nodes[arrow[other]];
      drawBox(neighbour, x, outer.y, neighbour === node ? `another ${node.label}` : neighbour.label);
    });
    if (list.length > shown.length) {
      addSVG(picture, "text", { class: "caption", x, y: top + rows * pitch + 14 }, `and ${list.length - shown.length} more, listed below`);
    }
  }
  return `${node.name}, ${node.position}${node.pivot ? ", is a pivot" : ""}.`;
}

function listConflicts(node) {
  const body = byId("conflicts").querySelector("tbody");
  body.replaceChildren();
  byId("conflicts").hidden = !node?.arrows.length;
  for (const arrow of node?.arrows.toSorted(byUrgency) ?? []) {
    for (const edge of arrow.edges) {
      const row = addHTML(body, "tr");
      for (const end of [nodes[arrow.from], nodes[arrow.to]]) {
        if (end === node) addHTML(row, "td", {}, end.name);
        else addHTML(addHTML(row, "td"), "a", { href: `#t${end.index}` }, end.name);
      }
      addHTML(row, "td", { class: edge.hot ? "hot" : "" }, because[edge.kind] + (edge.hot ? " (vulnerable)" : ""));
      addHTML(row, "td", {}, edge.on);
      addHTML(row, "td", { class: "at" }, edge.at);
    }
  }
}
