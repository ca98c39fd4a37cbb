import "./history.css";
import { useInfiniteQuery } from "@tanstack/react-query";
import { useState } from "react";
import { api, type ListPage, ok } from "../api/client";
import { queryKeys } from "../api/queryKeys";
import type { Revision } from "../api/schema";
import { Button } from "../ui/Button";
import { Dialog, showDialog } from "../ui/Dialog";
import { Loaded } from "../ui/Loaded";
import { formatDateTime } from "../ui/Time";
import { count } from "../ui/words";
import { type Entry, entries, wordChange } from "./entries";
import { type Step, Version } from "./Version";

export function showHistory(id: string): void {
  showDialog((close) => (
    <Dialog title="History" size="large" onClose={close}>
      <History id={id} close={close} />
    </Dialog>
  ));
}

function History({ id, close }: { id: string; close: () => void }) {
  const [chosen, setChosen] = useState<Step>();
  const query = useInfiniteQuery({
    queryKey: queryKeys.revisions(id),
    queryFn: ({ pageParam }) =>
      ok(
        api.GET("/notes/{id}/revisions", {
          params: { path: { id }, query: { include: "body", limit: 100, cursor: pageParam || undefined } },
        }),
      ),
    initialPageParam: "",
    getNextPageParam: (last) => last.next_cursor || undefined,
    select: toEntries,
    structuralSharing: false,
    gcTime: 0,
  });

  return (
    <Loaded query={query}>
      {(list) => {
        const [first] = list;
        if (!first) return null;
        const shown = chosen ?? { revision: first.saves[0], before: first.before };
        return (
          <div className="history">
            <ol aria-label="Versions">
              {list.map((entry) => (
                <EntryItem
                  key={entry.saves[0].version}
                  {...{ entry, shown }}
                  isCurrent={entry === first}
                  onChoose={setChosen}
                />
              ))}
              {query.hasNextPage && (
                <li>
                  <Button small busy={query.isFetchingNextPage} onClick={() => query.fetchNextPage()}>
                    Show older
                  </Button>
                </li>
              )}
            </ol>
            <Version id={id} step={shown} newest={first.saves[0]} close={close} />
          </div>
        );
      }}
    </Loaded>
  );
}

/** While there are older pages, the oldest revision is not listed. The next revision is compared with it. */
function toEntries({ pages }: { pages: ListPage<Revision>[] }): Entry[] {
  const revisions = pages.flatMap((page) => page.items);
  if (!pages.at(-1)?.next_cursor || revisions.length < 2) return entries(revisions);
  return entries(revisions.slice(0, -1), revisions.at(-1));
}

interface EntryProps {
  entry: Entry;
  shown: Step;
  isCurrent: boolean;
  onChoose: (step: Step) => void;
}

function EntryItem({ entry: { saves, before }, shown, isCurrent, onChoose }: EntryProps) {
  const [unfolded, setUnfolded] = useState(false);
  const authors = new Set(saves.flatMap((save) => [save.author_name, ...(save.coauthor_names ?? [])]));
  const button = (step: Step, title: string, detail?: string) => (
    <button
      key={step.revision.version}
      type="button"
      className="history-entry"
      aria-pressed={shown.revision.version === step.revision.version && shown.before?.version === step.before?.version}
      onClick={() => onChoose(step)}
    >
      {title}
      {detail && <span className="line muted small truncate">{detail}</span>}
      <WordCounts step={step} />
    </button>
  );
  return (
    <li>
      {button(
        { revision: saves[0], before },
        formatDateTime(saves[0].created_at),
        [...authors].join(", ") + (isCurrent ? " · current" : ""),
      )}
      {saves.length > 1 && (
        <div className="history-saves">
          <button type="button" className="muted small" aria-expanded={unfolded} onClick={() => setUnfolded(!unfolded)}>
            {unfolded ? "Hide" : "Show"} {count(saves.length, "save")}
          </button>
          {unfolded &&
            saves.map((save, i) =>
              button(
                { revision: save, before: saves[i + 1] ?? before },
                new Date(save.created_at).toLocaleTimeString(),
              ),
            )}
        </div>
      )}
    </li>
  );
}

function WordCounts({ step }: { step: Step }) {
  const { added, removed } = wordChange(step.before, step.revision);
  return (
    <span className="line small">
      {removed > 0 && <span className="history-removed">{count(removed, "word")} deleted</span>}
      {removed > 0 && added > 0 && <span className="muted">, {added.toLocaleString("en")} added</span>}
      {removed === 0 && added > 0 && <span className="muted">{count(added, "word")} added</span>}
    </span>
  );
}
