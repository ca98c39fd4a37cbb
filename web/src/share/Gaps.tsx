import { FileX, Lock, Unlink } from "lucide-react";
import type { Gaps as Found, NoteList } from "../api/schema";
import { count } from "../ui/words";
import { someOf } from "./effects";
import { Fact } from "./parts";

function titles({ notes, count: total }: NoteList): string {
  return someOf(
    notes.map(({ title }) => `“${title}”`),
    total,
  );
}

/** What the visitors of a public link will not get. */
export function Gaps({ gaps: { missing, restricted, unused_files, partial } }: { gaps: Found }) {
  if (missing.count + restricted.count + unused_files.count === 0 && !partial) return null;
  return (
    <ul className="list fact-list" aria-label="What visitors will not see">
      {(missing.count > 0 || partial) && (
        <Fact
          icon={Unlink}
          tone="warning"
          name={`${count(missing.count, "file or link", "files or links")} will be missing`}
        >
          {missing.count > 0 &&
            `${titles(missing)}. The link reaches nothing outside this note, and nothing restricted. `}
          {partial && "Only the first 500 pages were checked."}
        </Fact>
      )}
      {restricted.count > 0 && (
        <Fact icon={Lock} name={`${count(restricted.count, "restricted note stays", "restricted notes stay")} private`}>
          {titles(restricted)}
        </Fact>
      )}
      {unused_files.count > 0 && (
        <Fact
          icon={FileX}
          name={`${count(unused_files.count, "file stays", "files stay")} private until a page uses it`}
        >
          {titles(unused_files)}
        </Fact>
      )}
    </ul>
  );
}
