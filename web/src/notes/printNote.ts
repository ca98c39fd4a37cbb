import type { EditorView } from "@codemirror/view";
import type { Note } from "../api/schema";
import { frontMatterEnd, readProperties, shownValues } from "../editor/frontMatter";
import { parseAll } from "../editor/jump";
import { el } from "../editor/preview/dom";
import { renderInline } from "../editor/preview/inline";
import { printsOwnPage } from "../editor/print";
import { warmUp } from "../editor/warmUp";
import type { LiveText } from "../live/text";
import { fetchHtml } from "../render/embed";
import { drawPage } from "../render/page";
import { whenDrawn } from "../render/pending";

const patience = 15_000;
let isPreparing = false;

const unlessSlow = <T>(work: Promise<T>) =>
  Promise.race([work, new Promise<undefined>((resolve) => setTimeout(resolve, patience))]);

/** The hub's HTML of the text on screen, unless the hub does not have that text or cannot be reached. */
async function htmlOf(note: Note, live: LiveText): Promise<string | undefined> {
  await live.flush();
  if (live.state.get().kind !== "saved" || !live.reachable.get() || note.conflicted) return undefined;
  return fetchHtml(note.id).catch(() => undefined);
}

function drawProperties(view: EditorView): HTMLElement {
  const { doc } = view.state;
  const rows = readProperties(doc.sliceString(0, frontMatterEnd(doc))).map((property) => {
    const values = shownValues(property).map(({ text, isTag }) => el("span", {}, renderInline(view, text, isTag)));
    return el("div", {}, el("dt", {}, property.name), el("dd", {}, ...values));
  });
  return el("dl", { class: "print-properties" }, ...rows);
}

/** Lays the page out beside the app, where it takes the app's place until the printing is done. */
async function standIn(page: HTMLElement) {
  document.querySelector(".print-page")?.remove();
  document.body.append(page);
  for (const image of page.querySelectorAll("img")) image.loading = "eager";
  for (const details of page.querySelectorAll("details")) details.open = true;
  await unlessSlow(whenDrawn(page));
  document.documentElement.classList.add(printsOwnPage);
  const listening = new AbortController();
  const leave = () => {
    listening.abort();
    page.remove();
    document.documentElement.classList.remove(printsOwnPage);
  };
  // Some phones never say that the printing is done, and the page must not be printed for a later text.
  for (const type of ["afterprint", "pushState", "popstate", "beforeinput"]) {
    addEventListener(type, leave, { signal: listening.signal });
  }
}

/** Prints a whole note once all in it is drawn: from the hub's HTML if possible, and else from the editor's view. */
export async function printNote(note: Note, view: EditorView, live: LiveText | undefined): Promise<void> {
  if (isPreparing) return;
  isPreparing = true;
  try {
    const html = live && (await unlessSlow(htmlOf(note, live)));
    if (html === undefined) {
      parseAll(view);
      await unlessSlow(warmUp(view));
    } else {
      const title = el("h1", { class: "note-title" }, note.title);
      await standIn(el("article", { class: "print-page", inert: "" }, title, drawProperties(view), drawPage(html)));
    }
    if (view.dom.isConnected) print();
  } finally {
    isPreparing = false;
  }
}
