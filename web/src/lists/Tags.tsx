import { useQuery } from "@tanstack/react-query";
import { Hash } from "lucide-react";
import { Link } from "wouter";
import { tagsQuery } from "../api/notes";
import { Loaded } from "../ui/Loaded";
import { Empty, Page } from "../ui/Page";
import { NoteList } from "./NoteList";

export function tagHref(tag: string): string {
  return `/tags/${encodeURI(tag)}`;
}

export function TagsPage() {
  return (
    <Page title="Tags" description="Tags are part of a note's text, so everybody who can read it sees them.">
      <Loaded query={useQuery(tagsQuery)}>
        {(tags) =>
          tags.length ? (
            <div className="row wrap">
              {tags.map(({ name, note_count }) => (
                <Link key={name} href={tagHref(name)} className="chip">
                  #{name} <span className="muted small">{note_count}</span>
                </Link>
              ))}
            </div>
          ) : (
            <Empty icon={Hash} title="No tags yet">
              Write a word with # before it anywhere in a note, such as #idea.
            </Empty>
          )
        }
      </Loaded>
    </Page>
  );
}

export function TagPage({ tag }: { tag: string }) {
  return (
    <Page title={`#${tag}`}>
      <NoteList filter={{ tag }} empty={<Empty icon={Hash} title="No note has this tag" />} />
    </Page>
  );
}
