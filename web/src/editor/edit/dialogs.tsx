// The small forms of the editor's commands. They act where the cursor is when they are sent.
import { EditorView } from "@codemirror/view";
import type { ReactNode } from "react";
import { flushSync } from "react-dom";
import { Button } from "../../ui/Button";
import { Dialog, showDialog } from "../../ui/Dialog";
import { SelectField, TextField } from "../../ui/Field";
import { type FieldReader, Form, SubmitButton } from "../../ui/Form";
import { add, type PropertyType, refuseName, typeNames } from "../properties/edits";
import { focusProperty, frontMatterOf, typesChosenIn } from "../properties/panel";
import { activeEditor, noteEditor } from "../tables/session";
import { appendFootnote, fenceAt, freeFootnote, insertInline, setLanguage } from "./insert";
import { linkAtCursor, removeLink, setLink } from "./link";

interface Question {
  title: string;
  action: string;
  fields: ReactNode;
  /** It may return what is to get the focus in place of the editor. */
  onSubmit(field: FieldReader, editor: EditorView): unknown;
  other?: { label: string; run(editor: EditorView): unknown };
}

function askInEditor(view: EditorView, { title, action, fields, onSubmit, other }: Question) {
  const note = noteEditor(view);
  const render = (dismiss: () => void) => {
    // The focus comes and goes at once, because the next key may follow before React would have drawn.
    function close(focus?: unknown) {
      flushSync(dismiss);
      if (typeof focus !== "function" || !focus()) activeEditor(note).focus();
    }
    function runOther() {
      other?.run(activeEditor(note));
      close();
    }
    return (
      <Dialog title={title} onClose={close}>
        <Form onSubmit={(field) => close(onSubmit(field, activeEditor(note)))}>
          {fields}
          <div className="actions">
            {other && <Button onClick={runOther}>{other.label}</Button>}
            <Button onClick={() => close()}>Cancel</Button>
            <SubmitButton>{action}</SubmitButton>
          </div>
        </Form>
      </Dialog>
    );
  };
  flushSync(() => showDialog(render));
}

const plainInput = { autoComplete: "off", autoCapitalize: "off", spellCheck: false };

export function askForLink(view: EditorView): void {
  const { text, address } = linkAtCursor(view.state);
  const isLink = address !== undefined && text !== "";
  askInEditor(view, {
    title: isLink ? "Edit the link" : "Add a link",
    action: isLink ? "Save" : "Add link",
    fields: (
      <>
        <TextField
          label="Address"
          name="address"
          defaultValue={address}
          placeholder="example.com"
          inputMode="url"
          required
          {...plainInput}
        />
        <TextField label="Text to show" name="text" defaultValue={text} autoComplete="off" />
      </>
    ),
    onSubmit(field, editor) {
      // Others may have changed the words meanwhile.
      const typed = field("text").trim();
      setLink(typed === text ? linkAtCursor(editor.state).text : typed, field("address"))(editor);
    },
    other: isLink ? { label: "Remove link", run: removeLink } : undefined,
  });
}

export function askForFootnote(view: EditorView): void {
  askInEditor(view, {
    title: "Add a footnote",
    action: "Add footnote",
    fields: <TextField label="Text of the footnote" name="text" autoComplete="off" required />,
    onSubmit(field, editor) {
      const note = noteEditor(editor);
      const label = freeFootnote(note.state);
      if (insertInline({ before: label })(editor)) appendFootnote(label, field("text").trim())(note);
    },
  });
}

export function askForLanguage(view: EditorView): void {
  const info = fenceAt(view.state)?.getChild("CodeInfo");
  const name = info ? view.state.sliceDoc(info.from, info.to) : "";
  askInEditor(view, {
    title: "Language of the code",
    action: "Save",
    fields: (
      <TextField
        label="Language"
        name="name"
        defaultValue={name}
        hint="Such as go, python, sql or yaml"
        {...plainInput}
      />
    ),
    onSubmit: (field, editor) => setLanguage(field("name"))(editor),
  });
}

export function askForProperty(view: EditorView): void {
  const note = noteEditor(view);
  askInEditor(view, {
    title: "Add a property",
    action: "Add",
    fields: (
      <>
        <TextField label="Name" name="name" required {...plainInput} />
        <SelectField label="Type" name="type">
          {Object.entries(typeNames).map(([type, label]) => (
            <option key={type} value={type}>
              {label}
            </option>
          ))}
        </SelectField>
      </>
    ),
    onSubmit(field) {
      const [name, type] = [field("name").trim(), field("type") as PropertyType];
      const refusal = refuseName(frontMatterOf(note), name);
      if (refusal) throw new Error(refusal);
      typesChosenIn(note).set(name, type);
      const changes = note.state.changes(add(frontMatterOf(note), name, type));
      note.dispatch({
        changes,
        selection: note.state.selection.map(changes, 1),
        effects: EditorView.scrollIntoView(0),
        userEvent: "format",
      });
      return () => focusProperty(note, name);
    },
  });
}
