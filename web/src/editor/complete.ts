import { autocompletion, type Completion, type CompletionSource } from "@codemirror/autocomplete";
import { shortcut } from "../ui/words";
import { cellSlashActions, slashActions } from "./actions";
import { completeLinks } from "./completeLinks";
import type { Action } from "./edit/action";
import { inCell, inCode } from "./edit/context";
import { prefixOf } from "./edit/prefix";
import { hostOf } from "./host";

const tags: CompletionSource = async (context) => {
  const typed = context.matchBefore(/(?<=^|\s)#[^\s#]+/);
  if (!typed || inCode(context.state)) return null;
  const names = await hostOf(context.state).findTags();
  // Half-typed tags get saved too; offering one back would make Enter do nothing.
  const others = names.filter((name) => !typed.text.startsWith(`#${name}`));
  return { from: typed.from, options: others.map((name) => ({ label: `#${name}` })) };
};

/** "/" offers everything on an empty line. After other words it waits for two letters, since it may be a slash. */
const commands: CompletionSource = (context) => {
  const { state, pos } = context;
  const typed = context.matchBefore(/(?<=^|\s)\/(\w[\w ]*)?/);
  if (!typed || inCode(state)) return null;
  const line = state.doc.lineAt(pos);
  const wanted = typed.text.slice(1).toLowerCase();
  if (typed.from > line.from + prefixOf(line.text).length && wanted.length < 2) return null;
  const startsWord = (words: string) => ` ${words.toLowerCase()}`.includes(` ${wanted}`);
  const offered = (state.facet(inCell) ? cellSlashActions : slashActions).filter(
    (action) => (action.applies?.(state) ?? true) && startsWord(`${action.label} ${action.aliases ?? ""}`),
  );
  const startsLabel = ({ label }: Action) => Number(label.toLowerCase().startsWith(wanted));
  const options = offered
    .toSorted((a, b) => startsLabel(b) - startsLabel(a))
    .map(
      ({ label, key, run }): Completion => ({
        label,
        detail: key && matchMedia("(hover: hover)").matches ? shortcut(key) : undefined,
        apply(view, _, from, to) {
          view.dispatch({ changes: { from: from - 1, to }, userEvent: "delete" });
          run(view);
        },
      }),
    );
  return { from: typed.from + 1, options, filter: false };
};

export const completion = autocompletion({ override: [completeLinks, tags, commands], icons: false });
