import "katex/dist/katex.css";
import "katex/contrib/mhchem";
import katex from "katex";
import { parseMarkup } from "./markup";
import { showProblem } from "./problem";

const maxLength = 20_000;

/** Fills an element with a formula, or with its error. */
export function typeset(element: HTMLElement, tex: string, displayMode: boolean): void {
  if (tex.length > maxLength) {
    showProblem(element, tex, "A formula can have at most 20,000 characters.");
    return;
  }
  try {
    // MathJax, which Obsidian uses, takes environments such as align in any formula.
    const needsDisplay = /\\begin\{(?:align|alignat|equation|gather|split|CD)\*?\}|\\tag\b/.test(tex);
    const options = { displayMode: displayMode || needsDisplay, strict: false, maxSize: 50 };
    element.replaceChildren(parseMarkup(katex.renderToString(tex, options)));
  } catch (error) {
    showProblem(element, tex, error instanceof katex.ParseError ? error.rawMessage : "This formula is too complex.");
  }
}
