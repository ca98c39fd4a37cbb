import { type EditorView, ViewPlugin } from "@codemirror/view";
import { toast } from "../ui/Toast";
import { hostOf } from "./host";
import { goToFragment } from "./jump";
import { decode } from "./links";

const followable = ".md-link, .md-tag, [data-footnote], a[href^='#'], a[href^='/notes/']";

function goWithin(view: EditorView, fragment: string) {
  if (!goToFragment(view, fragment)) toast(`This note has no “${fragment}”`);
}

function follow(view: EditorView, element: HTMLElement) {
  const { tag, target, fragment = "", footnote } = element.dataset;
  const href = element.getAttribute("href") ?? "";
  const host = hostOf(view.state);
  if (tag) host.openTag(tag);
  else if (target) host.open(target, fragment);
  else if (target === "") goWithin(view, fragment);
  else if (footnote) goWithin(view, `fn:${footnote}`);
  else if (href.startsWith("#")) goWithin(view, decode(href.slice(1)));
  else if (href.startsWith("/notes/")) host.navigate(href);
  else window.open(href, "_blank", "noreferrer");
}

/** Follows the links in an element on a click. CodeMirror itself passes on no events from inside widgets. */
export function listenForLinks(view: EditorView, within: HTMLElement, signal: AbortSignal): void {
  const onClick = (event: MouseEvent) => {
    const element = (event.target as Element).closest<HTMLElement>(followable);
    const modified = event.ctrlKey || event.metaKey;
    if (!element || event.button !== 0 || event.shiftKey || ("editing" in element.dataset && !modified)) return;
    // An embedded note follows its own links.
    if (element.closest(".embed")) return;
    // Taking the press keeps the cursor from moving there, which would shift the link from under the pointer.
    event.preventDefault();
    event.stopPropagation();
    if (event.type !== "click") return;
    const href = element.getAttribute("href");
    if (modified && href && !("editing" in element.dataset)) window.open(href, "_blank", "noreferrer");
    else follow(view, element);
  };
  const onKey = ({ key, target }: KeyboardEvent) => {
    if (key === "Enter" && target instanceof HTMLElement && target.matches("[role=link]:not([href])")) target.click();
  };
  within.addEventListener("keydown", onKey, { signal });
  within.addEventListener("mousedown", onClick, { capture: true, signal });
  within.addEventListener("click", onClick, { capture: true, signal });
}

export const followLinks = ViewPlugin.define((view) => {
  const listening = new AbortController();
  listenForLinks(view, view.contentDOM, listening.signal);
  return { destroy: () => listening.abort() };
});

export function followLinkAtCursor(view: EditorView): boolean {
  const element = view.contentDOM.querySelector<HTMLElement>(`:is(${followable})[data-editing]`);
  if (element) follow(view, element);
  return element !== null;
}
