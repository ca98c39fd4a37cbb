// Refuses a command that would show words of a %%comment%%, or hide others, as a side effect.
import { ensureSyntaxTree } from "@codemirror/language";
import { type ChangeSet, EditorState, Prec, type Transaction } from "@codemirror/state";
import { toast } from "../../ui/Toast";
import { hiddenSpans, remove, type Span } from "../comments";
import { frontMatterEnd } from "../frontMatter";
import { parser } from "../language";
import { isCovered } from "../scan/spans";
import { protectsMarks } from "./typing";

/** The hidden parts of a note. Unlike the marks on screen, they never lag behind the text. */
export function commentsOf(state: EditorState): Span[] {
  const text = state.doc.toString();
  if (!text.includes("%%")) return [];
  const tree = ensureSyntaxTree(state, text.length, 1000) ?? parser.parse(text);
  return hiddenSpans(text, tree, frontMatterEnd(state.doc));
}

const word = /[\p{L}\p{N}\p{So}]+/gu;

/** How many times more each word stands in the second text than in the first. */
function gains(before: string, after: string): Map<string, number> {
  const counts = new Map<string, number>();
  for (const found of before.match(word) ?? []) counts.set(found, (counts.get(found) ?? 0) - 1);
  for (const found of after.match(word) ?? []) counts.set(found, (counts.get(found) ?? 0) + 1);
  return counts;
}

function changesWhatIsHidden(state: EditorState, changes: ChangeSet): boolean {
  const next = state.update({ changes, filter: false }).state;
  const [was, is] = [commentsOf(state), commentsOf(next)];
  if (!was.length && !is.length) return false;
  const [before, after] = [state.doc.toString(), next.doc.toString()];
  let crossed = false;
  changes.iterGaps((from, newFrom, length) => {
    for (const { index } of before.slice(from, from + length).matchAll(word)) {
      const [old, now] = [from + index, newFrom + index];
      crossed ||= isCovered(was, old, old + 1) !== isCovered(is, now, now + 1);
    }
  });
  // Text that moves is deleted and written anew, so it is known only by its words.
  const within = (text: string, spans: Span[]) => spans.map(({ from, to }) => text.slice(from, to)).join(" ");
  const shown = gains(remove(before, was), remove(after, is));
  const hidden = gains(within(before, was), within(after, is));
  return crossed || [...hidden].some(([found, gain]) => gain * (shown.get(found) ?? 0) < 0);
}

/** Whether the changes of a command may be made. If not, the user is told why. */
export function keepsHidden(state: EditorState, changes: ChangeSet): boolean {
  if (!changesWhatIsHidden(state, changes)) return true;
  toast("Nothing was changed, because that would move words into or out of a hidden comment.");
  return false;
}

const commands = "format move.block move.line input.insert input.indent input.copyline delete.dedent delete.line";

function isCommand(tr: Transaction): boolean {
  if (tr.isUserEvent("input.replace")) return tr.startState.facet(protectsMarks);
  return commands.split(" ").some((name) => tr.isUserEvent(name));
}

/** The filter with the highest precedence runs last, and so judges what the others have made of a command. */
export const keepHidden = Prec.highest(
  EditorState.transactionFilter.of((tr) =>
    !tr.docChanged || !isCommand(tr) || keepsHidden(tr.startState, tr.changes) ? tr : [],
  ),
);
