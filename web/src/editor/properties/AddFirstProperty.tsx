import type { EditorView } from "@codemirror/view";
import { BareButton } from "../../ui/Button";
import { property } from "../actions";

/** Stands under the title until the note has properties, which then end in the same button. */
export function AddFirstProperty({ view }: { view: EditorView }) {
  return (
    <BareButton className="add-first-property" onClick={() => property.run(view)}>
      Add property
    </BareButton>
  );
}
