import "./editor.css";
import { Compartment, EditorState, type Extension, type Text } from "@codemirror/state";
import { EditorView } from "@codemirror/view";
import { useEffectEvent, useLayoutEffect, useRef } from "react";
import { frontMatterEnd } from "./frontMatter";
import { baseExtensions, type Mode, modeExtensions } from "./setup";

interface EditorProps extends Mode {
  /** Called once. The extensions name the host and bind the text to wherever it is saved. */
  create: () => { doc: Text; extensions: Extension };
  onView: (view: EditorView) => void;
}

const modeSlot = new Compartment();

export function Editor({ create, onView, readOnly, reading, source, conflicted }: EditorProps) {
  const parent = useRef<HTMLDivElement>(null);
  const view = useRef<EditorView>(null);
  const shownMode = useRef(JSON.stringify({ readOnly, reading, source, conflicted }));

  const mount = useEffectEvent(() => {
    const { doc, extensions } = create();
    const front = frontMatterEnd(doc);
    const state = EditorState.create({
      doc,
      selection: { anchor: Math.min(front && front + 1, doc.length) },
      extensions: [
        baseExtensions(),
        modeSlot.of(modeExtensions({ readOnly, reading, source, conflicted })),
        extensions,
      ],
    });
    view.current = new EditorView({ state, parent: parent.current ?? undefined });
    onView(view.current);
  });

  useLayoutEffect(() => {
    mount();
    return () => view.current?.destroy();
  }, []);

  useLayoutEffect(() => {
    const mode = { readOnly, reading, source, conflicted };
    if (JSON.stringify(mode) === shownMode.current) return;
    shownMode.current = JSON.stringify(mode);
    view.current?.dispatch({ effects: modeSlot.reconfigure(modeExtensions(mode)) });
  }, [readOnly, reading, source, conflicted]);

  return <div ref={parent} className="editor" />;
}
