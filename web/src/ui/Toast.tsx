import { CircleAlert, X } from "lucide-react";
import { Button, IconButton } from "./Button";
import { messageOf } from "./Notice";
import { ignoreRepeats } from "./once";
import { Store, useStore } from "./store";

interface Options {
  failed?: boolean;
  action?: { label: string; run: () => unknown };
}

const toasts = new Store<(Options & { text: string })[]>([]);

function dismiss(gone: Options) {
  toasts.set(toasts.get().filter((other) => other !== gone));
}

export function toast(text: string, options: Options = {}): void {
  const entry = { text, ...options };
  toasts.set([...toasts.get().filter((other) => other.text !== text), entry].slice(-3));
  setTimeout(() => dismiss(entry), options.failed || options.action ? 10_000 : 4000);
}

/**
 * Runs an action that has no form to show its failure in, and reports the failure as a toast.
 * Return its promise from onClick or onSelect, so that the control waits for it.
 */
export async function attempt(action: () => unknown): Promise<void> {
  ignoreRepeats();
  try {
    await action();
  } catch (error) {
    toast(messageOf(error), { failed: true });
  }
}

export function Toasts() {
  return (
    <div className="toasts" role="status" aria-live="polite">
      {useStore(toasts).map((entry) => (
        <div key={entry.text} className="toast row">
          {entry.failed && <CircleAlert />}
          <span className="grow">{entry.text}</span>
          {entry.action && (
            <Button
              small
              onClick={() => {
                dismiss(entry);
                void attempt(() => entry.action?.run());
              }}
            >
              {entry.action.label}
            </Button>
          )}
          <IconButton icon={X} label="Dismiss" onClick={() => dismiss(entry)} />
        </div>
      ))}
    </div>
  );
}
