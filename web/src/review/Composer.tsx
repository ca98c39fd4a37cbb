import { keepPreviousData, useQuery } from "@tanstack/react-query";
import { type ReactNode, useEffect, useRef, useState } from "react";
import { api, ok } from "../api/client";
import { queryKeys } from "../api/queryKeys";
import { Avatar } from "../ui/Avatar";
import { Button } from "../ui/Button";
import { Form, SubmitButton } from "../ui/Form";
import { usePicker } from "../ui/Picker";
import { refreshReview } from "./queries";

/** What was typed into a box that has since been closed, for when it opens again. */
const unsentTexts = new Map<string, string>();

interface ComposerProps {
  /** Identifies the box, so that its unsent text can be shown again. */
  id: string;
  noteId: string;
  label: string;
  action: string;
  initial?: string;
  focus?: boolean;
  onSend: (text: string, field: (name: string) => string) => Promise<unknown>;
  onCancel?: () => void;
  /** Options, shown beside the buttons. */
  children?: ReactNode;
}

/** A box for a comment, in which @ offers the people who can be mentioned. Ctrl-Enter sends. */
export function Composer({
  id,
  noteId,
  label,
  action,
  initial = "",
  focus,
  onSend,
  onCancel,
  children,
}: ComposerProps) {
  const [text, setText] = useState(unsentTexts.get(id) ?? initial);
  const [caret, setCaret] = useState(-1);
  const box = useRef<HTMLTextAreaElement>(null);
  const q = caret < 0 ? undefined : /(?:^|\s)@([\p{L}\p{N}._-]*)$/u.exec(text.slice(0, caret))?.[1];
  const people = useQuery({
    queryKey: queryKeys.mentions(noteId, q),
    queryFn: () => ok(api.GET("/notes/{id}/people", { params: { path: { id: noteId }, query: { q, limit: 6 } } })),
    enabled: q !== undefined,
    placeholderData: keepPreviousData,
  });

  useEffect(() => {
    if (focus) box.current?.focus();
  }, [focus]);

  function write(value: string) {
    setText(value);
    if (value) unsentTexts.set(id, value);
    else unsentTexts.delete(id);
  }

  const choices = (q === undefined ? [] : (people.data?.items ?? [])).map(({ id, name, username }) => ({
    key: id,
    content: (
      <>
        <Avatar name={name} />
        <span className="grow truncate">{name}</span>
        <span className="muted small truncate">@{username}</span>
      </>
    ),
    pick() {
      box.current?.setRangeText(`${username} `, caret - (q?.length ?? 0), caret, "end");
      write(box.current?.value ?? "");
      setCaret(-1);
    },
  }));
  const { input, list } = usePicker({ label, text, onText: write, choices, stale: people.isPlaceholderData });

  function cancel() {
    write("");
    onCancel?.();
  }

  async function send(field: (name: string) => string) {
    await onSend(text.trim(), field);
    cancel();
    await refreshReview();
  }

  return (
    <Form className="composer stack" onSubmit={send}>
      <textarea
        ref={box}
        className="input"
        rows={1}
        required
        aria-label={label}
        aria-controls={input["aria-controls"]}
        aria-activedescendant={input["aria-activedescendant"]}
        placeholder={label}
        value={text}
        onChange={(event) => {
          input.onChange(event);
          setCaret(event.target.selectionStart);
        }}
        onBlur={() => setCaret(-1)}
        onKeyDown={(event) => {
          if (event.key === "Enter" && (event.ctrlKey || event.metaKey)) event.currentTarget.form?.requestSubmit();
          else if (event.key === "Escape") setCaret(-1);
          else if (list) input.onKeyDown(event);
        }}
      />
      {list}
      {(text || onCancel) && (
        <div className="actions">
          <div className="grow">{children}</div>
          <div className="row">
            <Button small variant="ghost" onClick={cancel}>
              Cancel
            </Button>
            <SubmitButton small>{action}</SubmitButton>
          </div>
        </div>
      )}
    </Form>
  );
}
