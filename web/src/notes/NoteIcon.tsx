import { FileText, Folder, Image, Paperclip } from "lucide-react";
import { mediaKind } from "../render/media";

export function NoteIcon({ note }: { note: { kind?: string; title: string; icon?: string } }) {
  if (note.icon) {
    return (
      <span className="note-emoji" aria-hidden>
        {note.icon}
      </span>
    );
  }
  if (note.kind === "file") return mediaKind(note.title) === "image" ? <Image /> : <Paperclip />;
  return note.kind === "folder" ? <Folder /> : <FileText />;
}
