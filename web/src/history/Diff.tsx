import { type ReactNode, useMemo, useState } from "react";
import { hunks, wordParts } from "../saving/diff";
import { count } from "../ui/words";

const context = 3;

/** One text, with what was taken out struck through and what was put in marked. */
export function Diff({ before, after }: { before: string; after: string }) {
  const parts = useMemo(() => {
    // A last line differs from the same line with a break after it, which would be noise here.
    const all = hunks(before && `${before}\n`, after && `${after}\n`);
    return all.map((hunk, i): ReactNode => {
      const key = `${i} ${hunk.before.length}`;
      if (hunk.before === hunk.after)
        return <Same key={key} text={hunk.after} first={i === 0} last={i === all.length - 1} />;
      return <Changed key={key} {...hunk} />;
    });
  }, [before, after]);
  return <div className="diff">{parts}</div>;
}

function Changed({ before, after }: { before: string; after: string }) {
  let parts = wordParts(before, after);
  const kept = parts.reduce((sum, { kind, text }) => sum + (kind === "same" ? text.trim().length : 0), 0);
  // A passage that was rewritten reads better whole than as shreds around the few words that it kept.
  if (kept < Math.min(before.length, after.length) / 3) parts = [...wordParts(before, ""), ...wordParts("", after)];
  return (
    <div className="diff-changed">
      {parts.map(({ kind, text }, i) => {
        const Tag = ({ same: "span", added: "ins", removed: "del" } as const)[kind];
        // biome-ignore lint/suspicious/noArrayIndexKey: the parts never change order
        return <Tag key={i}>{text}</Tag>;
      })}
    </div>
  );
}

function Same({ text, first, last }: { text: string; first: boolean; last: boolean }) {
  const [whole, setWhole] = useState(false);
  const lines = text.split(/(?<=\n)/);
  const head = first ? 0 : context;
  const hidden = lines.length - head - (last ? 0 : context);
  if (whole || hidden < 6) return <div>{text}</div>;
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
