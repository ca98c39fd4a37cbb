import "./render.css";
import { el } from "../editor/preview/dom";
import { fillLater } from "./pending";
import { showProblem } from "./problem";

export type Drawing = { light: string; dark: string; width: number; height: number } | { error: string };

const secondsAllowed = 20;
const drawingsKept = 100;

const drawings = new Map<string, Drawing>();
let worker: Worker | undefined;
let queue: Promise<unknown> = Promise.resolve();

/** Draws a Mermaid diagram. It is shown as an image, in which nothing can run, load or restyle the page. */
export function drawDiagram(code: string): HTMLElement {
  const element = el("div", { class: "diagram" });
  const known = drawings.get(code);
  if (known) {
    show(element, code, known);
    return element;
  }
  element.append("Drawing the diagram…");
  queue = queue.then(async () => show(element, code, drawings.get(code) ?? (await layOut(code))));
  fillLater(element, queue);
  return element;
}

function layOut(code: string): Promise<Drawing> {
  worker ??= new Worker(new URL("./diagram.worker.ts", import.meta.url), { type: "module" });
  const running = worker;
  return new Promise((resolve) => {
    const giveUp = (error: string) => {
      clearTimeout(timer);
      running.terminate();
      worker = undefined;
      resolve({ error });
    };
    const timer = setTimeout(giveUp, secondsAllowed * 1000, `This diagram takes more than ${secondsAllowed} seconds.`);
    running.onerror = () => giveUp("Diagrams cannot be drawn until the hub can be reached.");
    running.onmessage = ({ data }: MessageEvent<Drawing>) => {
      clearTimeout(timer);
      if (!("error" in data)) remember(code, data);
      resolve(data);
    };
    running.postMessage(code);
  });
}

function remember(code: string, drawing: Drawing) {
  drawings.set(code, drawing);
  const [oldest] = drawings.keys();
  if (drawings.size > drawingsKept && oldest !== undefined) drawings.delete(oldest);
}

function show(element: HTMLElement, code: string, drawing: Drawing) {
  if ("error" in drawing) {
    showProblem(element, code, drawing.error);
    return;
  }
  const alt = /^\s*acc(?:Descr|Title)\s*:(.*)/m.exec(code)?.[1]?.trim() ?? `Diagram: ${code}`;
  const size = { width: `${Math.ceil(drawing.width)}`, height: `${Math.ceil(drawing.height)}` };
  const image = (theme: "light" | "dark") => {
    const src = `data:image/svg+xml,${encodeURIComponent(drawing[theme])}`;
    return el("img", { class: `diagram-${theme}`, src, alt, draggable: "false", ...size });
  };
  // A wide diagram shrinks to the page only as long as its text stays readable, and then scrolls.
  element.style.setProperty("--least-width", `${Math.ceil(drawing.width * 0.6)}px`);
  element.tabIndex = 0;
  element.replaceChildren(image("light"), image("dark"));
}
