import { QueryObserver, queryOptions } from "@tanstack/react-query";
import { navigate } from "wouter/use-browser-location";
import { api, hasCode, hasStatus, ok, queryClient } from "../api/client";
import { queryKeys } from "../api/queryKeys";
import type { Rendered } from "../api/schema";
import { el } from "../editor/preview/dom";
import { drawPage } from "./page";
import { fillLater } from "./pending";

function htmlQuery(id: string, part: string) {
  return queryOptions({
    queryKey: queryKeys.html.of(id, part),
    queryFn: () => ok(api.GET("/notes/{id}/html", { params: { path: { id }, query: { part: part || undefined } } })),
  });
}

/** Fetches a note, or one heading or block of it, as it now is. */
export async function fetchHtml(noteId: string, fragment = ""): Promise<string> {
  return (await queryClient.fetchQuery({ ...htmlQuery(noteId, fragment), staleTime: 0 })).html;
}

/** Shows another note, one of its headings or blocks, or a canvas. It follows changes while it is in the document. */
export function drawEmbed(noteId: string, fragment = ""): HTMLElement {
  const element = new Embed();
  element.start(noteId, fragment);
  return element;
}

/** It is a custom element only in order to learn when it enters and leaves the document. */
class Embed extends HTMLElement {
  #query?: ReturnType<typeof htmlQuery>;
  #unsubscribe?: () => void;
  #shown?: Rendered | string;

  start(noteId: string, fragment: string) {
    this.#query = htmlQuery(noteId, fragment);
    this.className = "embed";
    this.addEventListener("click", followInApp);
    this.#show();
    if (this.#shown) return;
    const fetched = queryClient.prefetchQuery(this.#query).then(() => this.#show());
    fillLater(this, fetched);
  }

  connectedCallback() {
    this.#unsubscribe = this.#query && new QueryObserver(queryClient, this.#query).subscribe(() => this.#show());
    this.#show();
  }

  disconnectedCallback() {
    this.#unsubscribe?.();
  }

  #show() {
    const state = this.#query && queryClient.getQueryState(this.#query.queryKey);
    if (!state) return;
    // What the hub has refused is not shown from the cache. What it cannot be asked for is.
    const page = hasStatus(state.error, 401, 403, 404) ? undefined : state.data;
    const shown = page ?? (state.error && explain(state.error));
    if (!shown || shown === this.#shown) return;
    this.#shown = shown;
    if (typeof shown === "string") this.replaceChildren(el("p", { class: "embed-problem" }, shown));
    else this.replaceChildren(el("a", { class: "embed-title", href: shown.url }, shown.title), drawPage(shown.html));
    this.dispatchEvent(new Event("drawn", { bubbles: true }));
  }
}

customElements.define("felloe-embed", Embed);

function explain(error: Error): string {
  const isGone = hasStatus(error, 403, 404) && !hasCode(error, "part_not_found");
  return isGone ? "This note does not exist, or is not shared with you." : error.message;
}

/** Follows a link to a note without loading the app again. */
function followInApp(event: MouseEvent) {
  const href = (event.target as Element).closest("a")?.getAttribute("href");
  if (!href || !/^\/(notes|tags)\//.test(href) || event.defaultPrevented) return;
  if (event.ctrlKey || event.metaKey || event.shiftKey) return;
  event.preventDefault();
  navigate(href);
}
