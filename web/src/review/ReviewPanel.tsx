import "./review.css";
import { MessageSquare, X } from "lucide-react";
import { useState } from "react";
import { api, ok } from "../api/client";
import { forNote } from "../api/notes";
import type { Note, Suggestion, Thread } from "../api/schema";
import { useMe } from "../api/session";
import { IconButton } from "../ui/Button";
import { Checkbox } from "../ui/Field";
import { Loaded } from "../ui/Loaded";
import { Empty } from "../ui/Page";
import { SuggestionCard, ThreadCard } from "./Cards";
import { mayComment } from "./Comments";
import { Composer } from "./Composer";
import { useSuggestions, useThreads } from "./queries";
import type { Review } from "./useReview";

interface ReviewPanelProps {
  note: Note;
  review: Review;
  onEditSuggestion: (suggestion: Suggestion) => void;
}

/** A note's suggestions and threads, the latter in the order of their passages. */
export function ReviewPanel({ note, review, onEditSuggestion }: ReviewPanelProps) {
  const { activeId, passage } = review;
  const isGuest = useMe().is_guest;
  const [closedToo, setClosedToo] = useState(false);
  const [toGuests, setToGuests] = useState(false);
  const internal = !isGuest && !toGuests;
  const threads = useThreads(note.id);
  const open = useSuggestions(note.id, false).data;
  // A notification can lead to a suggestion that has been decided.
  const elsewhere =
    !!activeId && !!open && !!threads.data && ![...open, ...threads.data].some(({ id }) => id === activeId);
  const wanted = ({ id, status }: Suggestion | Thread) => closedToo || status === "open" || id === activeId;
  const suggestions = (useSuggestions(note.id, closedToo || elsewhere).data ?? []).filter(wanted);

  async function start(body: string) {
    const about = await review.passageToSend();
    const visibility = internal ? "internal" : "external";
    const { id, comments } = await ok(
      api.POST("/notes/{id}/threads", { ...forNote(note.id), body: { body, visibility, ...about } }),
    );
    review.activate(id);
    return comments[0];
  }

  return (
    <aside className="review" aria-label="Comments and suggestions">
      <header className="row">
        <div className="tabs grow">
          <button type="button" aria-pressed={!closedToo} onClick={() => setClosedToo(false)}>
            Open
          </button>
          <button type="button" aria-pressed={closedToo} onClick={() => setClosedToo(true)}>
            All
          </button>
        </div>
        <IconButton icon={X} label="Close the comments" onClick={review.toggle} />
      </header>
      <div className="review-list">
        {mayComment(note) && (
          <div className={passage ? "review-card active" : ""}>
            {passage && <p className="quote">{passage.quote}</p>}
            <Composer
              key={passage && `${passage.from} ${passage.quote}`}
              id={note.id}
              noteId={note.id}
              label={passage ? "Comment on this passage" : "Comment on the whole note"}
              action="Comment"
              focus={!!passage}
              audience={{ internal }}
              onSend={start}
              onCancel={passage && review.dropPassage}
              onClear={() => setToGuests(false)}
            >
              {!isGuest && (
                <Checkbox
                  label="Show to guests"
                  checked={toGuests}
                  onChange={(event) => setToGuests(event.target.checked)}
                />
              )}
            </Composer>
          </div>
        )}
        {suggestions.map((suggestion) => (
          <SuggestionCard
            key={suggestion.id}
            note={note}
            suggestion={suggestion}
            active={suggestion.id === activeId}
            onEdit={() => onEditSuggestion(suggestion)}
          />
        ))}
        <Loaded query={threads}>
          {(list) => {
            const shown = list.filter(wanted);
            if (!shown.length && !suggestions.length && !passage) {
              return (
                <Empty icon={MessageSquare} title={closedToo ? "No comments yet" : "Nothing is open"}>
                  {mayComment(note) && "Select some text to comment on it."}
                </Empty>
              );
            }
            return shown
              .sort((a, b) => (a.anchor?.from ?? -1) - (b.anchor?.from ?? -1))
              .map((thread) => (
                <ThreadCard
                  key={thread.id}
                  note={note}
                  thread={thread}
                  active={thread.id === activeId}
                  onShow={() => review.show(thread.id)}
                />
              ));
          }}
        </Loaded>
      </div>
    </aside>
  );
}
