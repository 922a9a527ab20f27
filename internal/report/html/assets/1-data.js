// The scripts are joined in order of name. They set the user's text only through
// textContent and attribute values, never as markup.

const byId = (id) => document.getElementById(id);
const data = JSON.parse(byId("data").textContent);

const nodes = data.nodes.map((node, index) => ({
  ...node,
  index,
  words: [node.name, node.position, ...node.tables].join(" ").toLowerCase(),
  arrows: [],
}));

// An arrow is all the edges from one transaction to another.
const arrows = [];
const inCycle = new Set(data.cycles.map(String));
for (const [from, to, kind, vulnerable, on, fromAt, toAt] of data.edges) {
  let arrow = arrows.at(-1);
  if (arrow?.from !== from || arrow.to !== to) {
    arrow = { from, to, hot: false, inCycle: inCycle.has(`${from},${to}`), edges: [] };
    arrows.push(arrow);
    for (const end of new Set([from, to])) nodes[end].arrows.push(arrow);
  }
  arrow.hot ||= vulnerable === 1;
  arrow.edges.push({ kind, hot: vulnerable === 1, on: data.texts[on], at: `${data.texts[fromAt]} → ${data.texts[toAt]}` });
}

const views = {
  all: () => true,
  vulnerable: (arrow) => arrow.hot,
  findings: (arrow) => arrow.inCycle,
};

const count = (n, noun) => `${n} ${noun}${n === 1 ? "" : "s"}`;

function fill(element, attributes, text) {
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  if (text !== undefined) element.textContent = text;
  return element;
}

function addHTML(parent, tag, attributes = {}, text) {
  return parent.appendChild(fill(document.createElement(tag), attributes, text));
}

function addSVG(parent, tag, attributes = {}, text) {
  return parent.appendChild(fill(document.createElementNS(byId("picture").namespaceURI, tag), attributes, text));
}
