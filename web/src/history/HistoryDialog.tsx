import "./history.css";
import { useInfiniteQuery, useQuery } from "@tanstack/react-query";
import { RotateCcw } from "lucide-react";
import { useState } from "react";
import { api, ok } from "../api/client";
import { noteQuery, noteSaved } from "../api/notes";
import { atLeast } from "../api/roles";
import type { Revision } from "../api/schema";
import { Button } from "../ui/Button";
import { Dialog, showDialog } from "../ui/Dialog";
import { Loaded } from "../ui/Loaded";
import { formatDateTime } from "../ui/Time";
import { attempt, toast } from "../ui/Toast";
import { count } from "../ui/words";
import { Diff } from "./Diff";
import { sittings } from "./sittings";

export function showHistory(id: string): void {
  showDialog((close) => (
    <Dialog title="History" size="large" onClose={close}>
      <History id={id} close={close} />
    </Dialog>
  ));
}

/** A revision, and the one that it is compared with. */
interface Step {
  revision: Revision;
  before: Revision | undefined;
}

function History({ id, close }: { id: string; close: () => void }) {
  const [chosen, setChosen] = useState<Step>();
  const [unfolded, setUnfolded] = useState<number>();
  const query = useInfiniteQuery({
    queryKey: ["revisions", id],
    queryFn: ({ pageParam }) =>
      ok(
        api.GET("/notes/{id}/revisions", {
          params: { path: { id }, query: { limit: 1000, cursor: pageParam || undefined } },
        }),
      ),
    initialPageParam: "",
    getNextPageParam: (last) => last.next_cursor || undefined,
    gcTime: 0,
  });

  return (
    <Loaded query={query}>
      {({ pages }) => {
        const groups = sittings(pages.flatMap((page) => page.items));
        const shown = chosen ?? (groups[0] && { revision: groups[0][0], before: groups[1]?.[0] });
        const entry = (step: Step, title: string, detail = "") => (
          <button
            key={step.revision.version}
            type="button"
            className="history-entry"
            aria-pressed={
              shown?.revision.version === step.revision.version && shown?.before?.version === step.before?.version
            }
            onClick={() => setChosen(step)}
          >
            {title}
            <span className="line muted small truncate">{detail}</span>
          </button>
        );
        return (
          <div className="history">
            <ol aria-label="Versions">
              {groups.map((group, i) => {
                const [revision] = group;
                const before = groups[i + 1]?.[0];
                const open = unfolded === revision.version;
                return (
                  <li key={revision.version}>
                    {entry(
                      { revision, before },
                      formatDateTime(revision.created_at),
                      `${[...new Set(group.flatMap((save) => [save.author_name, ...(save.coauthor_names ?? [])]))].join(", ")}${i ? "" : " · current"}`,
                    )}
                    {group.length > 1 && (
                      <div className="history-saves">
                        <button
                          type="button"
                          className="muted small"
                          aria-expanded={open}
                          onClick={() => setUnfolded(open ? undefined : revision.version)}
                        >
                          {open ? "Hide" : "Show"} {count(group.length, "save")}
                        </button>
                        {open &&
                          group.map((save, j) =>
                            entry(
                              { revision: save, before: group[j + 1] ?? before },
                              new Date(save.created_at).toLocaleTimeString(),
                            ),
                          )}
                      </div>
                    )}
                  </li>
                );
              })}
              {query.hasNextPage && (
                <li>
                  <Button small busy={query.isFetchingNextPage} onClick={() => query.fetchNextPage()}>
                    Show older
                  </Button>
                </li>
              )}
            </ol>
            {shown && <Version id={id} step={shown} close={close} />}
          </div>
        );
      }}
    </Loaded>
  );
}

function useText(id: string, version: number | undefined) {
  return useQuery({
    queryKey: ["revision", id, version],
    queryFn: async () => {
      if (version === undefined) return "";
      return (await ok(api.GET("/notes/{id}/revisions/{version}", { params: { path: { id, version } } }))).body ?? "";
    },
    staleTime: Infinity,
  });
}

const views = ["What changed", "Compared with now", "Whole text"] as const;

function Version({ id, step: { revision, before }, close }: { id: string; step: Step; close: () => void }) {
  const [view, setView] = useState<(typeof views)[number]>("What changed");
  const note = useQuery(noteQuery(id)).data;
  const text = useText(id, revision.version);
  const earlier = useText(id, before?.version);
  const mayRestore = note && atLeast(note.role, "editor") && !note.trashed_at && note.hash !== revision.hash;

  async function restore() {
    const params = { path: { id, version: revision.version } };
    noteSaved(await ok(api.POST("/notes/{id}/revisions/{version}/restore", { params })));
    close();
    toast("Restored. The text that it replaced is still in the history.");
  }

  return (
    <div className="history-version">
      <div className="row wrap">
        <div className="tabs grow">
          {views.map((name) => (
            <button key={name} type="button" aria-pressed={name === view} onClick={() => setView(name)}>
              {name}
            </button>
          ))}
        </div>
        {mayRestore && (
          <Button variant="primary" icon={RotateCcw} onClick={() => attempt(restore)}>
            Restore this version
          </Button>
        )}
      </div>
      {/* biome-ignore lint/a11y/noNoninteractiveTabindex: lets the keyboard scroll the text */}
      <section key={`${revision.version} ${view}`} aria-label="Text of this version" tabIndex={0}>
        {before && before.title !== revision.title && (
          <p className="muted">
            Renamed from “{before.title}” to “{revision.title}”.
          </p>
        )}
        <Loaded query={text}>
          {(after) => {
            if (view === "Whole text") return <div className="diff">{after}</div>;
            if (view === "Compared with now") return <Diff before={note?.body ?? ""} after={after} />;
            return <Loaded query={earlier}>{(old) => <Diff before={old} after={after} />}</Loaded>;
          }}
        </Loaded>
      </section>
    </div>
  );
}
