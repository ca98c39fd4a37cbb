import type { Completion, CompletionSource } from "@codemirror/autocomplete";
import { inCode } from "./commands";
import { hostOf } from "./host";
import { linkTo } from "./links";

/** Offers notes after "[[". It also runs in table cells and properties, which escape what it inserts themselves. */
export const completeLinks: CompletionSource = async (context) => {
  const typed = context.matchBefore(/\[\[[^[\]|#]*/);
  if (!typed || inCode(context.state)) return null;
  context.addEventListener("abort", () => {}, { onDocChange: true });
  const found = await hostOf(context.state).findNotes(typed.text.slice(2).trim());
  const options = found.map(
    ({ title, detail }): Completion => ({
      label: title,
      detail,
      apply(view, _, from, to) {
        const rest = /^[^[\]|#\n]*\]\]/.exec(view.state.sliceDoc(to, to + 500))?.[0].length ?? 0;
        const insert = linkTo(title);
        view.dispatch({
          changes: { from: from - 2, to: to + rest, insert },
          selection: { anchor: from - 2 + insert.length },
          userEvent: "input.complete",
        });
      },
    }),
  );
  return { from: typed.from + 2, options, filter: false };
};
