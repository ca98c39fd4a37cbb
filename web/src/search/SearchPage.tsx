import { SearchX } from "lucide-react";
import { useSearchParams } from "wouter";
import { api, ok } from "../api/client";
import { queryKeys } from "../api/queryKeys";
import { NoteRow, Paged } from "../lists/NoteList";
import { Empty, Page } from "../ui/Page";
import { useDebounced } from "../ui/useDebounced";
import { NoteLocation, Snippet } from "./NoteChoice";

export function SearchPage() {
  const [params, setParams] = useSearchParams();
  const text = params.get("q") ?? "";
  const q = useDebounced(text.trim(), 150);
  return (
    <Page title="Search">
      <input
        type="search"
        className="input"
        aria-label="Words to find"
        placeholder="Words to find"
        defaultValue={text}
        onChange={(event) => setParams({ q: event.target.value }, { replace: true })}
      />
      {q && (
        <Paged
          queryKey={queryKeys.search.results(q)}
          fetch={(page) => ok(api.GET("/search", { params: { query: { q, ...page } } }))}
          empty={
            <Empty icon={SearchX} title="Nothing found">
              No note that you can read has all of these words.
            </Empty>
          }
        >
          {(hit) => (
            <NoteRow key={hit.id} note={hit} find={q} detail={<Snippet text={hit.snippet} query={q} />}>
              <NoteLocation note={hit} />
            </NoteRow>
          )}
        </Paged>
      )}
    </Page>
  );
}
