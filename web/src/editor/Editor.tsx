import "./editor.css";
import { Compartment, EditorState, type Extension, type Text } from "@codemirror/state";
import { EditorView } from "@codemirror/view";
import { useEffect, useEffectEvent, useLayoutEffect, useRef } from "react";
import { frontMatterEnd } from "./frontMatter";
import { baseExtensions, type Mode, modeExtensions } from "./setup";

interface EditorProps extends Mode {
  /** Called once. The extensions name the host and bind the text to wherever it is saved. */
  create: () => { doc: Text; extensions: Extension };
  onView: (view: EditorView) => void;
}

const modeSlot = new Compartment();

export function Editor({ create, onView, readOnly, source, conflicted }: EditorProps) {
  const parent = useRef<HTMLDivElement>(null);
  const view = useRef<EditorView>(null);

  const mount = useEffectEvent(() => {
    const { doc, extensions } = create();
    const front = frontMatterEnd(doc);
    const state = EditorState.create({
      doc,
      selection: { anchor: Math.min(front && front + 1, doc.length) },
      extensions: [baseExtensions(), modeSlot.of(modeExtensions({ readOnly, source, conflicted })), extensions],
    });
    view.current = new EditorView({ state, parent: parent.current ?? undefined });
    onView(view.current);
  });

  useLayoutEffect(() => {
    mount();
    return () => view.current?.destroy();
  }, []);

  useEffect(() => {
    view.current?.dispatch({ effects: modeSlot.reconfigure(modeExtensions({ readOnly, source, conflicted })) });
  }, [readOnly, source, conflicted]);

  return <div ref={parent} className="editor" />;
}
