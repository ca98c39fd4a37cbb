const pending = new WeakMap<Element, Promise<void>>();

/** Marks an element as busy until the work that fills it is done, and then sends a bubbling "drawn" event from it. */
export function fillLater(element: HTMLElement, work: Promise<unknown>): void {
  element.setAttribute("aria-busy", "true");
  const finish = () => {
    element.removeAttribute("aria-busy");
    element.dispatchEvent(new Event("drawn", { bubbles: true }));
  };
  pending.set(element, work.then(finish, finish));
}

/** Resolves once all in an element has been filled in, and its images and fonts have loaded or failed. */
export async function whenDrawn(root: HTMLElement): Promise<void> {
  // What is filled in may hold more that is busy, as an embedded note holds a diagram.
  for (;;) {
    const busy = [root, ...root.querySelectorAll("*")].filter((element) => element.hasAttribute("aria-busy"));
    const works = busy.flatMap((element) => pending.get(element) ?? []);
    if (!works.length) break;
    await Promise.all(works);
  }
  await Promise.allSettled([...root.querySelectorAll("img")].map((image) => image.decode()));
  await document.fonts.ready;
}
