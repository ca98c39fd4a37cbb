import "./render.css";
import { el } from "../editor/preview/dom";
import { fillLater } from "./pending";
import { showProblem } from "./problem";

let library: typeof import("./katex") | undefined;

/** Draws a formula in TeX. Until KaTeX has loaded, the element shows the source. */
export function drawMath(tex: string, display: boolean): HTMLElement {
  const element = el("span", { class: display ? "math math-display" : "math" }, tex);
  if (library) library.typeset(element, tex, display);
  else fillLater(element, loadAndTypeset(element, tex, display));
  return element;
}

async function loadAndTypeset(element: HTMLElement, tex: string, display: boolean) {
  library = await import("./katex").catch(() => undefined);
  if (library) library.typeset(element, tex, display);
  else showProblem(element, tex, "Formulas cannot be drawn until the hub can be reached.");
}
