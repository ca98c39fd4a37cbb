import "./history.css";
import { type ReactNode, useMemo, useState } from "react";
import { hunks, type Part, wordParts } from "../saving/diff";
import { count } from "../ui/words";

/** One text, with what was taken out struck through and what was put in marked. */
export function Diff({ before, after, context = 3 }: { before: string; after: string; context?: number }) {
  const parts = useMemo(() => {
    // A last line differs from the same line with a break after it, which would be noise here.
    const all = hunks(before && `${before}\n`, after && `${after}\n`);
    return all.map((hunk, i): ReactNode => {
      const key = `${i} ${hunk.before.length}`;
      if (hunk.before === hunk.after)
        return (
          <Same key={key} text={hunk.after} head={i === 0 ? 0 : context} tail={i === all.length - 1 ? 0 : context} />
        );
      return <Changed key={key} {...hunk} />;
    });
  }, [before, after, context]);
  return <div className="diff">{parts}</div>;
}

/** Joins changed words that only a space keeps apart: "a week" for "three days", not word for word. */
function phrases(parts: Part[]): Part[] {
  const joined: Part[] = [];
  let removed = "";
  let added = "";
  const end = () => {
    joined.push({ kind: "removed", text: removed }, { kind: "added", text: added });
    removed = "";
    added = "";
  };
  parts.forEach((part, i) => {
    const isSpaceInPhrase = part.text === " " && removed && added && i < parts.length - 1;
    if (part.kind === "same" && !isSpaceInPhrase) {
      end();
      joined.push(part);
      return;
    }
    if (part.kind !== "added") removed += part.text;
    if (part.kind !== "removed") added += part.text;
  });
  end();
  return joined.filter(({ text }) => text);
}

function Changed({ before, after }: { before: string; after: string }) {
  let parts = wordParts(before, after);
  const kept = parts.reduce((sum, { kind, text }) => sum + (kind === "same" ? text.trim().length : 0), 0);
  // A passage that was rewritten reads better whole than in fragments around the few words that it kept.
  if (kept < Math.min(before.length, after.length) / 3) parts = [...wordParts(before, ""), ...wordParts("", after)];
  return (
    <div className="diff-changed">
      {phrases(parts).map(({ kind, text }, i) => {
        const Tag = ({ same: "span", added: "ins", removed: "del" } as const)[kind];
        // biome-ignore lint/suspicious/noArrayIndexKey: the parts never change order
        return <Tag key={i}>{text}</Tag>;
      })}
    </div>
  );
}

function Same({ text, head, tail }: { text: string; head: number; tail: number }) {
  const [whole, setWhole] = useState(false);
  const lines = text.split(/(?<=\n)/);
  const hidden = lines.length - head - tail;
  if (whole || hidden < 2) return <div>{text}</div>;
  return (
    <>
      <div>{lines.slice(0, head).join("")}</div>
      <button type="button" className="diff-fold" onClick={() => setWhole(true)}>
        Show {count(hidden, "unchanged line")}
      </button>
      <div>{lines.slice(head + hidden).join("")}</div>
    </>
  );
}
