import DOMPurify from "dompurify";
import { mayLoadImage } from "./media";

const attributes = "href src alt title width height start align colspan rowspan open dir lang data-style".split(" ");
const styles = ["color", "background-color", "text-align"];
const localImage = /^(?:\/[^/\\\s]|data:image\/(?:png|jpeg|gif|webp);base64,)/;

// This runs while the elements are still in a document of their own, where an image is not fetched.
DOMPurify.addHook("afterSanitizeAttributes", (element) => {
  const src = element.getAttribute("src");
  if (src !== null && !localImage.test(src) && !mayLoadImage(src)) element.removeAttribute("src");
  const href = element.getAttribute("href");
  if (href === null) return;
  if (/^(?:https?:|mailto:|tel:|\/\/)/i.test(href)) {
    element.setAttribute("target", "_blank");
    element.setAttribute("rel", "noreferrer");
  } else if (!/^[/#?]/.test(href)) element.removeAttribute("href");
});

export function purify(source: string, tags: string[]): DocumentFragment {
  // Merely parsing a style is a violation of the content security policy, so styles are dropped or renamed first.
  const withoutStyles = source
    .replace(/<style\b[\s\S]*?(?:<\/style\s*>|$)/gi, "")
    .replace(/<[a-z][^<>]*>/gi, (tag) => tag.replace(/(\s)(style\s*=)/gi, "$1data-$2"));
  const fragment = DOMPurify.sanitize(withoutStyles, {
    ALLOWED_TAGS: tags,
    ALLOWED_ATTR: attributes,
    ALLOW_DATA_ATTR: false,
    ALLOW_ARIA_ATTR: false,
    ADD_URI_SAFE_ATTR: ["data-style"],
    RETURN_DOM_FRAGMENT: true,
  });
  if (!fragment) return document.createDocumentFragment();
  const { style: written } = document.createElement("span");
  for (const element of fragment.querySelectorAll<HTMLElement>("[data-style]")) {
    written.cssText = element.dataset.style ?? "";
    for (const name of styles) element.style.setProperty(name, written.getPropertyValue(name));
    element.removeAttribute("data-style");
  }
  return fragment;
}
