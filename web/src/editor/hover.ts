import { ViewPlugin } from "@codemirror/view";

const previewable = "a[href^='/notes/']:not(.embed-title, [data-editing]), a[data-footnote]";
const delay = 400;

/** Shows what a link to a note or a footnote leads to while the mouse rests on it or the keyboard has focused it. */
export const hoverPreviews = ViewPlugin.define((view) => {
  const listening = new AbortController();
  const { signal } = listening;
  let timer: ReturnType<typeof setTimeout> | undefined;
  let wanted: HTMLElement | null = null;

  function want(link: HTMLElement | null) {
    if (link === wanted) return;
    wanted = link;
    clearTimeout(timer);
    if (!link) return;
    timer = setTimeout(async () => {
      const module = await import("./preview/popover").catch(() => undefined);
      if (wanted === link && link.isConnected) module?.showPreview(view, link, signal);
    }, delay);
  }
  const linkOf = ({ target }: Event) => (target as Element).closest<HTMLElement>(previewable);
  const isResting = ({ pointerType, buttons }: PointerEvent) => pointerType === "mouse" && !buttons;
  const content = view.contentDOM;
  content.addEventListener("pointermove", (event) => want(isResting(event) ? linkOf(event) : null), { signal });
  content.addEventListener(
    "focusin",
    (event) => want(linkOf(event)?.matches(":focus-visible") ? linkOf(event) : null),
    {
      signal,
    },
  );
  for (const type of ["pointerleave", "pointerdown", "focusout", "beforeinput"]) {
    content.addEventListener(type, () => want(null), { signal });
  }
  return {
    destroy() {
      want(null);
      listening.abort();
    },
  };
});
