import { Copy } from "lucide-react";
import { Button } from "./Button";
import { attempt, toast } from "./Toast";

export function copyText(text: string, done = "Copied"): Promise<void> {
  return attempt(async () => {
    // A hub reached by plain HTTP gets no clipboard API.
    if (window.isSecureContext) await navigator.clipboard.writeText(text);
    else copyByCommand(text);
    toast(done);
  });
}

function copyByCommand(text: string) {
  const fill = (event: ClipboardEvent) => {
    event.clipboardData?.setData("text/plain", text);
    event.preventDefault();
  };
  document.addEventListener("copy", fill);
  const copied = document.execCommand("copy");
  document.removeEventListener("copy", fill);
  if (!copied) throw new Error("This browser does not allow copying. Select the text and copy it yourself.");
}

/** A key, link or command with a button named "Copy <what>". */
export function CopyField({ what, value }: { what: string; value: string }) {
  return (
    <div className="copy-field row">
      <code className="grow">{value}</code>
      <Button icon={Copy} aria-label={`Copy ${what}`} onClick={() => copyText(value)}>
        Copy
      </Button>
    </div>
  );
}
