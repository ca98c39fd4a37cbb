import { autocompletion, type Completion, type CompletionSource } from "@codemirror/autocomplete";
import { slashActions } from "./actions";
import { inCode } from "./commands";
import { hostOf } from "./host";
import { linkTo } from "./links";

const notes: CompletionSource = async (context) => {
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

const tags: CompletionSource = async (context) => {
  const typed = context.matchBefore(/(?<=^|\s)#[^\s#]+/);
  if (!typed || inCode(context.state)) return null;
  const names = await hostOf(context.state).findTags();
  // Half-typed tags get saved too; offering one back would make Enter do nothing.
  const others = names.filter((name) => !typed.text.startsWith(`#${name}`));
  return { from: typed.from, options: others.map((name) => ({ label: `#${name}` })) };
};

const blocks: CompletionSource = (context) => {
  const typed = context.matchBefore(/^\/[\w ]*/);
  if (!typed || inCode(context.state)) return null;
  const options = slashActions.map(
    ({ label, run }, index): Completion => ({
      label,
      boost: -index,
      apply(view, _, from, to) {
        view.dispatch({ changes: { from: from - 1, to } });
        run(view);
      },
    }),
  );
  return { from: typed.from + 1, options, validFor: /^[\w ]*$/ };
};

export const completion = autocompletion({ override: [notes, tags, blocks], icons: false });
