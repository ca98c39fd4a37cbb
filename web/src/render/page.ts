import "./render.css";
import "./prose.css";
import { calloutTone } from "../editor/callouts";
import { decode } from "../editor/links";
import { el } from "../editor/preview/dom";
import { drawDiagram } from "./diagram";
import { parseMarkup } from "./markup";
import { drawMath } from "./math";
import { drawMedia } from "./media";
import { fillLater } from "./pending";

const hubFile = /^\/api\/v1\/(?:notes\/[\w-]+\/content|public\/[\w-]+\/files\/[\w-]+)$/;

/** Shows HTML that the hub rendered and sanitised, and draws what the hub leaves to the browser. */
export function drawPage(html: string): HTMLElement {
  const page = el("div", { class: "prose" }, parseMarkup(html));
  const within = (selector: string) => page.querySelectorAll<HTMLElement>(selector);

  for (const math of within(".math")) math.replaceWith(drawMath(math.textContent, math.matches(".math-display")));
  for (const code of within("pre > code.language-mermaid")) {
    code.parentElement?.replaceWith(drawDiagram(code.textContent.replace(/\n$/, "")));
  }
  for (const code of within("pre > code[class^=language-]")) fillLater(code, colour(code));
  for (const link of within("a.pdf")) showPdf(link);
  for (const canvas of within(".canvas")) {
    fillLater(
      canvas,
      import("./canvas").then(({ arrange }) => arrange(canvas)),
    );
  }
  for (const box of within(".callout")) {
    box.classList.add(`tone-${calloutTone(/callout-(\S+)/.exec(box.className)?.[1] ?? "")}`);
  }
  for (const task of within("li input")) task.ariaLabel = task.parentElement?.textContent || "Task";
  for (const table of within("table")) {
    const scroller = el("div", { class: "table-scroller" });
    table.replaceWith(scroller);
    scroller.append(table);
  }
  for (const wide of within("pre, .table-scroller, .math-display")) wide.tabIndex = 0;
  for (const link of within("a[rel]:not([href^='/'], [href^='#'])")) link.setAttribute("target", "_blank");
  page.addEventListener("click", (event) => followWithin(page, event));
  return page;
}

async function colour(code: HTMLElement) {
  const { colourCode } = await import("./code");
  await colourCode(code, code.className.slice("language-".length));
}

function showPdf(link: HTMLElement) {
  const [url = "", fragment] = (link.getAttribute("href") ?? "").split("#");
  if (hubFile.test(url)) link.replaceWith(drawMedia({ kind: "pdf", url, name: link.textContent, fragment }));
}

/** Scrolls to the heading, block or footnote with an id, and unfolds what hides it. Returns whether there is one. */
export function showAnchor(page: HTMLElement, fragment: string): boolean {
  let candidates = [...page.querySelectorAll("[id]")];
  let found: Element | undefined;
  // In "plan#costs", the second heading is the first of its name after the other, and so may have a number.
  for (const step of decode(fragment).split("#")) {
    const isNamed = ({ id }: Element) => id === step || (!!found && id.replace(/-\d+$/, "") === step);
    const isAlike = ({ id }: Element) => letters(id) === letters(step);
    const index = candidates.findIndex(candidates.some(isNamed) ? isNamed : isAlike);
    found = candidates[index];
    candidates = found ? candidates.slice(index + 1) : [];
  }
  const innermost = found?.querySelector<HTMLDetailsElement>(":scope > details") ?? found?.closest("details");
  for (let fold = innermost; fold; fold = fold.parentElement?.closest("details")) fold.open = true;
  found?.scrollIntoView();
  return !!found;
}

/** A link has spaces in place of the signs in a heading that it cannot hold. */
const letters = (id: string) => id.toLowerCase().replace(/[-_]/g, "") || id;

/** A page may stand beside others with the same ids, so it follows the links to its own parts by itself. */
function followWithin(page: HTMLElement, event: MouseEvent) {
  const href = (event.target as Element).closest("a")?.getAttribute("href");
  if (!href?.startsWith("#") || !showAnchor(page, href.slice(1))) return;
  event.preventDefault();
  event.stopPropagation();
}
