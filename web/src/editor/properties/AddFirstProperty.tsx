import type { EditorView } from "@codemirror/view";
import { useSyncExternalStore } from "react";
import { BareButton } from "../../ui/Button";
import { property } from "../actions";
import { frontMatterOf, shownEntries } from "./panel";

/** Stands under the title until the note has properties, which then end in the same button. */
export function AddFirstProperty({
  view,
  onUpdate,
}: {
  view: EditorView;
  onUpdate: (listener: () => void) => () => void;
}) {
  const hasNone = useSyncExternalStore(onUpdate, () => shownEntries(frontMatterOf(view))?.length === 0);
  if (!hasNone) return null;
  return (
    <BareButton className="add-first-property" onClick={() => property.run(view)}>
      Add property
    </BareButton>
  );
}
