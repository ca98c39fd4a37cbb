import "./review.css";
import { EditorView } from "@codemirror/view";
import { useEffect, useState } from "react";
import { api, hasStatus, ok } from "../api/client";
import { forNote } from "../api/notes";
import type { Suggestion } from "../api/schema";
import { useMe } from "../api/session";
import { type Saved, toText } from "../live/replica";
import { askToDiscard, UnsavedTextNotice } from "../notes/SaveStatus";
import { DraftWriter, readSuggestion, type SuggestionDraft, suggestionKey } from "../saving/drafts";
import { Button } from "../ui/Button";
import { Form, SubmitButton } from "../ui/Form";
import { toast } from "../ui/Toast";
import { refreshReview } from "./queries";
import { trackChanges } from "./trackChanges";

/** A suggestion being written. It is a private copy of the text, kept on this device until it is sent. */
export class Proposal {
  text: string;
  #ended = false;
  readonly #writer: DraftWriter;

  constructor(
    readonly draft: SuggestionDraft,
    /** The text that the hub has already. */
    readonly sent = draft.base.body,
  ) {
    this.text = draft.text;
    this.#writer = new DraftWriter(draft.key, () => (this.changed ? { ...draft, text: this.text } : undefined));
  }

  get changed(): boolean {
    return !this.#ended && this.text !== this.sent;
  }

  /** The text and extensions for the editor of this suggestion. */
  editor() {
    const keep = EditorView.updateListener.of(({ docChanged, state }) => {
      if (!docChanged) return;
      this.text = state.doc.toString();
      this.#writer.write(this.text.length);
    });
    return { doc: toText(this.text), extensions: [trackChanges(this.draft.base.body), keep] };
  }

  end(): void {
    this.#ended = true;
    this.#writer.write(0);
  }
}

/** The suggestion that the user is writing on a note, if any. An unsent draft from an earlier visit is restored. */
export function useProposal(noteId: string) {
  const key = suggestionKey(useMe().id, noteId);
  const [proposal, setProposal] = useState<Proposal>();
  useEffect(() => {
    void readSuggestion(key).then((draft) => draft && setProposal((now) => now ?? new Proposal(draft)));
  }, [key]);
  return {
    proposal,
    start(title: string, base: Saved, amending?: Suggestion) {
      const text = amending?.body ?? base.body;
      setProposal((now) =>
        now?.changed ? now : new Proposal({ key, noteId, title, text, base, suggestionId: amending?.id }, text),
      );
    },
    end() {
      proposal?.end();
      setProposal(undefined);
    },
  };
}

interface SuggestingBarProps {
  proposal: Proposal;
  onEnd: (sent?: Suggestion) => void;
}

export function SuggestingBar({ proposal, onEnd }: SuggestingBarProps) {
  const { noteId, suggestionId, base } = proposal.draft;

  async function send(message: string) {
    const body = { body: proposal.text, base_version: base.version, message: message || undefined };
    const create = () => ok(api.POST("/notes/{id}/suggestions", { ...forNote(noteId), body }));
    // A suggestion that was accepted or rejected meanwhile is sent as a new suggestion.
    const sent = suggestionId
      ? await ok(api.PATCH("/suggestions/{id}", { params: { path: { id: suggestionId } }, body })).catch((error) =>
          hasStatus(error, 409) ? create() : Promise.reject(error),
        )
      : await create();
    await refreshReview();
    toast("Your suggestion was sent");
    onEnd(sent);
  }

  return (
    <Form className="suggesting stack" onSubmit={(field) => send(field("message"))}>
      <p>
        <strong>You are suggesting.</strong> Edit the text below. The note stays as it is until an editor accepts.
      </p>
      <div className="row wrap">
        <input className="input grow" name="message" aria-label="Why (optional)" placeholder="Why (optional)" />
        <Button onClick={() => (proposal.changed ? askToDiscard(() => onEnd()) : onEnd())}>Cancel</Button>
        <SubmitButton>Send</SubmitButton>
      </div>
    </Form>
  );
}

export function UnsentProposalNotice({
  proposal,
  reason,
  onEnd,
}: {
  proposal: Proposal;
  reason: string;
  onEnd: () => void;
}) {
  return <UnsavedTextNotice title={proposal.draft.title} reason={reason} text={() => proposal.text} discard={onEnd} />;
}

/** Offers an unsent suggestion for a note that cannot be opened any more. */
export function UnsentSuggestion({ noteId, reason }: { noteId: string; reason: string }) {
  const { proposal, end } = useProposal(noteId);
  return proposal && <UnsentProposalNotice proposal={proposal} reason={reason} onEnd={end} />;
}
