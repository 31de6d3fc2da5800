"use strict";

const search = document.getElementById("search");
const results = document.getElementById("results");
const links = [...document.querySelectorAll("nav a")];
const maxResults = 100;

// Views. CSS shows the one that the address names, and each is parsed when first needed.

function viewOf(link) {
  const view = document.getElementById(link.hash.slice(1));
  const unparsed = view.querySelector("noscript");
  if (unparsed) view.innerHTML = unparsed.textContent;
  return view;
}

function showView() {
  const current = links.find((link) => link.hash === location.hash) ?? links[0];
  viewOf(current);
  for (const link of links) link.ariaCurrent = link === current ? "page" : null;
  document.body.classList.remove("searching");
}

addEventListener("hashchange", showView);
addEventListener("beforeprint", () => links.forEach(viewOf));
if (!location.hash && document.body.dataset.start) location.replace(document.body.dataset.start);
showView();

// Search. An item matches if each word is in its text or in the title of its view.

const index = links.slice(1).map((link) => {
  const title = link.querySelector(".name").textContent;
  const items = link.dataset.items.split("\n").slice(0, -1);
  return { link, title, texts: items.map((item) => `${title} ${item}`.toLowerCase()) };
});

function element(tag, properties, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

function find() {
  const words = search.value.toLowerCase().split(/\s+/).filter(Boolean);
  const matches = (text) => words.every((word) => text.includes(word));
  const shown = [];
  let total = 0;
  for (const { link, title, texts } of index) {
    const hits = [...texts.keys()].filter((i) => matches(texts[i]));
    link.hidden = hits.length === 0 && !matches(title.toLowerCase());
    if (words.length > 0 && !link.hidden && total < maxResults) {
      const copies = hits.slice(0, maxResults - total).map((i) => viewOf(link).querySelectorAll(".item")[i].cloneNode(true));
      shown.push(element("h2", {}, element("a", { href: link.hash }, title)));
      if (copies.length > 0) shown.push(element("div", { className: "card" }, ...copies));
    }
    total += hits.length;
  }
  const count = `${total.toLocaleString("en")} ${total === 1 ? "match" : "matches"}`;
  const note = total > maxResults ? `The first ${maxResults} are shown.` : "";
  results.replaceChildren(element("h1", {}, count), element("p", { className: "subtitle" }, note), ...shown);
  document.body.classList.toggle("searching", words.length > 0);
  scrollTo(0, 0);
}

search.addEventListener("input", find);

addEventListener("keydown", (event) => {
  if (event.key !== "/" || event.target === search) return;
  event.preventDefault();
  search.focus();
});

// In a graph, pointing at a box dims the arrows that do not touch it.

addEventListener("pointerover", ({ target }) => {
  const box = target.closest(".node")?.dataset.box;
  for (const arrow of target.closest(".view")?.querySelectorAll(".arrow") ?? []) {
    arrow.classList.toggle("dim", box !== undefined && box !== arrow.dataset.from && box !== arrow.dataset.to);
  }
});

// Copying, which falls back on the selection where the clipboard is closed to a local file.

async function copy(button) {
  const code = button.previousElementSibling;
  let copied = true;
  try {
    await navigator.clipboard.writeText(code.textContent);
  } catch {
    getSelection().selectAllChildren(code);
    copied = document.execCommand("copy");
  }
  button.textContent = copied ? "Copied" : "Selected";
  setTimeout(() => (button.textContent = "Copy"), 1500);
}

function switchTheme() {
  const style = document.documentElement.style;
  const dark = style.colorScheme ? style.colorScheme === "dark" : matchMedia("(prefers-color-scheme: dark)").matches;
  style.colorScheme = dark ? "light" : "dark";
}

addEventListener("click", ({ target }) => {
  if (target.matches(".copy")) copy(target);
  if (target.id === "theme") switchTheme();
  if (target.closest("a")) document.body.classList.remove("searching");
});
