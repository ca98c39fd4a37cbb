import { useRef, useState } from "react";

// A quick action is over before the second click of a double click arrives. That click would repeat it, or hit
// whatever has taken the button's place: the next row's button, or a new dialog.
let acted = false;

/** Drops the rest of the present gesture: the further clicks of a double click, or the repeats of a held Enter. */
export function ignoreRepeats(): void {
  acted = true;
}

function dropIfActed(event: Event) {
  if (!acted) return;
  event.preventDefault();
  event.stopPropagation();
}

/** Makes ignoreRepeats work. Call it once, at the start. */
export function watchRepeats(): void {
  const onMouse = (event: MouseEvent) => {
    if (event.detail > 1) dropIfActed(event);
    else if (event.type === "mousedown") acted = false;
  };
  const onKey = (event: KeyboardEvent) => {
    if (!event.repeat) acted = false;
    else if (event.key === "Enter") dropIfActed(event);
  };
  addEventListener("mousedown", onMouse, true);
  addEventListener("click", onMouse, true);
  addEventListener("keydown", onKey, true);
}

/** Runs one action at a time. An action is in flight until the promise that it returns, if any, has settled. */
export function useOnce(): [inFlight: boolean, run: (action: () => unknown) => void] {
  // The ref stops a second call that comes before the next render.
  const running = useRef(false);
  const [inFlight, setInFlight] = useState(false);
  function mark(value: boolean) {
    running.current = value;
    setInFlight(value);
  }
  function run(action: () => unknown) {
    if (running.current) return;
    const result = action();
    if (!(result instanceof Promise)) return;
    ignoreRepeats();
    mark(true);
    void result.finally(() => mark(false));
  }
  return [inFlight, run];
}
