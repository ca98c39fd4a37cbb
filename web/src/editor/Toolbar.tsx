import type { EditorView } from "@codemirror/view";
import { type KeyboardEvent, useState, useSyncExternalStore } from "react";
import { IconButton } from "../ui/Button";
import { shortcut } from "../ui/words";
import { actionGroups } from "./actions";

/** The formatting buttons. Tab stops at only one of them, and the arrow keys move between them. */
export function Toolbar({ view, onUpdate }: { view: EditorView; onUpdate: (listener: () => void) => () => void }) {
  // The pressed buttons are compared as one string, so that most keystrokes cause no render.
  const pressed = useSyncExternalStore(onUpdate, () =>
    Object.values(actionGroups)
      .flat()
      .filter(({ isActive }) => view.hasFocus && isActive?.(view.state))
      .map(({ label }) => label)
      .join(),
  ).split(",");
  const [stop, setStop] = useState("Heading 1");

  function move(event: KeyboardEvent<HTMLElement>) {
    const buttons = [...event.currentTarget.querySelectorAll("button")];
    const at = buttons.indexOf(event.target as HTMLButtonElement);
    const next = { ArrowLeft: at - 1, ArrowRight: (at + 1) % buttons.length, Home: 0, End: -1 }[event.key];
    if (next === undefined) return;
    event.preventDefault();
    buttons.at(next)?.focus();
  }

  return (
    <div className="toolbar" role="toolbar" aria-label="Formatting" onKeyDown={move}>
      {Object.entries(actionGroups).map(([group, actions]) => (
        <div key={group}>
          {actions.map(({ label, icon, key, run, isActive }) => (
            <IconButton
              key={label}
              icon={icon}
              label={label}
              title={key ? `${label} (${shortcut(key)})` : label}
              aria-pressed={isActive && pressed.includes(label)}
              tabIndex={label === stop ? 0 : -1}
              onFocus={() => setStop(label)}
              onMouseDown={(event) => event.preventDefault()}
              onClick={() => {
                view.focus();
                run(view);
              }}
            />
          ))}
        </div>
      ))}
    </div>
  );
}
