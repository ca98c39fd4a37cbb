import type { Span } from "../comments";
import type { Destination } from "../links";
import type { Decorator } from "./decorator";

/** Tab stops at a link that is read. A click on one that is being edited moves the cursor and does not follow it. */
export function linkAttributes(decorator: Decorator, whole: Span): Record<string, string> {
  if (decorator.state.readOnly) return { role: "link", tabindex: "0" };
  return decorator.isCursorIn(whole.from, whole.to) ? { "data-editing": "" } : {};
}

/** Makes a link of the words from `from` to `to`. `whole` is the link with its markup. */
export function markLink(decorator: Decorator, whole: Span, from: number, to: number, destination: Destination | null) {
  if (!destination) return;
  const attributes = linkAttributes(decorator, whole);
  if ("url" in destination) {
    const { url } = destination;
    const isNote = url.startsWith(`${location.origin}/notes/`);
    const external = { href: url, title: url, target: "_blank", rel: "noreferrer" };
    if (isNote) decorator.mark(from, to, "md-link", "a", { ...attributes, href: url.slice(location.origin.length) });
    else decorator.mark(from, to, "md-link md-external", "a", { ...attributes, ...external });
    return;
  }
  const { target, fragment } = destination;
  const found = decorator.host.resolve(target);
  if ("href" in found) attributes.href = found.href + (fragment && `#${encodeURIComponent(fragment)}`);
  decorator.mark(from, to, `md-link md-${found.status}`, "a", {
    ...attributes,
    "data-target": target,
    "data-fragment": fragment,
  });
}
