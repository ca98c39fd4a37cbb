import { apiRoot } from "../api/client";
import type { ImportEvent, ImportReport, Problem } from "../api/schema";

export interface Progress {
  task: string;
  /** From 0 to 1, if it is known. */
  part?: number;
}

/** Uses XMLHttpRequest, since fetch cannot tell how far an upload is. */
export function sendImport(
  content: Blob,
  query: Record<string, string>,
  signal: AbortSignal,
  onProgress: (progress: Progress) => void,
): Promise<ImportReport> {
  const request = new XMLHttpRequest();
  function lastLine(): ImportEvent & Partial<Problem> {
    try {
      return JSON.parse(request.responseText.split("\n").at(-2) ?? "");
    } catch {
      return {};
    }
  }
  request.upload.onprogress = ({ loaded, total }) => onProgress({ task: "Uploading", part: loaded / total });
  request.upload.onload = () => onProgress({ task: "Reading" });
  request.onprogress = () => {
    const { done = 0, total } = lastLine().progress ?? {};
    if (total) onProgress({ task: `Importing ${done} of ${total}`, part: done / total });
  };
  signal.addEventListener("abort", () => request.abort());
  request.open("POST", `${apiRoot}/import?${new URLSearchParams(query)}`);
  request.setRequestHeader("Accept", "application/x-ndjson");
  request.send(content);
  return new Promise((resolve, reject) => {
    request.onloadend = () => {
      const { report, error, detail } = lastLine();
      const unfinished =
        request.status >= 400
          ? `The upload was refused with status ${request.status}.`
          : "The import stopped before its end. Import the same again to finish it; nothing is added twice.";
      if (report) resolve(report);
      else reject(new Error(error?.detail ?? detail ?? unfinished));
    };
  });
}
