// The study that is open, and its copy in the tab's own storage, from which a reload restores it.

import { fill, textsOf, unfoldChanges, within } from "./controls.js";

const KEY = `screenopt study ${location.pathname}`;
const form = document.getElementById("study");
const stageCells = () => within(form, "#stages input");

// The results belong to the design with the `fingerprint`. `design` is that design's file. It is
// null from the moment that another is chosen until the app has opened that one, so the two are
// never stored as a pair unless they are one. `results` is the spreadsheet.
export const study = { fingerprint: null, design: null, results: null };

export const hasResults = () => Boolean(study.results) || stageCells().some((cell) => cell.value);

export const noStages = () => Object.fromEntries(stageCells().map((cell) => [cell.name, []]));

function store(kept) {
  try {
    // An older copy must not outlive a failure to replace it.
    sessionStorage.removeItem(KEY);
    sessionStorage.setItem(KEY, JSON.stringify(kept));
    return true;
  } catch {
    return false;
  }
}

export function keep() {
  const texts = textsOf(form);
  const isWhole = store({ ...study, texts });
  // The files may be too large. What was typed then waits for its design to be opened again.
  if (!isWhole) store({ fingerprint: study.fingerprint, texts });
  document.getElementById("unkept").hidden = isWhole;
}

function stored() {
  try {
    return JSON.parse(sessionStorage.getItem(KEY)) ?? {};
  } catch {
    // The browser may forbid storage.
    return {};
  }
}

export function restore() {
  const { texts = {}, ...rest } = stored();
  Object.assign(study, rest);
  // The menus of a spreadsheet come with its reading. Until then, hidden fields hold the picks.
  const [own, menus] = [textsOf(form), form.querySelector('[data-slot="table"]')];
  for (const [name, text] of Object.entries(study.results ? texts : {})) {
    for (const value of name in own ? [] : [text].flat()) {
      const pick = Object.assign(document.createElement("input"), { type: "hidden", name, value });
      pick.toggleAttribute("data-many", Array.isArray(text));
      menus.append(pick);
    }
  }
  fill(form, texts);
  unfoldChanges(form);
}

// Closing the tab loses the study, and a page cannot tell that from a reload.
addEventListener("beforeunload", (event) => {
  if (hasResults()) event.preventDefault();
});
