import "./render.css";
import { el } from "../editor/preview/dom";

/** Shows the source of a formula or a diagram with the reason why it could not be drawn. */
export function showProblem(element: HTMLElement, source: string, reason: string): void {
  element.classList.add("draw-problem");
  element.replaceChildren(el("code", {}, source), " ", el("span", { class: "draw-reason" }, reason));
}
