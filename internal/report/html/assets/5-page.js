
// The page: the filter, the focus, which lives in the address, and the theme.

const items = [...document.querySelectorAll("[data-nodes]")].map((element) => ({
  element,
  nodes: element.dataset.nodes.split(" ").filter(Boolean).map((index) => nodes[index]),
  words: (element.querySelector("summary") ?? element).textContent.toLowerCase(),
}));
let focused;

function render() {
  const terms = byId("filter").value.toLowerCase().split(/\s+/).filter(Boolean);
  const verdict = byId("verdict").value;
  const hasVerdict = (node) => !verdict || (verdict === "pivot" ? node?.pivot : node?.verdict === verdict);
  const hasTerms = (...texts) => terms.every((term) => texts.some((text) => text.includes(term)));

  for (const item of items) {
    item.element.hidden = focused
      ? !item.nodes.includes(focused)
      : !hasVerdict(item.nodes[0]) || !hasTerms(item.words, ...item.nodes.map((node) => node.words));
  }
  for (const label of document.querySelectorAll(".shown")) {
    const all = [...document.querySelectorAll(label.dataset.of)];
    const shown = all.filter((element) => !element.hidden).length;
    label.textContent = shown < all.length ? `${shown} of ${all.length} shown` : "";
  }
  fill(byId("unfocus"), { "aria-label": `Stop focusing on ${focused?.name}` }, `✕ ${focused?.name}`).hidden = !focused;
  byId("view").hidden = Boolean(focused);
  byId("graph-status").textContent = focused
    ? drawFocus(focused)
    : drawOverview(byId("view").value, (node) => hasVerdict(node) && hasTerms(node.words));
  listConflicts(focused);
}

// Drawing anew removes the element that had the keyboard, so that is handed on.
function focusOn(node) {
  const subject = node ?? focused;
  if (node === focused) return;
  focused = node;
  render();
  byId("graph").scrollIntoView();
  (drawn.find((entry) => entry.node === subject)?.element ?? byId("canvas")).focus();
}

// A link to a section keeps the focus.
function followAddress() {
  const match = /^#t(\d+)$/.exec(location.hash);
  if (match || !location.hash) focusOn(match ? nodes[match[1]] : undefined);
}

function leaveFocus() {
  if (focused) history.pushState(null, "", "#");
}

function unfocus() {
  leaveFocus();
  focusOn(undefined);
}

function filter() {
  leaveFocus();
  focused = undefined;
  render();
}

function setTheme(dark) {
  document.documentElement.dataset.theme = dark ? "dark" : "light";
  byId("theme").setAttribute("aria-pressed", dark);
}

addEventListener("hashchange", followAddress);
byId("unfocus").addEventListener("click", unfocus);
byId("filter").addEventListener("input", filter);
byId("verdict").addEventListener("change", filter);
byId("view").addEventListener("change", render);
byId("theme").addEventListener("click", () => setTheme(document.documentElement.dataset.theme !== "dark"));
addEventListener("keydown", (event) => {
  if (event.key === "Escape") {
    unfocus();
  } else if (event.key === "/" && event.target !== byId("filter") && !event.ctrlKey && !event.metaKey) {
    event.preventDefault();
    byId("filter").focus();
  }
});

const systemIsDark = matchMedia("(prefers-color-scheme: dark)");
systemIsDark.addEventListener("change", () => setTheme(systemIsDark.matches));
setTheme(systemIsDark.matches);

// Start with the fullest view that is still easy to read.
const sizeOf = (view) => arrows.filter(views[view]).length;
const filled = Object.keys(views).filter(sizeOf);
byId("view").value = filled.find((view) => sizeOf(view) <= 30) ?? filled.at(-1) ?? "all";
render();
followAddress();
