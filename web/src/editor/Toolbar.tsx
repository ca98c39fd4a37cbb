import "./edit/toolbar.css";
import type { EditorState } from "@codemirror/state";
import type { EditorView } from "@codemirror/view";
import { ChevronDown, Columns3, Ellipsis, Info, List, type LucideIcon, Plus, Rows3, Type } from "lucide-react";
import { Fragment, type KeyboardEvent, useLayoutEffect, useRef, useState, useSyncExternalStore } from "react";
import { flushSync } from "react-dom";
import { Button, IconButton } from "../ui/Button";
import { Menu, MenuItem, MenuSeparator } from "../ui/Menu";
import { shortcut } from "../ui/words";
import type { Action } from "./actions";
import * as all from "./actions";
import { inCell } from "./edit/context";
import { settleComposition } from "./edit/typing";
import { activeEditor } from "./tables/session";

interface ActionMenu {
  label: string;
  icon: LucideIcon;
  /** Whether a wide toolbar shows the label. */
  named?: boolean;
  sections: (state: EditorState) => Action[][];
}

type Tool = Action | ActionMenu;

const menu = (label: string, icon: LucideIcon, ...sections: Action[][]): ActionMenu => ({
  label,
  icon,
  sections: () => sections,
});

/** Those of some actions that have a use at the cursor. */
const usable = (state: EditorState, actions: Action[]) => actions.filter(({ applies }) => applies?.(state) ?? true);

const rows = { ...menu("Row", Rows3, all.rowActions, [all.deleteTable]), named: true };
const columns = { ...menu("Column", Columns3, all.columnActions, all.sorting, all.alignments), named: true };
const styles = [all.bold, all.italic, ...all.otherStyles];
const [undo, redo] = all.undoing;

const more = (first: Action[], withCallouts: boolean): ActionMenu => ({
  label: "More",
  icon: Ellipsis,
  sections: (state) => [
    first,
    all.moves,
    usable(state, [all.codeLanguage]),
    ...(withCallouts && all.callout.isActive?.(state) ? [all.calloutKinds, all.calloutFolding] : []),
  ],
});

function wideTools(cell: boolean): Tool[][] {
  const insert = {
    ...menu("Insert", Plus, [all.divider, ...all.moreBlocks], all.moreInline, [all.property]),
    named: true,
  };
  const links = [all.link, ...all.sources];
  if (cell) return [all.undoing, styles, links, [rows, columns], [insert, more([], false)]];
  return [
    all.undoing,
    [...all.headings.slice(0, 3), menu("Text style", ChevronDown, [all.plainText, ...all.headings])],
    styles,
    [...all.lists, ...all.indents],
    links,
    [all.newTable, all.quote, menu("Callout", Info, all.calloutKinds, all.calloutFolding), all.codeBlock],
    [insert, more([], false)],
  ];
}

function narrowTools(cell: boolean): Tool[][] {
  const text = menu("Text style", Type, cell ? [] : [all.plainText, ...all.headings], all.otherStyles);
  const blocks = [all.newTable, all.quote, all.callout, all.codeBlock, all.divider, ...all.moreBlocks];
  const insert = menu("Insert", Plus, all.sources, blocks, all.moreInline, [all.property]);
  const middle = cell ? [rows, columns] : [menu("List", List, all.lists), ...all.indents];
  return [[undo, text, all.bold, all.italic, ...middle, all.link, insert, more([redo], true)]];
}

/** Below this width in pixels, most of the buttons go into menus. */
const wideFrom = 940;

const isAction = (tool: Tool): tool is Action => "run" in tool;

function perform(view: EditorView, { run }: Action) {
  const editor = activeEditor(view);
  editor.focus();
  settleComposition(editor);
  run(editor);
}

/** The formatting buttons. Tab stops at only one of them, and the arrow keys move between them. */
export function Toolbar({ view, onUpdate }: { view: EditorView; onUpdate: (listener: () => void) => () => void }) {
  const bar = useRef<HTMLDivElement>(null);
  const [wide, setWide] = useState(true);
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
    const measure = () => setWide(space.clientWidth >= wideFrom * (matchMedia("(pointer: coarse)").matches ? 1.2 : 1));
    const observer = new ResizeObserver(measure);
    measure();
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
