import { type KeyboardEvent, useRef, useState } from "react";
import { Button } from "../ui/Button";
import { Dialog } from "../ui/Dialog";
import { emojiGroups } from "./emoji";

interface Emoji {
  emoji: string;
  name: string;
}

const groups = Object.entries(emojiGroups).map(([title, list]) => ({
  title,
  items: list.split(", ").map((item): Emoji => {
    const [emoji = "", ...words] = item.split(" ");
    return { emoji, name: words.join(" ") };
  }),
}));

function groupsFor(text: string) {
  const typed = [...new Intl.Segmenter().segment(text)]
    .map(({ segment }) => segment)
    .findLast((segment) => /\p{Extended_Pictographic}|\p{Regional_Indicator}|\u20e3/u.test(segment));
  if (typed) return [{ title: "Typed", items: [{ emoji: typed, name: typed }] }];
  const wanted = ` ${text.trim().toLowerCase()}`;
  return groups
    .map(({ title, items }) => ({ title, items: items.filter(({ name }) => ` ${name}`.includes(wanted)) }))
    .filter(({ items }) => items.length);
}

/** The button that an arrow key leads to: the next or the last, or the nearest in the row below or above. */
function neighbour(buttons: HTMLElement[], from: HTMLElement, key: string): HTMLElement | undefined {
  const at = buttons.indexOf(from);
  if (key === "ArrowRight") return buttons[at + 1];
  if (key === "ArrowLeft") return buttons[at - 1];
  const beyond = key === "ArrowDown" ? buttons.slice(at) : buttons.slice(0, at).reverse();
  const top = beyond.find((button) => button.offsetTop !== from.offsetTop)?.offsetTop;
  const distance = (button: HTMLElement) => Math.abs(button.offsetLeft - from.offsetLeft);
  return beyond.filter((button) => button.offsetTop === top).sort((a, b) => distance(a) - distance(b))[0];
}

interface IconPickerProps {
  current?: string;
  /** Gets "" for no icon. */
  onPick: (emoji: string) => void;
  onClose: () => void;
}

export function IconPicker({ current, onPick, onClose }: IconPickerProps) {
  const [text, setText] = useState("");
  const field = useRef<HTMLInputElement>(null);
  const grid = useRef<HTMLDivElement>(null);
  const found = groupsFor(text);
  const first = found[0]?.items[0];

  function onFieldKey(event: KeyboardEvent) {
    if (event.nativeEvent.isComposing || !["Enter", "ArrowDown"].includes(event.key)) return;
    event.preventDefault();
    if (event.key === "ArrowDown") grid.current?.querySelector("button")?.focus();
    else if (first && text) onPick(first.emoji);
  }

  function onButtonKey(event: KeyboardEvent<HTMLElement>) {
    if (!event.key.startsWith("Arrow")) return;
    event.preventDefault();
    const next = neighbour([...(grid.current?.querySelectorAll("button") ?? [])], event.currentTarget, event.key);
    (next ?? (event.key === "ArrowUp" ? field.current : undefined))?.focus();
  }

  return (
    <Dialog title="Icon" onClose={onClose}>
      <div className="icon-picker">
        <div className="row">
          <input
            ref={field}
            className="input"
            aria-label="Find an emoji"
            placeholder="Search, or type any emoji"
            autoComplete="off"
            value={text}
            onChange={(event) => setText(event.target.value)}
            onKeyDown={onFieldKey}
          />
          {current && <Button onClick={() => onPick("")}>Remove</Button>}
        </div>
        <div ref={grid} className="emoji-groups">
          {found.map(({ title, items }) => (
            <fieldset key={title}>
              <legend className="menu-label">{title}</legend>
              {items.map((item) => (
                <button
                  key={item.emoji}
                  type="button"
                  title={item.name}
                  aria-label={item.name}
                  aria-pressed={item.emoji === current}
                  tabIndex={item === first ? 0 : -1}
                  onClick={() => onPick(item.emoji)}
                  onKeyDown={onButtonKey}
                >
                  {item.emoji}
                </button>
              ))}
            </fieldset>
          ))}
          {!first && <p className="muted">None of these has that name. You can type or paste any emoji.</p>}
        </div>
      </div>
    </Dialog>
  );
}
