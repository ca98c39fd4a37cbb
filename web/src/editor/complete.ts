import { autocompletion, type Completion, type CompletionSource } from "@codemirror/autocomplete";
import { slashActions } from "./actions";
import { inCode } from "./commands";
import { completeLinks } from "./completeLinks";
import { hostOf } from "./host";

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

export const completion = autocompletion({ override: [completeLinks, tags, blocks], icons: false });
