import { Fragment, type KeyboardEvent, type ReactNode, useEffect, useId, useState } from "react";

export interface Choice {
  key: string;
  group?: string;
  content: ReactNode;
  pick: () => void;
}

interface PickerOptions {
  label: string;
  text: string;
  onText: (text: string) => void;
  choices: Choice[];
  /** Whether the choices are still those of an earlier text. Enter then waits for the new choices. */
  stale?: boolean;
}

/** A text field that steers a list of choices. Spread `input` on the field and render `list` near it. */
export function usePicker({ label, text, onText, choices, stale }: PickerOptions) {
  const id = useId();
  const [activeKey, setActiveKey] = useState<string>();
  const [entered, setEntered] = useState(false);
  const index = Math.max(
    0,
    choices.findIndex(({ key }) => key === activeKey),
  );
  const active = choices[index];

  useEffect(() => {
    if (!entered || stale) return;
    setEntered(false);
    active?.pick();
  }, [entered, stale, active]);

  function onKeyDown(event: KeyboardEvent) {
    const step = { ArrowDown: 1, ArrowUp: choices.length - 1, Enter: 0 }[event.key];
    if (step === undefined || event.nativeEvent.isComposing) return;
    event.preventDefault();
    if (event.key === "Enter") return setEntered(true);
    const next = (index + step) % choices.length;
    setActiveKey(choices[next]?.key);
    document.getElementById(`${id}-${next}`)?.scrollIntoView({ block: "nearest" });
  }

  const input = {
    role: "combobox",
    "aria-label": label,
    "aria-expanded": choices.length > 0,
    "aria-controls": active && id,
    "aria-activedescendant": active && `${id}-${index}`,
    autoComplete: "off",
    spellCheck: false,
    value: text,
    onKeyDown,
    onChange(event: { target: { value: string } }) {
      setActiveKey(undefined);
      onText(event.target.value);
    },
  };

  const list = active && (
    <div id={id} className="choices" role="listbox" aria-label="Choices">
      {choices.map((choice, i) => (
        <Fragment key={choice.key}>
          {choice.group !== choices[i - 1]?.group && (
            <div className="menu-label" aria-hidden>
              {choice.group}
            </div>
          )}
          {/* biome-ignore lint/a11y: the field holds the focus and handles the keys */}
          <div
            id={`${id}-${i}`}
            className="menu-item"
            role="option"
            aria-selected={i === index}
            data-highlighted={i === index || undefined}
            onPointerMove={() => setActiveKey(choice.key)}
            onMouseDown={(event) => event.preventDefault()}
            onClick={choice.pick}
          >
            {choice.content}
          </div>
        </Fragment>
      ))}
    </div>
  );

  return { input, list };
}
