// The properties above a note: a row of fields for each, or plain values where the note is only read.
import "./properties.css";
import type { EditorView } from "@codemirror/view";
import { isComposing } from "../../ui/composing";
import { toast } from "../../ui/Toast";
import type { BlockEditor } from "../blocks/types";
import type { Edit } from "../edit/context";
import { frontMatterEnd, holdsTags } from "../frontMatter";
import { button, el } from "../preview/dom";
import { redo, undo } from "../undo/history";
import { changeType, type PropertyType, refuseName, remove, rename, typeNames, typeOf, valuesOf } from "./edits";
import { createField, drawValue, type Field } from "./fields";
import { type Entry, readEntries } from "./yaml";

export const frontMatterOf = ({ state }: EditorView) => state.sliceDoc(0, frontMatterEnd(state.doc));

const chosenTypes = new WeakMap<EditorView, Map<string, PropertyType>>();

/** The types that were chosen while the note has been open. An empty value cannot show its own. */
export function typesChosenIn(view: EditorView): Map<string, PropertyType> {
  const types = chosenTypes.get(view) ?? new Map<string, PropertyType>();
  chosenTypes.set(view, types);
  return types;
}

const valueControl = ".md-property-value :is(input, textarea), .md-property-complex button";

export function focusProperty(view: EditorView, name?: string): boolean {
  const rows = [...view.contentDOM.querySelectorAll<HTMLElement>(".md-property")];
  const row = name === undefined ? rows.at(-1) : rows.find(({ dataset }) => dataset.name === name);
  const control = row?.querySelector<HTMLElement>(valueControl);
  control?.focus();
  return !!control;
}

/** The icon is chosen above the title, and a name that is there twice is edited as text. */
export function shownEntries(source: string): Entry[] | undefined {
  const entries = readEntries(source);
  const names = new Set(entries?.map(({ name }) => name));
  return names.size === entries?.length ? entries.filter(({ name }) => name !== "icon") : undefined;
}

function complexValue(source: string, entry: Entry): HTMLElement {
  const [first = "", ...rest] = source.slice(entry.colon, entry.to).split("\n");
  const indent = Math.min(...rest.filter((line) => line.trim()).map((line) => line.search(/\S/)));
  const isText = /^\s*[|>][-+\d]*\s*$/.test(first);
  const lines = [isText ? "" : first.trim(), ...rest.map((line) => line.slice(indent))];
  return el(isText ? "span" : "code", { class: "md-property-source" }, lines.join("\n").trim());
}

export function drawForReading(editor: BlockEditor, source: string, entries: Entry[]): HTMLElement {
  const rows = entries.map((entry) => {
    const type = entry.shape === "complex" ? undefined : typeOf(entry);
    const values = valuesOf(entry).map((text): Node => {
      if (type === "list" || type === "person" || holdsTags(entry.name)) return drawValue(editor, entry.name, text);
      if (type === "checkbox") return el("span", {}, /^true$/i.test(text) ? "Yes" : "No");
      return el("span", {}, editor.renderInline(type === "datetime" ? text.replace("T", " ") : text, false));
    });
    if (entry.shape === "complex") values.push(complexValue(source, entry));
    return el("div", {}, el("dt", {}, entry.name), el("dd", {}, ...values));
  });
  return el("div", { class: "md-properties" }, ...(rows.length ? [el("dl", {}, ...rows)] : []));
}

/** The row of one property. It stays the same element while the property keeps its name. */
class Row {
  readonly kind = el("select");
  readonly label = el("input", { class: "md-property-name", autocapitalize: "off", enterkeyhint: "next" });
  readonly dom = el("div", { class: "md-property" });
  readonly cross = button("×", "md-property-remove", () => this.remove());
  type: PropertyType | "complex" | undefined;
  field: Field = { dom: el("div"), show() {} };

  constructor(
    readonly editor: BlockEditor,
    public name: string,
  ) {
    this.kind.append(...Object.entries(typeNames).map(([value, text]) => el("option", { value }, text)));
    this.kind.onchange = () => this.retype(this.kind.value as PropertyType);
    this.label.onchange = () => this.rename(this.label.value.trim());
    this.dom.append(el("span", { class: "md-property-type" }, this.kind), this.label, this.field.dom, this.cross);
  }

  /** The front matter as it is now, and this property in it. */
  read() {
    const source = frontMatterOf(this.editor.view);
    return { source, entry: readEntries(source)?.find(({ name }) => name === this.name) };
  }

  change(edit: (source: string, entry: Entry) => Edit[] | undefined, userEvent = "input.type.property"): boolean {
    const { view } = this.editor;
    const { source, entry } = this.read();
    const changes = entry && !view.state.readOnly ? edit(source, entry) : undefined;
    if (changes) view.dispatch({ changes, userEvent, filter: false });
    return changes !== undefined;
  }

  retype(type: PropertyType) {
    const types = typesChosenIn(this.editor.view);
    const before = this.type as PropertyType;
    types.set(this.name, type);
    if (!this.change((source, entry) => changeType(source, entry, type), "format")) {
      types.set(this.name, before);
      toast(`The value of “${this.name}” does not fit the type ${typeNames[type]}. Change or clear it first.`);
    }
    const { source, entry } = this.read();
    if (entry) this.show(source, entry);
  }

  rename(name: string) {
    const { view } = this.editor;
    const { source, entry } = this.read();
    const refusal = name === this.name ? undefined : refuseName(source, name);
    if (refusal) toast(refusal);
    if (entry && !refusal && name !== this.name) {
      if (this.type && this.type !== "complex") typesChosenIn(view).set(name, this.type);
      this.name = name;
      view.dispatch({ changes: rename(entry, name), userEvent: "format" });
    }
    this.label.value = this.name;
  }

  remove() {
    const { view } = this.editor;
    const next = (this.dom.nextElementSibling ?? this.dom.previousElementSibling) as HTMLElement | null;
    this.change((source, entry) => remove(view.state.sliceDoc(0, source.length + 1), entry, source.length), "format");
    if (!next?.dataset.name || !focusProperty(view, next.dataset.name)) view.focus();
  }

  /** A chosen type holds while the value is empty or could be of it, and no type changes under the cursor. */
  typeFor(entry: Entry): PropertyType | "complex" {
    if (entry.shape === "complex") return "complex";
    const shown = typeOf(entry);
    const chosen = typesChosenIn(this.editor.view).get(this.name);
    const typing = this.type === "text" && this.field.dom.contains(document.activeElement);
    if (entry.shape === "scalar" && (typing || (chosen === "text" && entry.items[0]?.quote))) return "text";
    return shown ?? chosen ?? (this.type === "complex" ? undefined : this.type) ?? "text";
  }

  show(source: string, entry: Entry) {
    const { name, editor } = this;
    const type = this.typeFor(entry);
    if (type !== this.type || type === "complex") {
      const field =
        type === "complex"
          ? this.complexField(source, entry)
          : createField({ editor, name, type, change: (edit) => this.change(edit) });
      this.field.dom.replaceWith(field.dom);
      Object.assign(this, { field, type });
    }
    this.field.show(entry);
    if (document.activeElement !== this.label) this.label.value = name;
    Object.assign(this.dom.dataset, { name, type });
    Object.assign(this.kind, {
      value: type,
      disabled: type === "complex",
      ariaLabel: `Type of ${name}`,
      title: "Type",
    });
    this.label.ariaLabel = `Name of ${name}`;
    Object.assign(this.cross, { ariaLabel: `Remove the property ${name}`, title: "Remove" });
    if (type !== "complex") this.field.dom.querySelector("input, textarea")?.setAttribute("aria-label", name);
  }

  complexField(source: string, entry: Entry): Field {
    const { view } = this.editor;
    const edit = button("Edit as text", "button ghost small", () => {
      view.dispatch({ selection: { anchor: entry.to } });
      view.focus();
    });
    return { dom: el("div", { class: "md-property-complex" }, complexValue(source, entry), edit), show() {} };
  }
}

export class Panel {
  readonly list = el("div");
  readonly dom = el("div", {
    class: "md-properties md-properties-editable",
    role: "group",
    "aria-label": "Properties",
  });
  rows: Row[] = [];

  constructor(
    readonly editor: BlockEditor,
    onAdd: () => void,
  ) {
    this.dom.append(this.list, button("Add property", "md-property-add", onAdd));
    this.dom.onkeydown = (event) => {
      if (!event.defaultPrevented && !isComposing(event) && this.handleKey(event)) event.preventDefault();
    };
  }

  show(source: string, entries: Entry[]) {
    const kept = this.rows.filter((row) => entries.some(({ name }) => name === row.name));
    const gone = this.rows.filter((row) => !kept.includes(row));
    this.rows = entries.map(({ name }) => kept.find((row) => row.name === name) ?? new Row(this.editor, name));
    for (const row of gone) row.dom.remove();
    for (const [index, row] of this.rows.entries()) {
      row.show(source, entries[index] as Entry);
      if (this.list.children[index] !== row.dom) this.list.insertBefore(row.dom, this.list.children[index] ?? null);
    }
    this.dom.classList.toggle("md-properties-none", entries.length === 0);
  }

  handleKey(event: KeyboardEvent): boolean {
    const { view } = this.editor;
    const target = event.target as HTMLInputElement;
    const key = event.key.toLowerCase();
    if ((event.ctrlKey || event.metaKey) && (key === "z" || key === "y") && target.matches(valueControl)) {
      return (key === "y" || event.shiftKey ? redo : undo)(view);
    }
    const index = this.rows.findIndex(({ dom }) => dom.contains(target));
    const isField = target.matches("input, textarea");
    if (key === "enter" && target.matches(".md-property-name")) {
      target.blur();
      return focusProperty(view, this.rows[index]?.name);
    }
    // The arrow keys belong to dates, numbers and the lines of a long text.
    const isShort =
      target.matches("[role=combobox], [type=checkbox]") || (target.matches("textarea") && target.offsetHeight < 44);
    const step = { enter: isField ? 1 : 0, arrowdown: isShort ? 1 : 0, arrowup: isShort ? -1 : 0 }[key];
    if (!step && key !== "escape") return false;
    const next = step && this.rows[Math.max(0, index + step)];
    if (next) return focusProperty(view, next.name);
    const end = frontMatterEnd(view.state.doc);
    view.dispatch({
      changes: { from: end, insert: end === view.state.doc.length ? "\n" : "" },
      selection: { anchor: end + 1 },
    });
    view.focus();
    return true;
  }
}
