import "./edit/toolbar.css";
import type { EditorView } from "@codemirror/view";
import { Fragment, type KeyboardEvent, useLayoutEffect, useRef, useState, useSyncExternalStore } from "react";
import { flushSync } from "react-dom";
import { Button, IconButton } from "../ui/Button";
import { Menu, MenuItem, MenuSeparator } from "../ui/Menu";
import { shortcut } from "../ui/words";
import type { Action } from "./edit/action";
import { inCell } from "./edit/context";
import { type ActionMenu, narrowTools, type Tool, wideTools } from "./edit/tools";
import { settleComposition } from "./edit/typing";
import { activeEditor } from "./tables/session";

/** Below this width in pixels, most of the buttons go into menus. */
const wideFrom = 940;

const isAction = (tool: Tool): tool is Action => "run" in tool;

function perform(view: EditorView, { run }: Action) {
  const editor = activeEditor(view);
  editor.focus();
  settleComposition(editor);
  run(editor);
}

/** What fitted last. Measuring before the first paint would lay each note out once more. */
let wasWide: boolean | undefined;

/** The formatting buttons. Tab stops at only one of them, and the arrow keys move between them. */
export function Toolbar({ view, onUpdate }: { view: EditorView; onUpdate: (listener: () => void) => () => void }) {
  const bar = useRef<HTMLDivElement>(null);
  const [wide, setWide] = useState(wasWide ?? true);
  const [stop, setStop] = useState("");
  const cell = useSyncExternalStore(onUpdate, () => activeEditor(view).state.facet(inCell));
  const groups = (wide ? wideTools : narrowTools)(cell);
  const tools = groups.flat();
  // The buttons' states are compared as one string, so that most keystrokes cause no render.
  const states = useSyncExternalStore(onUpdate, () =>
    tools.map((tool) => stateOf(activeEditor(view), tool)).join(),
  ).split(",");

  useLayoutEffect(() => {
    const space = bar.current?.parentElement;
    if (!space) return;
    const measure = () => {
      wasWide = space.clientWidth >= wideFrom * (matchMedia("(pointer: coarse)").matches ? 1.2 : 1);
      setWide(wasWide);
    };
    const observer = new ResizeObserver(measure);
    if (wasWide === undefined) measure();
    observer.observe(space);
    return () => observer.disconnect();
  }, []);

  function move(event: KeyboardEvent<HTMLElement>) {
    const buttons = [...event.currentTarget.querySelectorAll("button")];
    const at = buttons.indexOf(event.target as HTMLButtonElement);
    if (at < 0) return;
    if (event.key === "Escape") activeEditor(view).focus();
    const next = { ArrowLeft: at - 1, ArrowRight: (at + 1) % buttons.length, Home: 0, End: -1 }[event.key];
    if (next === undefined) return;
    event.preventDefault();
    buttons.at(next)?.focus();
  }

  function draw(tool: Tool) {
    const { label, icon } = tool;
    const isStop = tool === (tools.find((other) => other.label === stop) ?? tools[0]);
    const common = { tabIndex: isStop ? 0 : -1, onFocus: () => setStop(label) };
    if (!isAction(tool)) return <ToolMenu key={label} {...{ view, tool, wide }} {...common} />;
    const state = states[tools.indexOf(tool)];
    return (
      <IconButton
        key={label}
        {...{ icon, label }}
        {...common}
        title={tool.key ? `${label} (${shortcut(tool.key)})` : label}
        aria-pressed={tool.isActive && state === "on"}
        aria-disabled={state === "unusable" || undefined}
        onMouseDown={(event) => event.preventDefault()}
        onClick={() => state !== "unusable" && perform(view, tool)}
      />
    );
  }

  return (
    <div
      ref={bar}
      className={wide ? "toolbar" : "toolbar narrow"}
      role="toolbar"
      aria-label="Formatting"
      onKeyDown={move}
    >
      {groups.map((group) => (
        <div key={group[0]?.label}>{group.map(draw)}</div>
      ))}
    </div>
  );
}

function stateOf(editor: EditorView, tool: Tool): string {
  if (!isAction(tool)) return "";
  if (tool.applies?.(editor.state) === false) return "unusable";
  const inUse = editor.hasFocus || document.activeElement?.closest(".toolbar");
  return inUse && tool.isActive?.(editor.state) ? "on" : "";
}

interface ToolMenuProps {
  view: EditorView;
  tool: ActionMenu;
  wide: boolean;
  tabIndex: number;
  onFocus: () => void;
}

function ToolMenu({ view, tool, wide, ...rest }: ToolMenuProps) {
  const [open, onOpenChange] = useState(false);
  const { label, icon, named } = tool;
  const { state } = activeEditor(view);
  const sections = open ? tool.sections(state).filter((actions) => actions.length) : [];
  const trigger =
    named && wide ? (
      <Button small variant="ghost" icon={icon} {...rest}>
        {label}
      </Button>
    ) : (
      <IconButton {...{ icon, label }} {...rest} />
    );

  // The menu goes first, so that the focus is the editor's by the time of the next key.
  function choose(action: Action) {
    flushSync(() => onOpenChange(false));
    perform(view, action);
  }

  return (
    <Menu trigger={trigger} align="start" control={{ open, onOpenChange }}>
      {sections.map((actions, index) => (
        <Fragment key={actions[0]?.label}>
          {index > 0 && <MenuSeparator />}
          {actions.map((action) => (
            <MenuItem
              key={action.label}
              icon={action.icon}
              checked={action.isActive?.(state) || undefined}
              disabled={action.applies?.(state) === false}
              hint={action.key && shortcut(action.key)}
              onSelect={() => choose(action)}
            >
              {action.label}
            </MenuItem>
          ))}
        </Fragment>
      ))}
    </Menu>
  );
}
