// The control for each type of property. Whatever is typed into one goes into the note at once.
import type { BlockEditor } from "../blocks/types";
import { difference, type Edit } from "../edit/context";
import { holdsTags, shownValues } from "../frontMatter";
import { hostOf } from "../host";
import { linkTo } from "../links";
import { linkToPart } from "../linkText";
import { button, el } from "../preview/dom";
import { type Choice, offerChoices } from "./choices";
import { addItem, type PropertyType, removeItem, setValue, valuesOf } from "./edits";
import type { Entry } from "./yaml";

export interface Field {
  dom: HTMLElement;
  show(entry: Entry): void;
}

interface FieldContext {
  editor: BlockEditor;
  name: string;
  type: PropertyType;
  /** Changes the property as it is at that moment. */
  change(edit: (source: string, entry: Entry) => Edit[]): void;
}

export function createField(context: FieldContext): Field {
  if (context.type === "text") return textField(context);
  return context.type === "list" || context.type === "link" || context.type === "person"
    ? chipField(context)
    : inputField(context);
}

function textField({ editor, name, change }: FieldContext): Field {
  const input = el("textarea", { rows: "1", "aria-label": name, placeholder: "Empty", enterkeyhint: "next" });
  // The hidden copy gives the field the height of its text.
  const copy = el("span", { "aria-hidden": "true" });
  const links = el("span", { class: "md-property-links" });
  let composing = false;
  input.addEventListener("compositionstart", () => (composing = true));
  input.addEventListener("compositionend", () => (composing = false));
  const typed = () => input.value.replaceAll("\n", " ").trim();
  input.oninput = () => {
    copy.textContent = `${input.value} `;
    change((source, entry) => setValue(source, entry, "text", typed()));
  };
  return {
    dom: el("div", { class: "md-property-value" }, el("span", { class: "md-property-text" }, copy, input), links),
    show(entry) {
      const [text = ""] = valuesOf(entry);
      if (text !== typed() && !composing) {
        const { from, to, insert } = difference(input.value, text);
        input.setRangeText(insert, from, to, "preserve");
      }
      copy.textContent = `${input.value} `;
      const tags = holdsTags(name)
        ? shownValues({ name, values: [text] })
            .map((tag) => tag.text)
            .join(" ")
        : "";
      const found = [...editor.renderInline(tags || text, !!tags).querySelectorAll("a, [data-tag]")];
      for (const link of found.filter(({ textContent }) => textContent === text)) {
        link.replaceChildren("Open");
      }
      links.replaceChildren(...found);
    },
  };
}

function inputField({ name, type, change }: FieldContext): Field {
  const input = el("input", { type: type === "datetime" ? "datetime-local" : type, "aria-label": name });
  if (type === "number") Object.assign(input, { step: "any", placeholder: "Empty" });
  if (type.startsWith("date")) input.max = type === "date" ? "9999-12-31" : "9999-12-31T23:59";
  let separator = "T";
  input.oninput = () => {
    // Half a date, or a lone minus sign, is not yet a value.
    if (input.validity.badInput) return;
    const number = input.value.replace(/^(-?)0+(?=\d)/, "$1");
    const text = { checkbox: `${input.checked}`, number }[type as string] ?? input.value.replace("T", separator);
    change((source, entry) => setValue(source, entry, type, text));
  };
  return {
    dom: el("div", { class: "md-property-value" }, input),
    show(entry) {
      const [text = ""] = valuesOf(entry);
      separator = text[10] === " " ? " " : "T";
      const value = type === "number" ? text.replace(/^\+|\.$/, "") : text.replace(" ", "T");
      const same =
        type === "number" && value && input.value ? Number(value) === input.valueAsNumber : value === input.value;
      if (type === "checkbox") input.checked = /^true$/i.test(text);
      else if (!same && !(input.validity.badInput && document.activeElement === input)) input.value = value;
    },
  };
}

async function findChoices({ editor, name, type }: FieldContext, typed: string): Promise<Choice[]> {
  const host = hostOf(editor.view.state);
  if (type === "link" || typed.startsWith("[[")) {
    const notes = await host.findNotes(typed.replace(/^\[\[|\]\]$/g, ""));
    return notes.slice(0, 8).map((note) => ({ label: note.title, detail: note.detail, value: linkToPart(note) }));
  }
  if (type === "person" || typed.startsWith("@")) {
    const people = (await host.findPeople?.(typed.replace(/^@/, ""))) ?? [];
    return people.map((person) => ({
      label: person.name,
      detail: `@${person.username}`,
      value: `@${person.username}`,
    }));
  }
  const tags = holdsTags(name) ? await host.findTags() : [];
  const matching = tags.filter((tag) => tag.toLowerCase().includes(typed.replace(/^#/, "").toLowerCase()));
  return matching.slice(0, 8).map((tag) => ({ label: `#${tag}`, value: tag }));
}

/** The value that typed text stands for when no choice is taken. */
function typedValue({ name, type }: FieldContext, typed: string): string {
  if (type === "link") return linkTo(typed.replace(/^\[\[|\]\]$/g, ""));
  if (type === "person") return typed.replace(/^@?(?=\S+$)/, "@");
  return holdsTags(name) ? typed.replace(/^#/, "") : typed;
}

/** One value as it is read. */
export function drawValue({ renderInline }: BlockEditor, name: string, text: string): HTMLElement {
  const parts = shownValues({ name, values: [text] }).map((part) => renderInline(part.text, part.isTag));
  const isPlain = !holdsTags(name) && !text.startsWith("[");
  return el("span", { class: isPlain ? "md-chip" : "md-chip md-chip-bare" }, ...parts);
}

function chipField(context: FieldContext): Field {
  const { editor, name, type, change } = context;
  const input = el("input", { "aria-label": name, enterkeyhint: "enter", autocapitalize: "off" });
  const chips = el("span", { class: "md-chips" });
  const remove = (index: number) =>
    change((source, entry) => (type === "list" ? removeItem(source, entry, index) : setValue(source, entry, type, "")));

  function pick(choice: Choice | undefined) {
    const typed = input.value.trim();
    const value = choice?.value ?? (typed && typedValue(context, typed));
    input.value = "";
    if (value)
      change((source, entry) =>
        type === "list" ? addItem(source, entry, value) : setValue(source, entry, type, value),
      );
  }
  const marksFirst = (typed: string) => type !== "list" || /^(\[\[|@)/.test(typed);
  const list = offerChoices(input, (typed) => findChoices(context, typed), pick, marksFirst);
  input.addEventListener("keydown", (event) => {
    if (event.key === "Backspace" && !input.value && !event.repeat && chips.children.length)
      remove(chips.children.length - 1);
  });

  return {
    dom: el("div", { class: "md-property-value picker-field" }, chips, input, list),
    show(entry) {
      const values = valuesOf(entry);
      const hints: Partial<Record<PropertyType, string>> = { link: "Find a note", person: "Find a person" };
      input.placeholder = values.length ? "" : (hints[type] ?? "Empty");
      chips.replaceChildren(
        ...values.map((text, index) => {
          const chip = drawValue(editor, name, text);
          const cross = button("×", "md-chip-remove", () => {
            input.focus();
            remove(index);
          });
          cross.ariaLabel = `Remove ${text}`;
          chip.append(cross);
          return chip;
        }),
      );
    },
  };
}
