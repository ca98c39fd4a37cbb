/** Builds an element. Strings become text, never markup. */
export function el<K extends keyof HTMLElementTagNameMap>(
  tag: K,
  attributes: Record<string, string> = {},
  ...children: (Node | string)[]
): HTMLElementTagNameMap[K] {
  const element = document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  element.append(...children);
  return element;
}

/** A button inside the editor, which leaves the cursor where it is. */
export function button(label: string, className: string, onClick: () => void): HTMLButtonElement {
  const element = el("button", { type: "button", class: className }, label);
  element.onmousedown = (event) => event.preventDefault();
  element.onclick = onClick;
  return element;
}

/** A button that CSS gives its icon, so that it adds nothing to the text of its line. */
export function iconButton(label: string, className: string, onClick: () => void): HTMLButtonElement {
  return Object.assign(button("", `md-icon ${className}`, onClick), { ariaLabel: label, title: label });
}
