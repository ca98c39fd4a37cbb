import "./outline.css";
import type { EditorView } from "@codemirror/view";
import { TableOfContents } from "lucide-react";
import { type CSSProperties, useEffect, useRef, useState } from "react";
import { goTo } from "../editor/jump";
import { type Heading, headings } from "../editor/scan/headings";
import { firstFrom } from "../editor/scan/spans";
import { lineAtTop, scrollerOf } from "../editor/scroller";
import { IconButton } from "../ui/Button";

interface OutlineProps {
  view: EditorView;
  onUpdate: (listener: () => void) => () => void;
}

/** A note with more headings than this lists only the upper levels. */
const mostEntries = 400;

function listed(view: EditorView): Heading[] {
  let found = headings(view.state).filter(({ text }) => text);
  const top = found.reduce((highest, { level }) => Math.min(highest, level), 6);
  for (let level = 6; level > top + 1 && found.length > mostEntries; level--) {
    found = found.filter((heading) => heading.level < level);
  }
  return found;
}

const signature = (found: Heading[]) => found.map(({ level, text }) => `${level}${text}`).join("\n");

/** The index of the heading whose section is being read. The last sections never reach the top of the window. */
function currentIndex(view: EditorView): number {
  const { scrollTop, scrollHeight, clientHeight } = scrollerOf(view);
  const found = listed(view);
  const isAtEnd = scrollTop > 0 && scrollTop + clientHeight >= scrollHeight - 2;
  const top = lineAtTop(view, 72);
  const { head } = view.state.selection.main;
  const at = isAtEnd ? (head >= top ? head : view.state.doc.length) : top;
  return Math.max(0, firstFrom(found, at + 1) - 1);
}

function useOutline({ view, onUpdate }: OutlineProps) {
  const [found, setFound] = useState<Heading[]>([]);
  const [current, setCurrent] = useState(0);
  useEffect(() => {
    const follow = () => setCurrent(currentIndex(view));
    const read = () => {
      const now = listed(view);
      setFound((before) => (signature(before) === signature(now) ? before : now));
      follow();
    };
    let timer = setTimeout(read);
    const stop = onUpdate(() => {
      clearTimeout(timer);
      timer = setTimeout(read, 200);
    });
    const scroller = scrollerOf(view);
    scroller.addEventListener("scroll", follow);
    return () => {
      clearTimeout(timer);
      stop();
      scroller.removeEventListener("scroll", follow);
    };
  }, [view, onUpdate]);
  return { found, current };
}

/** The note's headings: in the margin of a wide window, and behind a button in a narrow one. */
export function Outline(props: OutlineProps) {
  const { view } = props;
  const { found, current } = useOutline(props);
  const [open, setOpen] = useState(false);
  const outline = useRef<HTMLDivElement>(null);

  // biome-ignore lint/correctness/useExhaustiveDependencies: the marked entry is read from the document
  useEffect(() => {
    const entry = outline.current?.querySelector<HTMLElement>("[aria-current]");
    const list = entry?.parentElement;
    if (entry && list) list.scrollTop = entry.offsetTop - list.clientHeight / 2;
  }, [current, open]);

  useEffect(() => {
    if (!open) return;
    const listening = new AbortController();
    const closeFromOutside = ({ target }: Event) => outline.current?.contains(target as Node) || setOpen(false);
    for (const type of ["pointerdown", "focusin"])
      addEventListener(type, closeFromOutside, { signal: listening.signal });
    const closeOnEscape = ({ key }: KeyboardEvent) => {
      if (key !== "Escape") return;
      setOpen(false);
      outline.current?.querySelector("button")?.focus();
    };
    addEventListener("keydown", closeOnEscape, { signal: listening.signal });
    return () => listening.abort();
  }, [open]);

  if (found.length < 2) return null;
  const top = found.reduce((highest, { level }) => Math.min(highest, level), 6);
  function show(index: number) {
    setOpen(false);
    // The entries are not drawn again when text only moves them.
    const heading = listed(view)[index];
    if (heading) goTo(view, heading.from);
  }
  return (
    <div className="outline" ref={outline}>
      <IconButton icon={TableOfContents} label="Outline" aria-expanded={open} onClick={() => setOpen(!open)} />
      <nav aria-label="On this page">
        {found.map(({ from, level, text }, index) => (
          <button
            key={from}
            type="button"
            className="truncate"
            title={text}
            aria-current={index === current ? "location" : undefined}
            style={{ "--level": level - top } as CSSProperties}
            onClick={() => show(index)}
          >
            {text}
          </button>
        ))}
      </nav>
    </div>
  );
}
