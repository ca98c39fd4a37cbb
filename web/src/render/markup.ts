/**
 * Parses HTML that the hub or KaTeX wrote, in which a quotation mark in text is always escaped. The content security
 * policy refuses a style attribute, so each is parsed under another name and then set through the element's style.
 */
export function parseMarkup(html: string): DocumentFragment {
  const template = document.createElement("template");
  template.innerHTML = html.replaceAll(' style="', ' data-style="');
  for (const element of template.content.querySelectorAll<HTMLElement>("[data-style]")) {
    element.style.cssText = element.dataset.style ?? "";
    element.removeAttribute("data-style");
  }
  return template.content;
}
