import type { Completion, CompletionContext, CompletionResult, CompletionSource } from "@codemirror/autocomplete";
import type { EditorState } from "@codemirror/state";
import type { EditorView } from "@codemirror/view";
import { inCode } from "./edit/context";
import { hostOf, type PartChoice } from "./host";
import { linkToPart, partName } from "./linkText";
import { headingIds, headings } from "./scan/headings";
import { landmarkField, landmarks } from "./scan/landmarks";

/**
 * Offers notes after "[[", and headings and blocks after "[[Title#". It also runs in table cells and properties,
 * which escape what it inserts themselves.
 */
export const completeLinks: CompletionSource = (context) => {
  const typed = context.matchBefore(/\[\[[^[\]|]*/);
  if (!typed || inCode(context.state)) return null;
  context.addEventListener("abort", () => {}, { onDocChange: true });
  const text = typed.text.slice(2);
  const hash = text.indexOf("#");
  if (hash < 0) return offerNotes(context, typed.from + 2, text.trim());
  return offerParts(context, typed.from + 2 + hash + 1, text.slice(0, hash).trim());
};

function insert(view: EditorView, from: number, to: number, text: string, skip = 0) {
  view.dispatch({
    changes: { from, to, insert: text },
    selection: { anchor: from + text.length + skip },
    userEvent: "input.complete",
  });
}

/** What stands between the cursor and the end of its link, if the link is closed: the name's rest, and what follows. */
function restOfLink(view: EditorView, at: number): [string, string] {
  const [, name = "", end = ""] =
    /^([^[\]|\n]*?)((?:\\?\|[^[\]\n]*)?\]\])/.exec(view.state.sliceDoc(at, at + 500)) ?? [];
  return [name, end];
}

async function offerNotes({ state }: CompletionContext, start: number, typed: string): Promise<CompletionResult> {
  const found = await hostOf(state).findNotes(typed);
  const options = found.map(
    (choice): Completion => ({
      label: choice.title,
      detail: choice.detail,
      apply(view, _, from, to) {
        const [name, end] = restOfLink(view, to);
        const isEmbed = view.state.sliceDoc(Math.max(0, from - 3), from - 2) === "!";
        const link = linkToPart(choice, /#(.*)/.exec(name)?.[1], isEmbed);
        // A link that is being changed keeps its own words.
        const text = end.length > 2 ? link.replace(/(\|.*)?\]\]$/, () => end) : link;
        insert(view, from - (isEmbed ? 3 : 2), to + name.length + end.length, text);
      },
    }),
  );
  return { from: start, options, filter: false };
}

function ownParts(state: EditorState): PartChoice[] {
  const ids = headingIds(state);
  const blockText = (at: number) => state.sliceDoc(state.doc.lineAt(at).from, at).trim();
  return [
    ...headings(state).map(({ text, level }, i) => ({ id: ids[i] ?? "", text, level })),
    ...landmarks(state, "blockId").map(({ id, from }) => ({ id: `^${id}`, text: blockText(from), level: 0 })),
  ];
}

async function offerParts({ state }: CompletionContext, start: number, target: string): Promise<CompletionResult> {
  const isOwn = !target && state.field(landmarkField, false);
  const parts = isOwn ? ownParts(state) : await hostOf(state).findParts(target);
  const options = parts.map(
    (part, i): Completion => ({
      label: part.level ? partName(part, parts) : `${part.id} ${part.text.slice(0, 80)}`,
      detail: part.level ? `Heading ${part.level}` : "Block",
      sortText: `${i}`.padStart(6, "0"),
      apply(view, _, from, to) {
        const [name, end] = restOfLink(view, to);
        insert(view, from, to + name.length, partName(part, parts) + (end ? "" : "]]"), end.length);
      },
    }),
  );
  return { from: start, options, validFor: /^[^[\]|]*$/ };
}
