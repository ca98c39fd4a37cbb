import type { EditorView } from "@codemirror/view";
import { drawEmbed } from "../../render/embed";
import { drawMedia, mediaKind } from "../../render/media";
import { listenForLinks } from "../follow";
import { hostOf } from "../host";
import { decode } from "../links";
import { footnotes } from "../scan/footnotes";
import { el } from "./dom";
import { drawFootnote } from "./footnoteList";

const gap = 6;
const tallest = 360;

let closeShown: (() => void) | undefined;

function contentFor(view: EditorView, link: HTMLElement): HTMLElement | undefined {
  const { footnote, target } = link.dataset;
  const note = footnotes(view.state)[Number(footnote) - 1];
  if (note) return el("div", { class: "prose" }, ...drawFootnote(view, note));
  const found = target ? hostOf(view.state).resolve(target) : undefined;
  if (target && found?.status === "found" && found.kind !== "note") {
    const kind = mediaKind(target);
    if (kind === "image" && found.fileUrl) return drawMedia({ kind, url: found.fileUrl, name: target });
    if (kind !== "canvas") return undefined;
  }
  const [, id, fragment = ""] = /^\/notes\/([\w-]+)[^#]*(?:#(.*))?$/.exec(link.getAttribute("href") ?? "") ?? [];
  return id ? drawEmbed(id, decode(fragment)) : undefined;
}

function placeBeside(popover: HTMLElement, link: HTMLElement) {
  const { top, bottom, left } = link.getBoundingClientRect();
  const below = innerHeight - bottom;
  const goesBelow = below > tallest || below > top;
  popover.style.left = `${Math.max(8, Math.min(left, innerWidth - popover.offsetWidth - 8))}px`;
  popover.style.maxHeight = `${Math.min(tallest, (goesBelow ? below : top) - 3 * gap)}px`;
  if (goesBelow) popover.style.top = `${bottom + gap}px`;
  else popover.style.bottom = `${innerHeight - top + gap}px`;
}

/** Shows the preview of a link. It stays while the mouse is on it or on the link, or until a key is pressed. */
export function showPreview(view: EditorView, link: HTMLElement, editorGone: AbortSignal): void {
  closeShown?.();
  const content = contentFor(view, link);
  if (!content) return;
  const attributes = { class: "link-preview", role: "tooltip", tabindex: "0" };
  const popover = document.body.appendChild(el("div", attributes, content));
  popover.classList.toggle("of-footnote", "footnote" in link.dataset);
  placeBeside(popover, link);

  const listening = new AbortController();
  const options = { signal: listening.signal, capture: true };
  let leaving: ReturnType<typeof setTimeout> | undefined;
  function close() {
    clearTimeout(leaving);
    listening.abort();
    popover.remove();
  }
  closeShown = close;
  const isOn = (element: Element, { target }: Event) => target instanceof Node && element.contains(target);
  function onMove(event: Event) {
    if (isOn(popover, event) || isOn(link, event)) {
      clearTimeout(leaving);
      leaving = undefined;
    } else leaving ??= setTimeout(close, 250);
  }
  addEventListener("pointermove", onMove, options);
  for (const type of ["pointerdown", "focusin", "wheel", "pushState"]) {
    addEventListener(type, (event) => isOn(popover, event) || close(), options);
  }
  addEventListener("keydown", ({ ctrlKey, metaKey }) => ctrlKey || metaKey || close(), options);
  editorGone.addEventListener("abort", close, options);
  listenForLinks(view, popover, listening.signal);
}
