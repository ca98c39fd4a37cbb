import type { EditorView, WidgetType } from "@codemirror/view";
import { drawEmbed } from "../../render/embed";
import { drawMedia, type Media, mayLoadImage, mediaKind } from "../../render/media";
import type { Span } from "../comments";
import type { Destination } from "../links";
import { editAt } from "./cursor";
import type { Decorator } from "./decorator";
import { el, iconButton } from "./dom";
import { DrawnWidget, TextWidget } from "./widgets";

/** Shows an embedded note or file in place of its link, or below the link while that is edited. */
export function decorateEmbed(decorator: Decorator, whole: Span, destination: Destination, label: string): boolean {
  const widget = widgetFor(decorator, destination, label);
  if (!widget) return false;
  if (decorator.isCursorIn(whole.from, whole.to)) {
    decorator.mark(whole.from, whole.to, "md-markup md-image-source");
    decorator.after(whole.to, widget);
  } else decorator.replace(whole.from, whole.to, widget);
  return true;
}

/** An image on a host that the operator has not allowed stays a link, and is never loaded. */
function widgetFor({ host }: Decorator, destination: Destination, label: string): WidgetType | undefined {
  if ("url" in destination) {
    const { url } = destination;
    return mayLoadImage(url) ? mediaWidget({ kind: "image", url, name: url, label }) : undefined;
  }
  const { target, fragment } = destination;
  const found = host.resolve(target);
  if (found.status === "uploading") return new TextWidget("md-uploading", `Uploading ${target}…`);
  if (found.status !== "found" || found.kind === "folder") return undefined;
  const kind = mediaKind(target);
  if (!found.fileUrl || kind === "canvas") {
    return new DrawnWidget(
      `embed ${found.id}#${fragment}`,
      (view) => framed(view, drawEmbed(found.id, fragment)),
      true,
    );
  }
  return kind && mediaWidget({ kind, url: found.fileUrl, name: target, fragment, label });
}

function mediaWidget(media: Media): WidgetType {
  const signature = JSON.stringify(media);
  if (media.kind === "image") return new DrawnWidget(signature, () => drawMedia(media));
  return new DrawnWidget(signature, (view) => framed(view, drawMedia(media)), true);
}

/** Clicks on an embed are its own, so a button leads to its Markdown. */
function framed(view: EditorView, content: HTMLElement): HTMLElement {
  const edit = iconButton("Edit the link of this embed", "md-edit-embed", () => editAt(view, view.posAtDOM(frame)));
  edit.tabIndex = -1;
  const frame = el("span", { class: "md-embed" }, content, edit);
  return frame;
}
