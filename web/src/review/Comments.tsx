import { Ellipsis, Eye, Lock, Pencil, Trash2 } from "lucide-react";
import { type ReactNode, useState } from "react";
import { api, ok } from "../api/client";
import { atLeast } from "../api/roles";
import type { Comment, Note } from "../api/schema";
import { useMe } from "../api/session";
import { Avatar } from "../ui/Avatar";
import { IconButton } from "../ui/Button";
import { ask } from "../ui/Dialog";
import { Checkbox } from "../ui/Field";
import { Menu, MenuItem } from "../ui/Menu";
import { Time } from "../ui/Time";
import { Composer } from "./Composer";
import { changeDraft, readDraft } from "./drafts";
import { refreshReview } from "./queries";

export function mayComment(note: Note): boolean {
  return atLeast(note.role, "commenter") && !note.trashed_at;
}

export function Byline({
  name,
  at,
  detail,
  children,
}: {
  name: string;
  at: string;
  detail?: string;
  children?: ReactNode;
}) {
  return (
    <div className="byline row">
      <Avatar name={name} />
      <strong className="truncate">{name}</strong>
      <span className="grow muted small truncate">
        <Time at={at} />
        {detail && ` · ${detail}`}
      </span>
      {children}
    </div>
  );
}

/** Plain text, in which only mentions and web addresses stand out. */
function CommentText({ text }: { text: string }) {
  const parts = text.split(/((?<![\p{L}\p{N}._-])@[\p{L}\p{N}._-]*[\p{L}\p{N}]|https?:\/\/\S*[^\s.,;:!?)])/u);
  let at = 0;
  return (
    <p className="comment-text">
      {parts.map((part, i) => {
        at += part.length;
        if (i % 2 === 0) return part;
        return part.startsWith("@") ? (
          <b key={at}>{part}</b>
        ) : (
          <a key={at} href={part} target="_blank" rel="noreferrer">
            {part}
          </a>
        );
      })}
    </p>
  );
}

/** Says whether guests read a comment. */
function Readership({ internal, children }: { internal: boolean; children: ReactNode }) {
  return (
    <span className={`readership grow small ${internal ? "muted" : "to-guests"}`}>
      {internal ? <Lock /> : <Eye />}
      {children}
    </span>
  );
}

function CommentView({ note, comment, guests }: { note: Note; comment: Comment; guests?: string }) {
  const me = useMe();
  const own = comment.author_id === me.id && mayComment(note);
  const [editing, setEditing] = useState(() => own && !!readDraft(me.id, comment.id).text);
  const route = "/threads/{id}/comments/{comment_id}";
  const params = { path: { id: comment.thread_id, comment_id: comment.id } };
  const remove = () =>
    ask({
      title: "Delete this comment?",
      body: "This cannot be undone.",
      action: "Delete",
      danger: true,
      onConfirm: () => ok(api.DELETE(route, { params })).then(refreshReview),
    });
  const detail = [comment.author_is_guest && "guest", comment.edited && "edited"].filter(Boolean).join(" · ");
  return (
    <div className="comment">
      <Byline name={comment.author_name} at={comment.created_at} detail={detail}>
        {own && (
          <Menu trigger={<IconButton icon={Ellipsis} label="Comment actions" />}>
            <MenuItem icon={Pencil} onSelect={() => setEditing(true)}>
              Edit
            </MenuItem>
            <MenuItem icon={Trash2} danger onSelect={remove}>
              Delete
            </MenuItem>
          </Menu>
        )}
      </Byline>
      {editing ? (
        <Composer
          id={comment.id}
          noteId={note.id}
          label="Your comment"
          action="Save"
          initial={comment.body}
          focus
          audience={{ thread_id: comment.thread_id, internal: comment.internal }}
          onSend={(body) => ok(api.PATCH(route, { params, body: { body } }))}
          onCancel={() => setEditing(false)}
        />
      ) : (
        <CommentText text={comment.body} />
      )}
      {guests && !comment.author_is_guest && (
        <Readership internal={comment.internal}>{comment.internal ? "Internal" : `${guests} can read this`}</Readership>
      )}
    </div>
  );
}

interface CommentsProps {
  note: Note;
  id: string;
  comments: Comment[];
  open: boolean;
  /** Names the guests who see this thread, if there are any. */
  guests?: string;
}

function ReplyBox({ note, id, guests }: Pick<CommentsProps, "note" | "id" | "guests">) {
  const me = useMe();
  // The choice must last as long as the box's unsent text does.
  const [internal, setInternal] = useState(() => !!readDraft(me.id, id).internal);

  function choose(chosen: boolean) {
    setInternal(chosen);
    changeDraft(me.id, id, { internal: chosen });
  }

  const notice = guests && (
    <div className="row">
      <Readership internal={internal}>{internal ? "Hidden from guests" : `${guests} will read this`}</Readership>
      <Checkbox label="Internal" checked={internal} onChange={(event) => choose(event.target.checked)} />
    </div>
  );
  return (
    <Composer
      id={id}
      noteId={note.id}
      label="Reply"
      action={internal ? "Reply internally" : "Reply"}
      audience={{ thread_id: id, internal }}
      notice={notice}
      onSend={(body) => ok(api.POST("/threads/{id}/comments", { params: { path: { id } }, body: { body, internal } }))}
    />
  );
}

/** The comments of a thread or a suggestion, and the box for a reply. */
export function Comments({ note, id, comments, open, ...rest }: CommentsProps) {
  const guests = useMe().is_guest ? undefined : rest.guests;
  return (
    <>
      {comments.map((comment) => (
        <CommentView key={comment.id} note={note} comment={comment} guests={guests} />
      ))}
      {open && mayComment(note) && <ReplyBox note={note} id={id} guests={guests} />}
    </>
  );
}
