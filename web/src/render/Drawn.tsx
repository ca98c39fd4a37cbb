import { type DependencyList, useLayoutEffect, useRef } from "react";

/** Puts an element that was made without React into a React tree, and makes it again when `inputs` change. */
export function Drawn({ draw, inputs }: { draw: () => HTMLElement; inputs: DependencyList }) {
  const parent = useRef<HTMLDivElement>(null);
  // biome-ignore lint/correctness/useExhaustiveDependencies: the caller names what the drawing depends on
  useLayoutEffect(() => parent.current?.replaceChildren(draw()), inputs);
  return <div ref={parent} className="drawn" />;
}
