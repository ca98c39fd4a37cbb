import { highlightCode } from "@lezer/highlight";
import { codeColours, codeLanguage } from "../editor/codeColours";
import { el } from "../editor/preview/dom";

const maxLength = 100_000;

/** Colours a block of code as the editor does. */
export async function colourCode(code: HTMLElement, language: string): Promise<void> {
  const text = code.textContent;
  const support = await codeLanguage(language)?.load();
  if (!support || text.length > maxLength) return;
  const coloured = document.createDocumentFragment();
  highlightCode(
    text,
    support.language.parser.parse(text),
    codeColours,
    (part, classes) => coloured.append(classes ? el("span", { class: classes }, part) : part),
    () => coloured.append("\n"),
  );
  code.replaceChildren(coloured);
}
