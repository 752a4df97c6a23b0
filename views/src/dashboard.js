// The server renders and escapes every fragment. This only fetches them, and puts them in place.
"use strict";

const byId = (id) => document.getElementById(id);
const pause = (ms) => new Promise((resume) => setTimeout(resume, ms));

async function fragment(path, options) {
  const response = await fetch(new URL(path, location.origin + location.pathname), options);
  const text = await response.text();
  if (!response.ok) throw new Error(text);
  return text;
}

async function fill(element, path, options) {
  try {
    element.innerHTML = await fragment(path, options);
  } catch (error) {
    element.textContent = error.message;
  }
}

// Keeps the focus and the scroll positions, which an update would otherwise take from the user.
function showOverview(html) {
  const overview = byId("overview");
  const identity = (element) => element.id || element.getAttribute("href");
  const focused = overview.contains(document.activeElement) && identity(document.activeElement);
  const scrolled = [...overview.querySelectorAll(".scroll")].map((pane) => pane.scrollLeft);

  overview.innerHTML = html;

  for (const [index, pane] of overview.querySelectorAll(".scroll").entries()) {
    pane.scrollLeft = scrolled[index] ?? 0;
  }
  if (focused) {
    const controls = [...overview.querySelectorAll("a, button")];
    controls.find((control) => identity(control) === focused)?.focus({ preventScroll: true });
  }
}

let watching = new AbortController();

// Keeps one page of the overview current, until it is called again.
async function watch(page) {
  watching.abort();
  watching = new AbortController();
  const { signal } = watching;

  const query = new URLSearchParams({ filter: byId("filter").value, page });
  while (!signal.aborted) {
    try {
      const html = await fragment(`overview?${query}`, { signal });
      // The link that opened a delivery has to stay, to get the focus back.
      while (byId("delivery").open) await pause(100);
      showOverview(html);

      // With this number, the server holds its answer back until there is news.
      query.set("next", byId("overview").firstElementChild.dataset.next);
      byId("connection").textContent = "live";
      await pause(300);
    } catch (error) {
      if (signal.aborted) return;
      byId("connection").textContent = `not live: ${error.message}`;
      query.delete("next");
      await pause(1000);
    }
  }
}

byId("filter").addEventListener("input", () => watch(0));
byId("overview").addEventListener("click", async (event) => {
  const { page } = event.target.dataset;
  if (page) watch(page);

  const link = event.target.closest("a");
  if (!link) return;
  event.preventDefault();
  await fill(byId("delivery").querySelector("div"), link.getAttribute("href"));
  byId("delivery").showModal();
});

const trial = byId("trial");

function loadExample() {
  const { host = "", offer = "" } = byId("example").selectedOptions[0]?.dataset ?? {};
  trial.elements.host.value = host;
  trial.elements.offer.value = offer;
}

byId("example").addEventListener("change", loadExample);
trial.addEventListener("keydown", (event) => {
  if (event.key === "Enter" && (event.ctrlKey || event.metaKey)) trial.requestSubmit();
});
trial.addEventListener("submit", (event) => {
  event.preventDefault();
  const body = new URLSearchParams(new FormData(trial));
  fill(byId("result"), "playground", { method: "POST", body });
});

loadExample();
watch(0);
