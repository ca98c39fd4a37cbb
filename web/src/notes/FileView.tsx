import "./file.css";
import { Download, ExternalLink } from "lucide-react";
import { Drawn } from "../render/Drawn";
import { drawMedia, mediaKind } from "../render/media";

function formatSize(bytes: number): string {
  const step = Math.min(3, Math.floor(Math.log10(Math.max(1, bytes)) / 3));
  return `${Number((bytes / 1000 ** step).toFixed(1))} ${["bytes", "kB", "MB", "GB"][step]}`;
}

/** Shows, plays or opens the kinds of file that the hub serves with their type, and offers any for download. */
export function FileView({ name, src, size }: { name: string; src: string; size?: number }) {
  const kind = mediaKind(name);
  return (
    <div className="file stack">
      {kind && kind !== "canvas" && <Drawn draw={() => drawMedia({ kind, url: src, name })} inputs={[src, name]} />}
      <div className="row wrap">
        {/\.(pdf|txt|md)$/i.test(name) && (
          <a className="button primary" href={src} target="_blank" rel="noreferrer">
            <ExternalLink />
            Open
          </a>
        )}
        <a className="button" href={src} download={name}>
          <Download />
          Download{size !== undefined && ` (${formatSize(size)})`}
        </a>
      </div>
    </div>
  );
}
