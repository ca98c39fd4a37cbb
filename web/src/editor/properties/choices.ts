import { isComposing } from "../../ui/composing";
import { el } from "../preview/dom";

export interface Choice {
  label: string;
  detail?: string;
  /** What the property gets. */
  value: string;
}

let lastId = 0;

/** Makes a field offer choices, and returns their list. Enter takes the marked one, or else what was typed. */
export function offerChoices(
  input: HTMLInputElement,
  find: (typed: string) => Promise<Choice[]>,
  pick: (choice: Choice | undefined) => void,
  marksFirst: (typed: string) => boolean,
): HTMLElement {
  const id = `property-choices-${++lastId}`;
  const list = el("div", { id, class: "menu choices", role: "listbox", "aria-label": "Choices", hidden: "" });
  let choices: Choice[] = [];
  let active = -1;
  let loading = Promise.resolve();
  Object.assign(input, { role: "combobox", ariaExpanded: "false", autocomplete: "off" });
  input.setAttribute("aria-controls", id);

  function show(found: Choice[], index: number) {
    [choices, active] = [found, index];
    list.replaceChildren(
      ...choices.map((choice, i) => {
        const option = el("div", {
          id: `${id}-${i}`,
          class: "menu-item",
          role: "option",
          "aria-selected": `${i === active}`,
        });
        option.append(
          el("span", { class: "grow truncate" }, choice.label),
          el("span", { class: "muted small truncate" }, choice.detail ?? ""),
        );
        option.toggleAttribute("data-highlighted", i === active);
        option.onclick = () => choose(choice);
        return option;
      }),
    );
    list.hidden = choices.length === 0;
    input.ariaExpanded = `${!list.hidden}`;
    if (choices[active]) input.setAttribute("aria-activedescendant", `${id}-${active}`);
    else input.removeAttribute("aria-activedescendant");
    list.children[active]?.scrollIntoView({ block: "nearest" });
  }

  function choose(choice: Choice | undefined) {
    show([], -1);
    pick(choice);
  }

  async function search() {
    const typed = input.value;
    const found = await find(typed.trim());
    if (typed === input.value && document.activeElement === input) show(found, typed && marksFirst(typed) ? 0 : -1);
  }

  list.onmousedown = (event) => event.preventDefault();
  for (const type of ["input", "click"]) {
    input.addEventListener(type, () => {
      loading = search();
    });
  }
  input.addEventListener("blur", () => choose(undefined));
  input.addEventListener("keydown", (event) => {
    if (isComposing(event)) return;
    const step = { ArrowDown: active + 1, ArrowUp: Math.max(active, 0) - 1 + choices.length }[event.key];
    if (step !== undefined && choices.length) show(choices, step % choices.length);
    else if (event.key === "Escape" && choices.length) show([], -1);
    else if (event.key !== "Enter" || !(input.value || choices[active])) return;
    // The choices for what was typed may still be on their way.
    else if (marksFirst(input.value)) void loading.then(() => choose(choices[active]));
    else choose(choices[active]);
    event.preventDefault();
  });
  return list;
}
