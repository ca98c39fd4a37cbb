import "./render.css";
import { el } from "../editor/preview/dom";

export type MediaKind = "image" | "audio" | "video" | "pdf" | "canvas";

// The hub has the same list in internal/text/markdown/media.go.
const extensions: [MediaKind, RegExp][] = [
  ["image", /\.(png|jpe?g|gif|webp|avif|svg|bmp)$/i],
  ["audio", /\.(mp3|m4a|ogg|opus|wav|flac|3gp)$/i],
  ["video", /\.(mp4|webm|mov|ogv|mkv)$/i],
  ["pdf", /\.pdf$/i],
  ["canvas", /\.canvas$/i],
];

/** How a file of this name is shown, if at all. */
export function mediaKind(name: string): MediaKind | undefined {
  return extensions.find(([, pattern]) => pattern.test(name))?.[0];
}

/** Whether the operator lets pages load this image from another host. */
export function mayLoadImage(url: string): boolean {
  const pattern = document.querySelector<HTMLMetaElement>("meta[name=image-hosts]")?.content;
  return !!pattern && new RegExp(pattern, "i").test(url);
}

export interface Media {
  /** A canvas is drawn by drawEmbed. Here it becomes a link. */
  kind: MediaKind;
  url: string;
  name: string;
  /** What follows the "#" in the link, such as "page=3&height=400". */
  fragment?: string;
  /** The link's text, which may end in a size such as "300" or "300x200". */
  label?: string;
}

/** Draws an embedded file. */
export function drawMedia({ kind, url, name, fragment = "", label = "" }: Media): HTMLElement {
  const size = /(?:^|\|)\s*(\d{1,4})(?:x(\d{1,4}))?\s*$/.exec(label);
  const text = label.slice(0, size?.index).trim() || name;
  const dimensions = { ...(size?.[1] && { width: size[1] }), ...(size?.[2] && { height: size[2] }) };
  const player = { class: "media", src: url, "aria-label": text, controls: "", preload: "metadata" };
  switch (kind) {
    case "image":
      return el("img", { class: "media", src: url, alt: text, draggable: "false", ...dimensions });
    case "audio":
      return el("audio", player);
    case "video":
      return el("video", { ...player, playsinline: "", ...dimensions });
    case "pdf":
      return drawPdf(url, text, new URLSearchParams(fragment.replaceAll("#", "&")));
    case "canvas":
      return el("a", { href: url }, text);
  }
}

/** Shows a PDF in the browser's own viewer. Most phones have none, and get only the link. */
function drawPdf(url: string, text: string, options: URLSearchParams): HTMLElement {
  const page = Number(options.get("page"));
  const href = page > 0 ? `${url}#page=${page}` : url;
  const element = el("span", { class: "media pdf" }, el("a", { href, target: "_blank", rel: "noreferrer" }, text));
  if (!navigator.pdfViewerEnabled) return element;
  const height = Math.min(Number(options.get("height")) || 560, 2000);
  element.append(el("iframe", { src: href, title: text, loading: "lazy", height: `${height}` }));
  return element;
}
