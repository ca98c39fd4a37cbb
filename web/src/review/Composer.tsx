import { keepPreviousData, useQuery } from "@tanstack/react-query";
import { type ReactNode, useEffect, useRef, useState } from "react";
import { api, ok } from "../api/client";
import { queryKeys } from "../api/queryKeys";
import type { Comment } from "../api/schema";
import { useMe } from "../api/session";
import { Avatar } from "../ui/Avatar";
import { Button } from "../ui/Button";
import { Form, SubmitButton } from "../ui/Form";
import { usePicker } from "../ui/Picker";
import { toast } from "../ui/Toast";
import { changeDraft, readDraft } from "./drafts";
import { refreshReview } from "./queries";

interface ComposerProps {
  /** Identifies the box, so that its unsent text can be shown again. */
  id: string;
  noteId: string;
  label: string;
  action: string;
  initial?: string;
  focus?: boolean;
  /** Who will see the comment, and so can be mentioned. */
  audience: { thread_id?: string; internal: boolean };
  /** Shown under the box, before anything is typed. */
  notice?: ReactNode;
  onSend: (text: string) => Promise<Comment | undefined>;
  onCancel?: () => void;
  /** Called once the text has been sent or dropped. */
  onClear?: () => void;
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
  audience,
  notice,
  onSend,
  onCancel,
  onClear,
  children,
}: ComposerProps) {
  const me = useMe();
  const [text, setText] = useState(() => readDraft(me.id, id).text || initial);
  const [caret, setCaret] = useState(-1);
  const box = useRef<HTMLTextAreaElement>(null);
  const q = caret < 0 ? undefined : /(?:^|\s)@([\p{L}\p{N}._-]*)$/u.exec(text.slice(0, caret))?.[1];
  const query = { q, limit: 6, ...audience };
  const people = useQuery({
    queryKey: queryKeys.mentions(noteId, query),
    queryFn: () => ok(api.GET("/notes/{id}/people", { params: { path: { id: noteId }, query } })),
    enabled: q !== undefined,
    placeholderData: keepPreviousData,
  });

  useEffect(() => {
    if (focus) box.current?.focus();
  }, [focus]);

  function write(value: string) {
    setText(value);
    changeDraft(me.id, id, { text: value });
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
    onClear?.();
    onCancel?.();
  }

  async function send() {
    const sent = await onSend(text.trim());
    for (const username of sent?.not_told ?? []) toast(`@${username} was not told: as a guest, they cannot see this.`);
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
      {notice}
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
