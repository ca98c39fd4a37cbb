import { EditorView } from "@codemirror/view";
import Turndown from "turndown";
import { inCode } from "./commands";

const styleOf = (node: HTMLElement) => node.getAttribute("style") ?? "";
const isBold = (node: HTMLElement) => /font-weight:\s*(bold|[6-9]00)/.test(styleOf(node));
const isItalic = (node: HTMLElement) => /font-style:\s*italic/.test(styleOf(node));

const converter = new Turndown({ headingStyle: "atx", codeBlockStyle: "fenced", emDelimiter: "*", hr: "***" })
  .remove(["style", "script", "title"])
  // Google Docs wraps everything in a <b> that is not bold, and styles spans instead.
  .addRule("notBold", {
    filter: (node) => node.nodeName === "B" && /font-weight:\s*normal/.test(styleOf(node)),
    replacement: (text) => text,
  })
  .addRule("styled", {
    filter: (node) =>
      node.nodeName === "SPAN" &&
      !node.closest("h1, h2, h3, h4, b:not([style]), strong") &&
      (isBold(node) || isItalic(node)),
    replacement(text, node) {
      const mark = (isBold(node) ? "**" : "") + (isItalic(node) ? "*" : "");
      return text && mark + text + mark;
    },
  })
  .addRule("struck", { filter: ["del", "s"], replacement: (text) => text && `~~${text}~~` })
  .addRule("item", {
    filter: "li",
    replacement(text, node) {
      const list = node.parentElement;
      const marker = list?.nodeName === "OL" ? `${[...list.children].indexOf(node) + 1}. ` : "- ";
      return `${marker}${text.trim().replace(/\n(?=.)/g, `\n${" ".repeat(marker.length)}`)}\n`;
    },
  })
  .addRule("table", {
    filter: "table",
    replacement(_, node) {
      const cell = (from: HTMLElement): string =>
        converter
          .turndown(from)
          .replace(/\s*\n\s*/g, "<br>")
          .replaceAll("|", "\\|");
      const rows = [...(node as HTMLTableElement).rows].map((row) => [...row.cells].map(cell));
      const width = Math.max(1, ...rows.map((row) => row.length));
      rows.splice(1, 0, Array(width).fill("---"));
      const lines = rows.map((row) => `| ${Array.from({ length: width }, (_, i) => row[i] ?? "").join(" | ")} |`);
      return `\n\n${lines.join("\n")}\n\n`;
    },
  });

// Text copied from a code editor has only colours, and is better off as it is.
const structure = /<(h[1-6]|ul|ol|table|blockquote|strong|em|b|i|a)[\s>]/i;

/** Pastes formatted text from a page or a word processor as Markdown. Ctrl-Shift-V pastes it plain. */
export const pasteRichText = EditorView.domEventHandlers({
  paste({ clipboardData }, view) {
    const html = clipboardData?.getData("text/html") ?? "";
    const plain = clipboardData?.getData("text/plain").trim() ?? "";
    if (view.state.readOnly || !structure.test(html) || /^https?:\S+$/.test(plain) || inCode(view.state)) return false;
    const markdown = converter.turndown(html);
    if (!markdown) return false;
    view.dispatch(view.state.replaceSelection(markdown), { userEvent: "input.paste", scrollIntoView: true });
    return true;
  },
});
