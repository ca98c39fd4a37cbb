import { Check, RotateCcw } from "lucide-react";
import { type ReactNode, useEffect, useRef } from "react";
import { api, ok } from "../api/client";
import { atLeast } from "../api/roles";
import type { Note, Suggestion, Thread } from "../api/schema";
import { useMe } from "../api/session";
import { Diff } from "../history/Diff";
import { Button } from "../ui/Button";
import { Form, SubmitButton } from "../ui/Form";
import { Badge } from "../ui/Notice";
import { capitalise } from "../ui/words";
import { Byline, Comments, mayComment } from "./Comments";
import { refreshReview, runReviewAction } from "./queries";

function Card({ label, active, children }: { label: string; active: boolean; children: ReactNode }) {
  const card = useRef<HTMLElement>(null);
  useEffect(() => {
    if (active) card.current?.scrollIntoView({ block: "nearest" });
  }, [active]);
  return (
    <article ref={card} className={active ? "review-card active" : "review-card"} aria-label={label}>
      {children}
    </article>
  );
}

interface ThreadCardProps {
  note: Note;
  thread: Thread;
  active: boolean;
  onShow: () => void;
}

export function ThreadCard({ note, thread, active, onShow }: ThreadCardProps) {
  const { id, quote, detached } = thread;
  const resolved = thread.status === "resolved";
  const isGuest = useMe().is_guest;
  const toggle = () =>
    runReviewAction(() =>
      ok(api.POST(resolved ? "/threads/{id}/reopen" : "/threads/{id}/resolve", { params: { path: { id } } })),
    );
  return (
    <Card label={`Thread by ${thread.comments[0]?.author_name}`} active={active}>
      <div className="row">
        {quote ? (
          <button type="button" className="quote grow" disabled={detached} onClick={onShow}>
            {quote}
          </button>
        ) : (
          <span className="grow muted small">On the whole note</span>
        )}
        {mayComment(note) && (
          <Button small variant="ghost" icon={resolved ? RotateCcw : Check} onClick={toggle}>
            {resolved ? "Reopen" : "Resolve"}
          </Button>
        )}
      </div>
      <div className="row wrap badges">
        {resolved && <Badge tone="success">Resolved</Badge>}
        {detached && <Badge tone="warning">This text is gone</Badge>}
        {thread.visibility === "external" && !isGuest && <Badge tone="info">Guests can see this</Badge>}
      </div>
      <Comments
        note={note}
        id={id}
        comments={thread.comments}
        open={!resolved}
        guests={thread.visibility === "external" ? "Guests" : undefined}
      />
    </Card>
  );
}

interface SuggestionCardProps {
  note: Note;
  suggestion: Suggestion;
  active: boolean;
  onEdit: () => void;
}

export function SuggestionCard({ note, suggestion, active, onEdit }: SuggestionCardProps) {
  const { id, status, author_name, version } = suggestion;
  const own = suggestion.author_id === useMe().id;
  const open = status === "open";
  const params = { path: { id } };
  // The version makes sure that what is accepted is what was on screen.
  const accept = () => ok(api.POST("/suggestions/{id}/accept", { params, body: { version } })).finally(refreshReview);
  return (
    <Card label={`Suggestion by ${author_name}`} active={active}>
      <Byline
        name={author_name}
        at={suggestion.updated_at}
        detail={[suggestion.author_is_guest && "guest", suggestion.from_folder && "from a folder"]
          .filter(Boolean)
          .join(" · ")}
      >
        <Badge tone={open ? "info" : status === "accepted" ? "success" : "neutral"}>
          {open ? "Suggestion" : capitalise(status)}
        </Badge>
      </Byline>
      {suggestion.message && <p className="comment-text">{suggestion.message}</p>}
      <Diff before={suggestion.base_body} after={suggestion.body} context={0} />
      {open && (
        <Form onSubmit={accept}>
          <div className="row wrap">
            {atLeast(note.role, "editor") && <SubmitButton small>Accept</SubmitButton>}
            {atLeast(note.role, "editor") && !own && (
              <Button small onClick={() => runReviewAction(() => ok(api.POST("/suggestions/{id}/reject", { params })))}>
                Reject
              </Button>
            )}
            {own && !suggestion.from_folder && atLeast(note.role, "suggester") && (
              <Button small onClick={onEdit}>
                Change
              </Button>
            )}
            {own && (
              <Button
                small
                onClick={() => runReviewAction(() => ok(api.POST("/suggestions/{id}/withdraw", { params })))}
              >
                Withdraw
              </Button>
            )}
          </div>
        </Form>
      )}
      <Comments
        note={note}
        id={suggestion.thread_id}
        comments={suggestion.comments}
        open={open}
        guests={suggestion.author_is_guest ? `${author_name}, a guest,` : undefined}
      />
    </Card>
  );
}
