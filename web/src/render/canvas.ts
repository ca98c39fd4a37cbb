// Arranges the cards and arrows of a JSON Canvas, which the hub renders as a plain list of elements.
import "./canvas.css";
import { button, el } from "../editor/preview/dom";
import { type Box, bounds, type Curve, curve } from "./geometry";

const margin = 48;

/** Obsidian's six colours, which a canvas names by number. */
const presets = ["--danger", "--orange", "--warning", "--success", "--accent", "--violet"];

export function arrange(canvas: HTMLElement): void {
  const cards = [...canvas.querySelectorAll<HTMLElement>(":scope > .canvas-card")];
  const edges = [...canvas.querySelectorAll<HTMLElement>(":scope > .canvas-edge")];
  if (!cards.length) {
    canvas.replaceChildren(el("p", { class: "embed-problem" }, "This canvas is empty."));
    return;
  }
  const whole = bounds(cards.map(boxOf), margin);
  const boxes = cards.map(boxOf).map((box) => ({ ...box, x: box.x - whole.x, y: box.y - whole.y }));
  for (const [i, card] of cards.entries()) place(card, boxes[i]);

  const lines = svg("svg", { width: whole.width, height: whole.height, "aria-hidden": "true" });
  for (const edge of edges) {
    const { from, to, fromSide, toSide } = edge.dataset;
    const [start, end] = [boxes[Number(from)], boxes[Number(to)]];
    if (start && end) lines.append(drawEdge(edge, curve(start, fromSide, end, toSide)));
  }
  const board = el("div", { class: "canvas-board" }, ...cards, lines, ...edges);
  Object.assign(board.style, { width: `${whole.width}px`, height: `${whole.height}px` });
  const frame = el("div", { class: "canvas-frame", tabindex: "0", role: "group", "aria-label": "Canvas" });
  frame.append(el("div", { class: "canvas-extent" }, board));
  canvas.style.setProperty("--width", `${whole.width}`);
  canvas.style.setProperty("--height", `${whole.height}`);
  canvas.replaceChildren(frame, zoomButtons(canvas, frame, whole));
  canvas.classList.add("canvas-arranged");
  panByMouse(frame);
}

function boxOf({ dataset }: HTMLElement): Box {
  const [x = 0, y = 0, width = 0, height = 0] = (dataset.box ?? "").split(" ").map(Number);
  return { x, y, width, height };
}

function colourOf({ dataset }: HTMLElement): string {
  const preset = presets[Number(dataset.color) - 1];
  return preset ? `var(${preset})` : (dataset.color ?? "");
}

function place(card: HTMLElement, box: Box | undefined) {
  if (!box) return;
  const { x, y, width, height } = box;
  Object.assign(card.style, { left: `${x}px`, top: `${y}px`, width: `${width}px`, height: `${height}px` });
  card.style.setProperty("--colour", colourOf(card));
  if (!card.matches(".canvas-group")) card.tabIndex = 0;
}

function svg(tag: string, attributes: Record<string, string | number>): SVGElement {
  const element = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, `${value}`);
  return element;
}

/** Returns the line of an edge, and moves the edge's own element, which holds its label, to the middle. */
function drawEdge(edge: HTMLElement, { path, middle, startArrow, endArrow }: Curve): SVGElement {
  const line = svg("g", {});
  line.style.setProperty("--colour", colourOf(edge));
  line.append(svg("path", { d: path }));
  if (edge.dataset.arrows?.includes("from")) line.append(svg("polygon", { points: startArrow }));
  if (edge.dataset.arrows?.includes("to")) line.append(svg("polygon", { points: endArrow }));
  Object.assign(edge.style, { left: `${middle.x}px`, top: `${middle.y}px` });
  return line;
}

/** The canvas fits its frame until the reader zooms. */
function zoomButtons(canvas: HTMLElement, frame: HTMLElement, whole: Box): HTMLElement {
  let zoom = 1;
  const fitted = () => Math.min(1, canvas.clientWidth / whole.width);
  const apply = () => canvas.style.setProperty("--scale", `${fitted() * zoom}`);
  const zoomTo = (wanted: number) => {
    const before = zoom;
    zoom = Math.min(Math.max(wanted, 0.25), 2 / fitted());
    const left = ((frame.scrollLeft + frame.clientWidth / 2) * zoom) / before - frame.clientWidth / 2;
    const top = ((frame.scrollTop + frame.clientHeight / 2) * zoom) / before - frame.clientHeight / 2;
    apply();
    frame.scrollTo(left, top);
  };
  // The frame's height follows the scale, so it is set in the next frame, outside this round of observing.
  new ResizeObserver(() => requestAnimationFrame(apply)).observe(canvas);
  apply();
  const zoomButton = (sign: string, label: string, next: () => number) =>
    Object.assign(
      button(sign, "", () => zoomTo(next())),
      { ariaLabel: label, title: label },
    );
  return el(
    "div",
    { class: "canvas-zoom" },
    zoomButton("−", "Zoom out", () => zoom / 1.5),
    zoomButton("Fit", "Fit the canvas", () => 1),
    zoomButton("+", "Zoom in", () => zoom * 1.5),
  );
}

/** A finger and the arrow keys scroll the frame by themselves. A mouse drags its background. */
function panByMouse(frame: HTMLElement) {
  frame.onpointerdown = (event) => {
    const isOnCard = (event.target as Element).closest(".canvas-card:not(.canvas-group)");
    if (event.pointerType !== "mouse" || isOnCard || event.target === frame) return;
    event.preventDefault();
    frame.setPointerCapture(event.pointerId);
  };
  frame.onpointermove = ({ pointerId, pointerType, movementX, movementY }) => {
    if (pointerType === "mouse" && frame.hasPointerCapture(pointerId)) frame.scrollBy(-movementX, -movementY);
  };
}
